"""Inputs that act on a regulator's protein, as a drug that binds it does.

At each dose, such a ligand multiplies all of that regulator's weights by a factor between 0 and 1,
which is an extra parameter. The factor is 1 where the regulator is most active: without an
inhibitor, or at an activator's highest dose. A circuit assumes no curve over the doses.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from genecircuit.model.perturbation import ACTIVITY, Perturbation


class Ligand(NamedTuple):
    name: str
    input: int
    gene: int  # the regulator
    inhibits: bool
    highest: float  # of the doses in the data

    def activity(self, dose: Any, half_dose: float) -> Any:
        """Return a guess at the factor, if it is half at that share of the highest dose."""
        bound = dose**2 / (dose**2 + (half_dose * self.highest) ** 2)
        return 1 - bound if self.inhibits else bound

    def doses(self, stimuli: Sequence[Perturbation], base: float) -> Iterator[Perturbation]:
        """Yield its dose in each stretch of time. `base` is its level without any stimulus."""
        pulses = [pulse for pulse in stimuli if pulse.target == self.input]
        switches = sorted({time for pulse in pulses for time in pulse.switches})
        for on, off in pairwise([-math.inf, *switches, math.inf]):
            dose = base + sum(float(pulse.size) for pulse in pulses if pulse.acts_at(on))
            yield Perturbation(ACTIVITY, self.gene, dose, on, off)

    def changes(self, doses: Sequence[Perturbation]) -> Iterator[Perturbation]:
        """Yield the factors on the regulator's weights, each by the name of its parameter."""
        for dose in doses:
            if dose.size != (0 if self.inhibits else self.highest):
                yield dose._replace(size=f"{ACTIVITY}[{self.name},{dose.size:g}]")
