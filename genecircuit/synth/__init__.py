"""Problems with a known truth. Each is a truth, measured under a design, with noise.

truth        a circuit, and the process that gives its courses
             It comes from `circuit` (random), `presets`, `planted/` or a user's file.
design       the times, experiments, genes and replicates that are measured
noise        how much a measurement scatters, at each level
measurement  puts the three together
generate     the entry point, which chooses the truth
"""

from genecircuit.synth.design import Design
from genecircuit.synth.generate import synthesize
from genecircuit.synth.measurement import measure
from genecircuit.synth.presets import PRESETS
from genecircuit.synth.truth import Truth

__all__ = ["PRESETS", "Design", "Truth", "measure", "synthesize"]
