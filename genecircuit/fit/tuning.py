"""How to anneal a gene circuit: settings found from the problem, the paper's, or a file's."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from genecircuit.anneal.settings import SETTING_NAMES, Settings
from genecircuit.errors import check_known
from genecircuit.model import Problem

PRESETS = ("auto", "paper", "file")
# docs/methods/annealing.md sets the presets side by side. The values here were set by judgement.
_AUTO_CHAINS = 64
_AUTO_LAMBDA = 1e-3
_AUTO_RELATIVE_KAPPA = 1e-3
# A polish can finish once the chains' energies agree to the first share, or change by less than the
# second share of the data's variation.
SETTLED_SHARE, _SETTLED_CHANGE = 0.04, 1e-5
_DEVICE_CHAINS = 4096
_COOLING = {"method", "lam", "kappa", "relative_kappa"}
_FLOAT32_DECADES = 10  # sizes within so many decades of 1 are safe in single precision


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
        """Return it in the form of `Fit.settings`."""
        choices = {"settings": self.preset, "polish": self.polish, "single": self.single}
        return choices | asdict(self.settings)


def tune(
    problem: Problem, preset: str, overrides: Mapping[str, Any], *, polish: bool, ranks: int
) -> Tuning:
    """Return the tuning of a new run."""
    # Single precision resolves energies to about a millionth: ample when a polish follows.
    single = preset == "auto" and polish and _fits_float32(problem)
    settings = resolve(preset, overrides, ranks)
    # Whoever chooses how to cool wants the cooling done to its end.
    if preset == "auto" and polish and not overrides.keys() & _COOLING:
        kappa = _SETTLED_CHANGE * problem.variation
        settings = replace(settings, kappa=kappa, relative_kappa=SETTLED_SHARE)
    return Tuning(preset, polish, single, settings)


def resolve(preset: str, overrides: Mapping[str, Any], ranks: int) -> Settings:
    """Return a preset's settings under the overrides. By default every rank has a chain.

    The paper is Chu, Deng and Reinitz (1999). A file's settings arrive as overrides of the paper's.
    """
    check_known("settings", [preset], PRESETS)
    check_known("setting", overrides, SETTING_NAMES)
    if preset == "auto":
        base: dict[str, Any] = {
            "chains": _AUTO_CHAINS * math.ceil(ranks / _AUTO_CHAINS),
            "correlated": True,
            "start_temperature": None,
            "tau": None,
            "lam": _AUTO_LAMBDA,
            "kappa": None,
            # A κ that the user names is the whole criterion.
            "relative_kappa": 0.0 if "kappa" in overrides else _AUTO_RELATIVE_KAPPA,
        }
    else:
        chains = overrides.get("chains", ranks)
        base = {"chains": ranks, "mix_interval": max(1, round(0.6 * chains))}
    return Settings(**(base | dict(overrides)))


def for_a_device(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Add the defaults for a GPU to the overrides.

    They are many chains, and a λ that leaves each at least half the moves that it would get among
    the usual number.
    """
    chains = overrides.get("chains", _DEVICE_CHAINS)
    lam = _AUTO_LAMBDA * min(1, 2 * _AUTO_CHAINS / max(chains, 1))
    return {"chains": chains, "lam": lam} | dict(overrides)


def _fits_float32(problem: Problem) -> bool:
    """Say whether the data's units keep every square and rate well inside float32's range."""
    if problem.formulas:  # a power may leave that range, whatever the units
        return False
    start, end = problem.span
    sizes = np.array([*problem.levels, math.sqrt(problem.variation), end - start or 1])
    return bool(np.all(np.abs(np.log10(sizes)) < _FLOAT32_DECADES))
