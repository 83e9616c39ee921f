"""The keys that name parameters, such as `R`, `half_life` or `"T[hb,Kr]"`, and their numbers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.errors import InputError, located, match_name, require, unknown
from genecircuit.model.parameters import DIMENSIONS, half_life
from genecircuit.model.problem import Problem

_SIGNS = {
    "positive": (0, np.inf),
    "activation": (0, np.inf),
    "negative": (-np.inf, 0),
    "repression": (-np.inf, 0),
}


class Assignment(NamedTuple):
    """One line of a section such as [limits]: the parameters that it names, and its value."""

    place: str  # the section and key, for messages
    indices: Array  # among the flat parameters, in the shape of what the key names
    given: Any
    is_half_life: bool


def indices_by_key(problem: Problem) -> dict[str, Array]:
    """Return where each parameter, and each class of them, lies among the flat parameters."""
    labels = problem.labels()
    numbered = problem.values.with_flat(np.arange(len(labels)))
    indices = {label: np.array(index) for index, label in enumerate(labels)}
    indices |= {kind: numbered[kind].astype(int) for kind in DIMENSIONS}
    indices["self"] = numbered.T.diagonal().astype(int)
    classes = defaultdict(list)
    for name, index in numbered.named_extra.items():
        classes[problem.extras[name].kind].append(int(index))
        if name.startswith("start[") and problem.tissue.nuclei > 1:  # all of a gene's nuclei
            classes[f"{name.rpartition(',')[0]}]"].append(int(index))
    indices |= {key: np.array(members) for key, members in classes.items()}
    rates = [key for key in indices if key.partition("[")[0] == "lambda"]
    return indices | {key.replace("lambda", "half_life", 1): indices[key] for key in rates}


def assignments(
    problem: Problem, description: Mapping[str, Any], name: str
) -> Iterator[Assignment]:
    """Yield a section's lines, whole classes first, so that single parameters override them."""
    section = description.get(name, {})
    indices = indices_by_key(problem)
    # Where no gene is classical, a formula may call a parameter h or R, and that comes first.
    numbered = problem.values.with_flat(np.arange(len(problem.labels())))
    indices |= {name: np.array(int(index)) for name, index in numbered.named_extra.items()}
    spellings: dict[str, str] = {}
    for key in sorted(section, key=_narrowness):
        with located(f"[{name}]"):
            found = key if key in indices else _intended(key, list(indices), problem)
            is_half_life = found.partition("[")[0] == "half_life"
            parameter = found.replace("half_life", "lambda", 1) if is_half_life else found
            earlier = spellings.setdefault(parameter, key)
            require(earlier == key, f"{earlier} and {key} set the same parameter; keep one of them")
        yield Assignment(
            place=f"[{name}] {key}",
            indices=indices[found],
            given=section[key],
            is_half_life=is_half_life,
        )


def stated_limits(problem: Problem, description: Mapping[str, Any]) -> Floats:
    """Return the section [limits] as [flat parameter, low or high], with NaN where it is silent."""
    limits = np.full((problem.values.flat().size, 2), np.nan)
    for assignment in assignments(problem, description, "limits"):
        with located(assignment.place):
            limits[assignment.indices] = _limit_pairs(assignment)
    return limits


def _limit_pairs(assignment: Assignment) -> Floats:
    given = ends = assignment.given
    if isinstance(given, str):
        if given.lower() not in _SIGNS:
            raise unknown("sign", given, _SIGNS)
        ends = _SIGNS[given.lower()]
    require(np.iterable(ends), f"expected [low, high] or a sign, not {given!r}")
    pairs = numbers(ends, (*assignment.indices.shape, 2))
    require((pairs[..., 0] <= pairs[..., 1]).all(), f"the limits {given} are the wrong way round")
    if assignment.is_half_life:  # the longest half-life is the lowest λ
        return half_life(np.maximum(pairs, 0))[..., ::-1]
    return pairs


def stated_values(problem: Problem, description: Mapping[str, Any], name: str) -> Floats:
    """Return a section's value for each flat parameter, with NaN where it is silent."""
    flat = np.full(problem.values.flat().size, np.nan)
    for assignment in assignments(problem, description, name):
        with located(assignment.place):
            values = numbers(assignment.given, assignment.indices.shape)
        flat[assignment.indices] = half_life(values) if assignment.is_half_life else values
    return flat


def numbers(given: Any, shape: tuple[int, ...]) -> Floats:
    """Return an array of the shape. One number, or one [low, high] pair, holds for all of it."""
    fault = InputError(
        f"{given!r} is not a number, a [low, high] pair or a list of the right shape"
    )
    try:
        array = np.array(given)
    except ValueError:  # lists of unequal length
        raise fault from None
    is_pair = array.shape == shape[-1:] == (2,)
    fits = array.shape in (shape, ()) or is_pair
    if array.dtype.kind not in "iuf" or not fits or np.isnan(array).any():
        raise fault
    return np.broadcast_to(array.astype(float), shape)


def _narrowness(key: str) -> tuple[int, ...]:
    """Return a sort key that puts `T` before `self`, and `self` before `T[hb,hb]`."""
    # A start is named for all of a gene's nuclei, or after one more comma for one of them.
    commas = key.count(",") if key.startswith("start") else 0
    return "[" in key, key == "self", commas


def _intended(key: str, known: list[str], problem: Problem) -> str:
    """Return the known key that differs from this one in spaces, case or the spelling of λ."""
    word = key.replace(" ", "").replace("half-life", "half_life").replace("λ", "lambda")
    squeezed = {name.replace(" ", ""): name for name in known}
    if match := match_name(word, squeezed):
        return squeezed[match]
    require(
        not (word.startswith("D[") and problem.shared_diffusion),
        f"diffusion schedule {problem.diffusion} has one D for all genes",
    )
    raise unknown("parameter", key, known)
