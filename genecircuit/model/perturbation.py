"""What is done to a circuit in an experiment, besides mutating it."""

import math
from typing import NamedTuple

from genecircuit.arrays import Array
from genecircuit.model.parameters import Parameters

FACTOR, PUSH, STIMULUS, ACTIVITY = "factor", "push", "stimulus", "activity"


class Perturbation(NamedTuple):
    """A change that acts from `on` until `off`, and both are true steps. Its kind is one of:

    FACTOR    multiplies a gene's R: a knock-down, or an over-expression
    PUSH      adds to a gene's u; a perturbation with unknown targets is one for every gene
    STIMULUS  adds to an external input
    ACTIVITY  multiplies all of a regulator's weights; it follows from a `Ligand` and its stimuli
    """

    kind: str
    target: int  # the gene, or the input; for ACTIVITY, among the genes and then the inputs
    size: float | str  # a number, or the name of the extra parameter that holds it
    on: float = -math.inf
    off: float = math.inf

    def acts_at(self, time: float) -> bool:
        return self.on <= time < self.off

    def changed_in(self, circuit: Parameters) -> Array:
        """Return a view of the parameters on which it acts. A stimulus acts on none."""
        genes = len(circuit.R)
        if self.kind == ACTIVITY:
            is_gene = self.target < genes
            return circuit.T[:, self.target] if is_gene else circuit.E[:, self.target - genes]
        return (circuit.R if self.kind == FACTOR else circuit.h)[self.target : self.target + 1]

    @property
    def switches(self) -> list[float]:
        """The times at which it begins and ends, where those are finite."""
        return [time for time in (self.on, self.off) if math.isfinite(time)]
