"""A sweep: the grid of designs that comes from varying some parts of one design."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from genecircuit.errors import check_known, require
from genecircuit.synth import Design

SWEPT = "times", "replicates", "noise", "genotype", "unobserved"
NOTHING = "none"  # the label of a design that adds no genotype, or hides no gene
_MOST_DESIGNS = 1000

Levels = Mapping[str, Sequence[Any]]  # by the swept name
Labels = dict[str, Any]  # one design's level of each swept name, as a number or a word


class Sweep:
    """The designs, in the order of a grid whose last name changes fastest."""

    def __init__(self, base: Design, levels: Levels) -> None:
        check_known("name to sweep", levels, SWEPT)
        self.axes: dict[str, dict[Any, Any]] = {}  # for each name, its levels by their labels
        for name, given in levels.items():
            is_list = not isinstance(given, str) and np.iterable(given) and len(given)
            require(is_list, f"a sweep of {name} needs a list of levels")
            is_twice = name in ("times", "replicates", "noise") and getattr(base, name) is not None
            require(not is_twice, f"{name} is both given and swept")
            self.axes[name] = {_label(level): level for level in given}
        count = math.prod(self.shape)
        require(count <= _MOST_DESIGNS, f"{count:,} designs are more than {_MOST_DESIGNS:,}")
        grid = itertools.product(*self.axes.values())
        self.labels: list[Labels] = [dict(zip(self.axes, point, strict=True)) for point in grid]
        self.designs = [self._design(base, labels) for labels in self.labels]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    def coordinates(self) -> dict[str, Any]:
        """Return the labels of each name, for a Dataset. Numbers beside words stay numbers."""
        return {
            name: np.array(list(axis), object if any(isinstance(k, str) for k in axis) else None)
            for name, axis in self.axes.items()
        }

    def _design(self, base: Design, labels: Labels) -> Design:
        changes: dict[str, Any] = {}
        for name, label in labels.items():
            level = self.axes[name][label]
            if name == "genotype":
                changes["genotypes"] = (*base.genotypes, *_words(level))
            elif name == "unobserved":
                changes[name] = (*base.unobserved, *_words(level))
            else:
                changes[name] = level
        return replace(base, **changes)


def _words(level: str | Sequence[str] | None) -> tuple[str, ...]:
    if isinstance(level, str):
        return () if level == NOTHING else (level,)
    return tuple(level or ())


def _label(level: Any) -> Any:
    if level is None or isinstance(level, str):
        return level or NOTHING
    if np.ndim(level):
        return "+".join(part if isinstance(part, str) else f"{part:g}" for part in level) or NOTHING
    return np.asarray(level).item()


def by_design(study: xr.Dataset) -> Iterator[tuple[Labels, xr.Dataset]]:
    """Yield each design's labels, and its part of a study."""
    names = [str(name) for name in study["points"].dims if name in SWEPT]
    for index in np.ndindex(*(study.sizes[name] for name in names)):
        part = study.isel(dict(zip(names, index, strict=True)))
        yield {name: part[name].item() for name in names}, part


def swept_names(study: xr.Dataset) -> list[str]:
    """Return the names that the user swept."""
    return str(study.attrs["swept"]).split()
