"""Planted embryos, each with its own shift, stretch, staining and nuclei."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import find_peaks

from genecircuit.arrays import Floats

TIMES = 0.0, 10.0, 20.0, 30.0


class Stripes(NamedTuple):
    """A pattern, and how embryos depart from it. Lengths are in % of the embryo's."""

    count: int = 7
    period: float = 8.0
    drift: float = -3.0  # from the first time to the last
    shift_sd: float = 2.0
    stretch_sd: float = 0.04
    noise: float = 0.1  # of the stripes' height
    embryos: int = 8  # of each age
    nuclei: int = 300

    def centres(self, time: float) -> Floats:
        offsets = self.period * (np.arange(self.count) - (self.count - 1) / 2)
        return np.asarray(55 + offsets + self.drift * time / TIMES[-1])

    def pattern(self, x: Floats, time: float) -> Floats:
        distances = (x[:, None] - self.centres(time)) / (0.22 * self.period)
        return np.asarray(100 * np.exp(-(distances**2) / 2).sum(axis=1))

    def table(
        self, seed: int, pattern: Callable[[Floats, float], Floats] | None = None
    ) -> pd.DataFrame:
        """Return the embryos. Each age's shifts and stretches have the mean 0.

        No registration could tell another mean from a real drift.
        """
        rng = np.random.default_rng(seed)
        tables = []
        for time in TIMES:
            warps = rng.normal(0, [self.shift_sd, self.stretch_sd], (self.embryos, 2))
            for number, (shift, stretch) in enumerate(warps - warps.mean(axis=0)):
                x = rng.uniform(0, 100, self.nuclei)
                values = (pattern or self.pattern)(50 + (x - 50 - shift) / (1 + stretch), time)
                values = rng.lognormal(0, 0.1) * values + rng.normal(0, 100 * self.noise, len(x))
                columns = {"time": time, "position": x, "stripe": values}
                tables.append(pd.DataFrame({"embryo": f"{time:g}-{number}", **columns}))
        return pd.concat(tables, ignore_index=True)


def contrast(data: Floats, model: Floats) -> float:
    """Return the model's peaks minus troughs, at those of the data, over the data's own."""
    peaks, _ = find_peaks(data, prominence=0.15 * data.max())
    troughs = [a + data[a:b].argmin() for a, b in pairwise(peaks)]
    of_model, of_data = (y[peaks].mean() - y[troughs].mean() for y in (model, data))
    return float(of_model / of_data)
