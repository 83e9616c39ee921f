"""Large planted cultures, measured as DREAM4's were: perturbed series, and knockouts at rest.

Proteins regulate by Hill's law, alone or in complexes. Making and decay are noisy, and so is the
measurement. A few regulators have most of the targets, unless the network is `even`.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

_TIMES, _OFF, _STEP, _SERIES = np.arange(0, 1001, 50), 500, 2.0, 10
_LINKS_A_GENE, _WIGGLE = 2.0, 0.05


class Planted(NamedTuple):
    signs: np.ndarray  # [gene, regulator]
    series: np.ndarray  # [series, time, gene]
    knockouts: np.ndarray  # [gene that is lost, gene]


class _Kinetics:
    def __init__(self, signs: np.ndarray, rng: np.random.Generator) -> None:
        self.genes, (self.gene, self.regulator) = len(signs), np.nonzero(signs)
        links, self.sign = len(self.gene), signs[signs != 0]
        self.half_point = rng.uniform(0.01, 1, links)
        self.steepness = np.clip(rng.normal(2, 2, links), 1, 10)
        self.size = rng.uniform(0.25, 1, links)
        self.in_complex = rng.random(links) < 0.4
        self.rates = np.log(2) / np.clip(rng.normal(27.5, 7.5, (2, self.genes)), 5, 50)
        activators, repressors = (self._sum(1.0 * (self.sign == s)[None])[0] for s in (1, -1))
        low, high = np.abs(rng.normal(0, 0.05, (2, self.genes)))
        kinds = [activators == 0, repressors == 0]
        self.basal = np.select(kinds, [1 - high, low], rng.uniform(0.25, 0.75, self.genes))
        self.is_alone = (activators + repressors == 1)[self.gene]

    def _sum(self, by_link: np.ndarray) -> np.ndarray:
        return np.array([np.bincount(self.gene, own, self.genes) for own in by_link])

    def activity(self, proteins: np.ndarray, pushes: np.ndarray) -> np.ndarray:
        power = (proteins[:, self.regulator] / self.half_point) ** self.steepness
        bound = power / (1 + power)
        together = np.exp(self._sum(np.log(bound + 1e-12) * self.in_complex) / 2)[:, self.gene]
        acting = np.where(self.in_complex, np.sqrt(bound * together), bound)
        effects = self._sum(self.sign * np.where(self.is_alone, 1, self.size) * acting)
        return np.clip(np.clip(self.basal + pushes, 0, 1) + effects, 0.005, 1)

    def run(self, state, pushes, made, duration: float, rng: np.random.Generator) -> np.ndarray:
        """The state is [mRNA or protein, experiment, gene]."""
        for _ in range(round(duration / _STEP)):
            aims = np.array([made * self.activity(state[1], pushes), state[0]])
            rates = _STEP * self.rates[:, None]
            wiggles = _WIGGLE * np.sqrt(rates * (aims + state)) * rng.standard_normal(state.shape)
            state = np.maximum(state + rates * (aims - state) + wiggles, 0)
        return state


def plant(genes: int, seed: int, *, even: bool = False) -> Planted:
    rng = np.random.default_rng([seed, genes])
    reach = np.ones(genes) if even else rng.pareto(1.3, genes) * (rng.random(genes) < 0.5)
    reach = np.minimum(reach / reach.sum(), 0.15)
    exists = rng.random((genes, genes)) < _LINKS_A_GENE * reach / reach.sum()
    np.fill_diagonal(exists, False)
    signs = exists * rng.choice([-1, 1], exists.shape)
    kinetics = _Kinetics(signs, rng)

    def measured(levels: np.ndarray) -> np.ndarray:
        noisy = levels * rng.lognormal(0, 0.1, levels.shape) + rng.normal(0, 0.02, levels.shape)
        return np.abs(noisy)

    state = kinetics.run(np.full((2, _SERIES, genes), 0.5), 0, 1, 1000, rng)
    pushes = rng.uniform(-1, 1, (_SERIES, genes)) * (rng.random((_SERIES, genes)) < 1 / 3)
    lost = kinetics.run(np.repeat(state[:, :1], genes, axis=1), 0, 1 - np.eye(genes), 1000, rng)
    frames = [state[0]]
    for time in _TIMES[1:]:
        state = kinetics.run(state, pushes * (time <= _OFF), 1, _TIMES[1], rng)
        frames.append(state[0])
    return Planted(signs, measured(np.swapaxes(frames, 0, 1)), measured(lost[0]))


def write(planted: Planted, folder: Path, stem: str) -> None:
    """As DREAM4's three files."""
    genes = [f"G{number + 1}" for number in range(len(planted.signs))]
    tables = {"timeseries": np.vstack(planted.series), "knockouts": planted.knockouts}
    for kind, values in tables.items():
        table = pd.DataFrame(values.round(5), columns=genes)
        table.to_csv(folder / f"{stem}_{kind}.tsv", sep="\t", index=False)
    links = [
        (genes[regulator], genes[gene], int(sign != 0))
        for (gene, regulator), sign in np.ndenumerate(planted.signs)
        if gene != regulator
    ]
    pd.DataFrame(links).to_csv(
        folder / f"{stem}_goldstandard.tsv", sep="\t", index=False, header=False
    )
