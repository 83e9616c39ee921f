"""Recovered against true parameters."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.errors import InputError
from genecircuit.model import Parameters, Problem, Space
from genecircuit.model.parameters import WEIGHTS


@dataclass(frozen=True)
class Recovery:
    """The true and the fitted values of the free parameters."""

    labels: list[str]
    kinds: Array
    true: Floats
    found: Floats

    @property
    def errors(self) -> Floats:
        """The relative errors, or the absolute ones where the truth is 0."""
        scale = np.where(self.true == 0, 1, np.abs(self.true))
        return np.asarray(np.abs(self.found - self.true) / scale)

    def by_class(self) -> dict[str, float]:
        """Return the largest error in each class."""
        classes = dict.fromkeys(self.kinds.tolist())
        return {kind: float(self.errors[self.kinds == kind].max()) for kind in classes}

    def summary(self) -> dict[str, Any]:
        signed = np.isin(self.kinds, WEIGHTS) & (self.true != 0)
        same_sign = np.sign(self.true) == np.sign(self.found)
        return {
            "max_relative_error": float(self.errors.max(initial=0)),
            "by_class": self.by_class(),
            "by_parameter": dict(zip(self.labels, self.errors.tolist(), strict=True)),
            "signs": int(signed.sum()),
            "signs_right": int((signed & same_sign).sum()),
        }


def recovery(problem: Problem, parameters: Parameters) -> Recovery:
    if problem.truth is None:
        raise InputError("the problem has no known truth; `gcfit synth` makes problems that do")
    space = Space(problem)
    true = space.vector(problem.truth)
    found = space.vector(parameters)
    return Recovery(labels=space.labels, kinds=space.kinds, true=true, found=found)
