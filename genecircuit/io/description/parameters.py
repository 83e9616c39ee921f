"""The sections that speak of parameters: [limits], [fixed], [start], [answer] and [truth]."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.errors import InputError, located, require, unknown
from genecircuit.io.description.keys import match_name
from genecircuit.model import Parameters, Problem
from genecircuit.model.defaults import default_limits
from genecircuit.model.parameters import DIMENSIONS, half_life

_SIGNS = {
    "positive": (0, np.inf),
    "activation": (0, np.inf),
    "negative": (-np.inf, 0),
    "repression": (-np.inf, 0),
}


def with_parameters(problem: Problem, description: Mapping[str, Any], notes: list[str]) -> Problem:
    """Everything is free within default limits, unless the description or the data say otherwise."""
    genes, shape = len(problem.genes), problem.values
    trusted = np.vstack(
        [np.where(g.weights > 0, g.observed.values, np.nan) for g in problem.genotypes]
    )
    levels = np.fmax.reduce(trusted, initial=0)
    levels = np.where(levels > 0, levels, problem.levels[:genes])
    low, high = (
        p.flat() for p in default_limits(levels, len(problem.inputs), np.ptp(problem.span) or 1.0)
    )
    limited = np.zeros(len(low), bool)
    for key, entries, given, halved in _entries(problem, description, "limits"):
        with located(f"[limits] {key}"):
            if isinstance(given, str) and given.lower() not in _SIGNS:
                raise unknown("sign", given, _SIGNS)
            require(
                isinstance(given, str) or np.iterable(given),
                f"expected [low, high] or a sign, not {given!r}",
            )
            pairs = _numbers(
                _SIGNS[given.lower()] if isinstance(given, str) else given, (*entries.shape, 2)
            )
            require(
                (pairs[..., 0] <= pairs[..., 1]).all(),
                f"the limits {given} are the wrong way round",
            )
        pairs = half_life(np.maximum(pairs, 0))[..., ::-1] if halved else pairs
        low[entries], high[entries], limited[entries] = pairs[..., 0], pairs[..., 1], True

    def values(name: str) -> Floats:
        flat = np.full(len(low), np.nan)
        for key, entries, given, halved in _entries(problem, description, name):
            with located(f"[{name}] {key}"):
                numbers = _numbers(given, entries.shape)
            flat[entries] = half_life(numbers) if halved else numbers
        return flat

    fixed, start = values("fixed"), values("start")
    index = shape.with_flat(np.arange(len(low)))
    for entries, idle, reason in (
        (
            index.m.astype(int),
            not any(len(g.bicoid) for g in problem.genotypes),
            "There is no Bicoid, so m is fixed at 0.",
        ),
        (
            index.D.astype(int),
            problem.embryo.nuclei == 1,
            "There is one nucleus, so D is fixed at 0.",
        ),
    ):
        if idle and np.isnan(fixed[entries]).all() and not limited[entries].any():
            fixed[entries] = 0
            notes.append(reason)
    free = np.isnan(fixed)
    low, high = (
        np.where(limited, low, np.fmin(low, fixed)),
        np.where(limited, high, np.fmax(high, fixed)),
    )
    for name in ("R", "D", "lambda"):
        if (free & ~limited)[index[name].astype(int)].any():
            notes.append(f"The limits of {name} are set from the data's range and duration.")

    def circuit(name: str) -> Parameters | None:
        if name not in description:
            return None
        flat = values(name)
        if overruled := np.array(problem.labels())[
            ~free & ~np.isnan(flat) & (flat != fixed)
        ].tolist():
            notes.append(
                f"[{name}] disagrees with [fixed] on {', '.join(overruled)}. Scores use it as it "
                "is; searches use [fixed]."
            )
        flat = np.where(np.isnan(flat), fixed, flat)
        for label in np.array(problem.labels())[np.isnan(flat)]:
            raise InputError(f"[{name}] has no value for {label}")
        return shape.with_flat(flat)

    return replace(
        problem,
        values=shape.with_flat(np.where(free, start, fixed)),
        free=shape.with_flat(free),
        low=shape.with_flat(low),
        high=shape.with_flat(high),
        answer=circuit("answer"),
        truth=circuit("truth"),
    )


def _entries(
    problem: Problem, description: Mapping[str, Any], section: str
) -> Iterator[tuple[str, Array, Any, bool]]:
    """Each key with its places among the flat parameters, whole classes before single ones."""
    index = problem.values.with_flat(np.arange(len(problem.labels())))
    places = {label: np.array(i) for i, label in enumerate(problem.labels())} | {
        k: index[k].astype(int) for k in DIMENSIONS
    }
    places |= {
        key.replace("lambda", "half_life", 1): places[key]
        for key in places
        if key.startswith("lambda")
    }
    squeezed = {key.replace(" ", ""): key for key in places}
    for key, given in sorted(description.get(section, {}).items(), key=lambda item: "[" in item[0]):
        word = key.replace(" ", "").replace("half-life", "half_life").replace("λ", "lambda")
        found = key if key in places else squeezed.get(match_name(word, squeezed) or "")
        if found is None:
            with located(f"[{section}]"):
                require(
                    not word.startswith("D[") or not problem.shared_diffusion,
                    f"diffusion schedule {problem.diffusion} has one D for all genes",
                )
                raise unknown("parameter", key, places)
        yield key, places[found], given, found.startswith("half_life")


def _numbers(given: Any, shape: tuple[int, ...]) -> Floats:
    try:
        numbers = np.array(given)
    except ValueError:
        numbers = np.array(None)
    pair = shape[-1:] == (2,) and numbers.shape == (2,)
    require(
        numbers.dtype.kind in "iuf"
        and (numbers.shape == shape or pair or not numbers.ndim)
        and not np.isnan(numbers).any(),
        f"{given!r} is not a number, a [low, high] pair or a list of the right shape",
    )
    return np.broadcast_to(numbers.astype(float), shape)
