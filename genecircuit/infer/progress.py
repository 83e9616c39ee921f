"""What an inference has found so far, and how a checkpoint keeps it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.infer.courses import Action
from genecircuit.infer.gene.posterior import DRAWS, Posterior
from genecircuit.infer.shared import Shared

_VECTORS = 7  # the fields of a Posterior that have one number for each parameter


@dataclass
class Progress:
    guides: Floats  # [circuit, flat parameter]: whose courses the runs take in turn
    shared: Shared
    posteriors: dict[tuple[int, int], Posterior] = field(default_factory=dict)  # by run and gene

    def by_gene(self) -> dict[int, list[Posterior]]:
        runs: dict[int, list[Posterior]] = {}
        for run, gene in sorted(self.posteriors):
            runs.setdefault(gene, []).append(self.posteriors[run, gene])
        return runs

    def state(self) -> dict[str, Array]:
        heads = [(*key, len(p.places), p.errors.shape[1]) for key, p in self.posteriors.items()]
        numbers = [array.ravel() for posterior in self.posteriors.values() for array in posterior]
        return {
            "guides": self.guides,
            "shared": np.append(self.shared.action, self.shared.densities),
            "heads": np.array(heads, int).reshape(-1, 4),
            "posteriors": np.concatenate([[], *numbers]),
        }

    @classmethod
    def from_state(cls, state: Mapping[str, Array]) -> "Progress":
        lag, saturates, *densities = state["shared"].tolist()
        shared = Shared(Action(lag, bool(saturates)), np.array(densities))
        progress, rest = cls(state["guides"], shared), state["posteriors"]
        for run, gene, size, points in state["heads"].tolist():
            lengths = [size] * _VECTORS + [DRAWS * size, DRAWS * points]
            places, *vectors, draws, errors, rest = np.split(rest, np.cumsum(lengths))
            fields = (
                places.astype(int),
                *vectors,
                draws.reshape(DRAWS, -1),
                errors.reshape(DRAWS, -1),
            )
            progress.posteriors[run, gene] = Posterior._make(fields)
        return progress
