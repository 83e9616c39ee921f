"""How to anneal a gene circuit: settings found from the problem, the paper's, or a file's."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from genecircuit.anneal.settings import SETTING_NAMES, Settings
from genecircuit.errors import check_known
from genecircuit.model import Problem

PRESETS = ("auto", "paper", "file")
_DEVICE_CHAINS = 4096


class Tuning(NamedTuple):
    """All that a run's result depends on, but for the problem and the seed."""

    preset: str
    polish: bool
    single: bool  # whether it searches in float32
    settings: Settings

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Tuning":
        settings = Settings(**{name: record[name] for name in SETTING_NAMES})
        return cls(record["settings"], record["polish"], bool(record["single"]), settings)

    def record(self) -> dict[str, Any]:
        """As `Fit.settings` holds it."""
        choices = {"settings": self.preset, "polish": self.polish, "single": self.single}
        return choices | asdict(self.settings)


def tune(
    problem: Problem, preset: str, overrides: Mapping[str, Any], *, polish: bool, ranks: int
) -> Tuning:
    # Single precision resolves energies to about a millionth: ample when a polish follows.
    single = preset == "auto" and polish and _fits_float32(problem)
    return Tuning(preset, polish, single, resolve(preset, overrides, ranks))


def resolve(preset: str, overrides: Mapping[str, Any], ranks: int) -> Settings:
    """A file's own settings arrive as overrides of the paper's. There is a chain for every rank."""
    check_known("settings", [preset], PRESETS)
    check_known("setting", overrides, SETTING_NAMES)
    if preset == "auto":
        base: dict[str, Any] = {
            "chains": 64 * math.ceil(ranks / 64),
            "correlated": True,
            "start_temperature": None,
            "tau": None,
            "lam": 1e-3,
            "kappa": None,
            # A κ that the user names is the whole criterion.
            "relative_kappa": 0.0 if "kappa" in overrides else 1e-3,
        }
    else:
        chains = overrides.get("chains", ranks)
        base = {"chains": ranks, "mix_interval": max(1, round(0.6 * chains))}
    return Settings(**(base | dict(overrides)))


def for_a_device(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Many chains, and a λ that leaves each at least half the moves that one of 64 would get."""
    chains = overrides.get("chains", _DEVICE_CHAINS)
    return {"chains": chains, "lam": 1e-3 * min(1, 128 / max(chains, 1))} | dict(overrides)


def _fits_float32(problem: Problem) -> bool:
    """Whether the data's units keep every square and rate well inside single precision's range."""
    start, end = problem.span
    sizes = np.array([*problem.levels, math.sqrt(problem.variation), end - start or 1])
    return bool(np.all(np.abs(np.log10(sizes)) < 10))
