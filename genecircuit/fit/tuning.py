"""Annealing settings for a gene circuit: found from the problem, the paper's, or a file's."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from genecircuit.anneal.settings import Settings
from genecircuit.errors import unknown

PRESETS = ("auto", "paper", "file")
SETTING_NAMES = tuple(field.name for field in fields(Settings))


def resolve(preset: str, overrides: Mapping[str, Any], ranks: int) -> Settings:
    """A file's own settings arrive as overrides of the paper's. There is a chain for every rank."""
    if preset not in PRESETS:
        raise unknown("settings", preset, PRESETS)
    for name in overrides.keys() - set(SETTING_NAMES):
        raise unknown("setting", name, SETTING_NAMES)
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
