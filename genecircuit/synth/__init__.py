"""Problems with a known truth: random circuits, and presets."""

from genecircuit.synth.generate import synthesize
from genecircuit.synth.observations import with_noise
from genecircuit.synth.presets import PRESETS

__all__ = ["PRESETS", "synthesize", "with_noise"]
