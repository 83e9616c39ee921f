"""The single measurements behind an experiment's means."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.errors import require
from genecircuit.model.registration import register
from genecircuit.model.table import Table

_FEWEST_WHOLE = 4  # distinct whole numbers that show a copy; set by judgement


class Summary(NamedTuple):
    """The statistics of each point's replicates, with NaN where there are too few."""

    mean: Floats
    sd: Floats
    samples: Floats


@dataclass(frozen=True, eq=False)
class Replicates:
    """The samples of an experiment: embryos, cultures or the like.

    Each was measured as scale·value + background.
    """

    names: tuple[str, ...]  # of the samples
    sample: Integers  # of each row of the table
    table: Table  # the values as they enter the means
    scale: Floats  # [sample, gene]
    background: Floats
    # Which of scale and background were found from the other samples, and the values before that.
    corrected: tuple[str, ...] = ()
    uncorrected: Floats | None = None
    unregistered: Floats | None = None  # the measured values before the embryos were aligned

    def __post_init__(self) -> None:
        named = (self.sample >= 0) & (self.sample < len(self.names))
        each_has_one = self.sample.shape == (len(self.table),) and named.all()
        require(each_has_one, "each row of replicates needs a sample")
        shape = len(self.names), self.table.values.shape[1]
        corrections = self.scale, self.background
        sound = all(c.shape == shape and np.isfinite(c).all() for c in corrections)
        require(sound, "each sample needs a finite scale and background for each gene")
        require(self.measured.shape == self.table.values.shape, "each row needs its measurements")

    @property
    def measured(self) -> Floats:
        """The table's values as each sample alone gave them."""
        return self.table.values if self.uncorrected is None else self.uncorrected

    def take(self, rows: Array) -> "Replicates":
        """Return the replicates with only these rows."""
        uncorrected = None if self.uncorrected is None else self.uncorrected[rows]
        unregistered = None if self.unregistered is None else self.unregistered[rows]
        return replace(
            self,
            sample=self.sample[rows],
            table=self.table.take(rows),
            uncorrected=uncorrected,
            unregistered=unregistered,
        )

    def summary(self, means: Table) -> Summary:
        """Return the replicates' statistics, in the shape of the values of `means`."""
        rows = means.rows_of(self.table)
        values = self.table.values

        def total(numbers: Array) -> Floats:
            sums = np.zeros(means.values.shape)
            np.add.at(sums, rows, np.nan_to_num(numbers))
            return sums

        count = total(np.isfinite(values))
        mean = total(values) / np.where(count > 0, count, np.nan)
        variance = total((values - mean[rows]) ** 2) / np.where(count > 1, count - 1, np.nan)
        return Summary(mean, np.sqrt(variance), count)

    def copies(self) -> list[int]:
        """Return the samples whose measurements repeat those of an earlier one exactly.

        A few whole numbers may agree by chance, and the ones of a ratio's reference always do.
        """
        table = self.table
        order = np.lexsort((table.lineage, table.time, self.sample))
        rows = np.column_stack([table.time, table.lineage, self.measured])[order]
        samples, firsts = np.unique(self.sample[order], return_index=True)
        seen, copies = set(), []
        for sample, block in zip(samples.tolist(), np.split(rows, firsts[1:]), strict=False):
            values = block[:, 2:][np.isfinite(block[:, 2:])]
            if (key := hash(block.tobytes())) in seen:
                distinct = len(np.unique(values))
                if distinct >= (2 if (values % 1).any() else _FEWEST_WHOLE):
                    copies.append(sample)
            seen.add(key)
        return copies

    def registered_afresh(self) -> "Replicates":
        """Return the replicates as their present rows alone would align them."""
        if self.unregistered is None:
            return self
        values = self.unregistered.copy()
        for _, block in self.table.blocks():
            row, gene = np.nonzero(np.isfinite(values[block]))
            row = block[row]
            if not len(row):
                continue
            _, embryo = np.unique(self.sample[row], return_inverse=True)
            places = self.table.lineage[row].astype(float)
            moved, _ = register(places, values[row, gene], embryo, gene)
            stainings = embryo * values.shape[1] + gene
            for staining in np.unique(stainings):
                chosen = stainings == staining
                entries = row[chosen], gene[chosen]
                values[entries] = np.interp(places[chosen], moved[chosen], values[entries])
        uncorrected = values if self.corrected else None
        return replace(self, table=self.table.with_values(values), uncorrected=uncorrected)

    def recalibrated(self) -> "Replicates":
        """Return the replicates with the corrections that their present rows give."""
        from genecircuit.model.calibration import calibration  # it needs pandas

        row, gene = np.nonzero(np.isfinite(self.measured))
        genes = self.measured.shape[1]
        sample = self.sample[row]
        # Rows of one cell and time find the same row, which so numbers their point.
        points = genes * self.table.rows_of(self.table)[row] + gene
        stainings = genes * sample + gene
        found = calibration(self.measured[row, gene], points, stainings, gene, self.corrected)
        scale = np.ones_like(self.scale)
        background = np.zeros_like(self.background)
        scale[sample, gene], background[sample, gene] = found
        values = (self.measured - background[self.sample]) / scale[self.sample]
        table = self.table.with_values(values)
        return replace(self, table=table, scale=scale, background=background)
