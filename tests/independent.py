"""The model written again, plainly and with SciPy, from the rules in docs/methods/model.md."""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp


def nuclei_of(embryo, cycle):
    return sorted({n >> (14 - cycle) for n in range(embryo.first, embryo.first + embryo.nuclei)})


def external_at(embryo, table, lineage, time):
    if lineage < 8192:
        alive = nuclei_of(embryo, lineage.bit_length() + 1)
        return np.mean(
            [
                external_at(embryo, table, d, time)
                for d in (2 * lineage, 2 * lineage + 1)
                if d in alive
            ],
            axis=0,
        )
    rows = np.isin(table.lineage, [lineage >> k for k in range(14)])
    return np.array([np.interp(time, table.time[rows], column) for column in table.values[rows].T])


def solution(problem, p, genotype, times):
    """{time: [nucleus, gene]}."""
    embryo = problem.tissue
    made = np.array([letter in "WT" for letter in genotype.letters])
    acts = np.array([letter in "WR" for letter in genotype.letters])
    bicoid = dict(zip(genotype.bicoid.lineage, genotype.bicoid.values[:, 0], strict=True))
    edges = [t for end, length in embryo.mitoses for t in (end - length, end)]
    stops = sorted({0.0, *times, *edges, embryo.gastrulation - 12, *genotype.external.time})
    cycle, v, result = 14 - len(embryo.mitoses), genotype.initial.values, {}
    for start, stop in pairwise(stops):
        if any(start == end for end, _ in embryo.mitoses):
            mothers, cycle = nuclei_of(embryo, cycle), cycle + 1
            v = v[[mothers.index(n // 2) for n in nuclei_of(embryo, cycle)]]
        nuclei, middle = nuclei_of(embryo, cycle), (start + stop) / 2
        on = not any(end - length < middle < end for end, length in embryo.mitoses)
        d = p.D / (1 if problem.diffusion in "AD" else 4 ** (14 - cycle))
        d = d * (problem.diffusion != "E" or middle < embryo.gastrulation - 12)
        ends = [
            np.array(
                [
                    external_at(embryo, genotype.external, n, t).reshape(-1) @ p.E.T
                    + p.m * bicoid[n]
                    + p.h
                    for n in nuclei
                ]
            )
            for t in (start, stop)
        ]

        def slope(t, y, on=on, d=d, ends=ends, start=start, stop=stop):
            v = y.reshape(-1, len(p.R))
            u = (v * acts) @ p.T.T + ends[0] + (ends[1] - ends[0]) * (t - start) / (stop - start)
            g = (
                (np.tanh(u) + 1) / 2
                if problem.sigmoid == "tanh"
                else (u / np.sqrt(u * u + 1) + 1) / 2
            )
            padded = np.vstack([v[:1], v, v[-1:]])
            return (
                on * made * p.R * g + d * (padded[2:] + padded[:-2] - 2 * v) - p.lam * v
            ).ravel()

        v = (
            solve_ivp(slope, (start, stop), v.ravel(), "DOP853", rtol=1e-12, atol=1e-13)
            .y[:, -1]
            .reshape(v.shape)
        )
        result[stop] = v
    return result
