"""The single measurements behind an experiment's means."""

from dataclasses import dataclass

import numpy as np

from genecircuit.arrays import Floats, Integers
from genecircuit.errors import require
from genecircuit.model.table import Table


@dataclass(frozen=True, eq=False)
class Replicates:
    """A sample is an embryo, a culture or the like. It was measured as scale·value + background."""

    names: tuple[str, ...]  # of the samples
    sample: Integers  # of each row of the table
    table: Table  # the values as they enter the means
    scale: Floats  # [sample, gene]
    background: Floats

    def __post_init__(self) -> None:
        named = (self.sample >= 0) & (self.sample < len(self.names))
        each_has_one = self.sample.shape == (len(self.table),) and named.all()
        require(each_has_one, "each row of replicates needs a sample")
        shape = len(self.names), self.table.values.shape[1]
        corrections = self.scale, self.background
        sound = all(c.shape == shape and np.isfinite(c).all() for c in corrections)
        require(sound, "each sample needs a finite scale and background for each gene")
