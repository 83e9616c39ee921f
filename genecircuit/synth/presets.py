"""Named problems. Their observations are blank until the truth fills them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model import Embryo, Parameters, Problem, Solver, Table
from genecircuit.model.defaults import default_penalty, rate_limits
from genecircuit.model.parameters import half_life
from genecircuit.synth.rows import gradient, sampled, wild_type


def g9() -> Problem:
    """Return the test problem of Chu, Deng and Reinitz (1999)."""
    embryo = Embryo.drosophila(8, 3)
    lineage = np.concatenate([embryo.lineages(cycle) for cycle in embryo.cycles])
    levels = [2, 8, 2, 8, 2, 0.5, 0.125, *(8 / 2.0 ** np.arange(8))]
    bicoid = Table(lineage, np.zeros(15), np.array(levels)[:, None])
    initial = Table(lineage[:1], np.zeros(1), np.array([[8.0, 0.0]]))
    truth = _circuit(
        R=[0.75, 0.75],
        T=[[1.253, -1.401], [-1.473, 2.693]],
        E=[],
        m=[-2.287, 0.77],
        h=[2, -2],
        D=[0.0225, 0.0225],
        lam=half_life([10, 10]),
    )
    free = Parameters.full(2, 0, False)
    free.T[:, 1] = free.m[1] = free.h[1] = free.R[1] = free.D[:] = free.lam[1] = True
    experiment = wild_type(embryo, initial, 56 + 1.25 * np.arange(25.0), bicoid, Table.empty(0))
    low, high = rate_limits(2, 0, (0.225, 2.25), (3, 27), 0.3)
    return Problem(
        genes=("Kr", "kni"),
        inputs=(),
        tissue=embryo,
        experiments=(experiment,),
        values=truth,
        free=free,
        low=low,
        high=high,
        penalty=0.00055,
        solver=Solver("euler", 1.25),
        truth=truth,
    )


def g17() -> Problem:
    """Return a problem like Wang's (2022) g17: two genes, one input, seven free parameters."""
    base = g9()

    def travelling(x: Floats, time: float) -> Floats:
        return _bump(x, 0.9 - time / 150, 0.25)[:, None] * 6

    external = sampled(base.row, [0.0, 30.0, 50.0, 70.0, 93.0], travelling)
    truth = _circuit(
        R=[0.75, 0.9],
        T=[[0.3, -0.45], [-0.35, 0.2]],
        E=[[-0.15], [0.4]],
        m=[-0.5, 0.35],
        h=[1.2, -0.8],
        D=[0.05, 0.05],
        lam=half_life([10, 8]),
    )
    free = Parameters.full(2, 1, False)
    free.T[1] = free.E[1] = free.h[1] = free.R[1] = free.D[:] = free.lam[1] = True
    low, high = rate_limits(2, 1, (0.225, 2.25), (3, 27), 0.3)
    return replace(
        base,
        inputs=("x",),
        experiments=(replace(base.experiments[0], external=external),),
        values=truth,
        truth=truth,
        free=free,
        low=low,
        high=high,
        solver=Solver(),
    )


def gap() -> Problem:
    """Return four genes in 58 nuclei, with gap-like domains. The circuit is invented."""
    embryo = Embryo.drosophila(58, 1, first=8227)

    def maternal(x: Floats, _time: float) -> Floats:
        return np.column_stack([50 / (1 + np.exp((x - 0.22) / 0.05)), np.zeros((len(x), 3))])

    def posterior(x: Floats, time: float) -> Floats:
        caudal = (130 - 0.8 * time) / (1 + np.exp((0.25 + time / 250 - x) / 0.15))
        return np.column_stack([caudal, (40 + 1.5 * time) * _bump(x, 1.0, 0.12)])

    experiment = wild_type(
        embryo,
        initial=sampled(embryo, [0.0], maternal),
        times=np.append(10.55, 24.225 + 6.25 * np.arange(8)).round(3),
        bicoid=gradient(embryo, 45, 0.35),
        external=sampled(embryo, [0.0, 24.225, 42.975, 67.975], posterior),
    )
    truth = _circuit(
        R=[21.0, 20.6, 18.7, 20.0],
        T=[
            [0.0231, -0.0106, -0.0124, -0.0134],
            [-0.0305, 0.0202, -0.00881, -0.0116],
            [-0.00804, -0.0154, 0.0192, -0.00625],
            [-0.0225, -0.0125, -0.0123, 0.0233],
        ],
        E=[[0.0168, -0.0108], [0.0142, -0.0055], [0.0163, -0.0274], [0.0172, -0.017]],
        m=[0.0403, 0.0983, 0.0633, 0.0723],
        h=[-2.5, -2.5, -2.5, -2.5],
        D=[0.25, 0.24, 0.166, 0.163],
        lam=[0.11, 0.108, 0.11, 0.112],
    )
    free = Parameters.full(4, 2, True)
    free.h[:] = False  # as the labs do: the other weights can all but stand in for it
    low, high = rate_limits(4, 2, (10, 30), (5, 20), 0.3)
    return Problem(
        genes=("hb", "Kr", "gt", "kni"),
        inputs=("cad", "tll"),
        tissue=embryo,
        experiments=(experiment,),
        values=truth,
        free=free,
        low=low,
        high=high,
        penalty=default_penalty(4, 2),
        diffusion="B",
        truth=truth,
    )


def _circuit(**classes: Any) -> Parameters:
    return Parameters(**classes)


def _bump(x: Floats, centre: float, width: float) -> Floats:
    return np.asarray(np.exp(-(((x - centre) / width) ** 2)))


PRESETS: dict[str, Callable[[], Problem]] = {"g9": g9, "g17": g17, "gap": gap}
