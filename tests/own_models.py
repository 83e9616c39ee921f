"""Models with formulas, each beside the same equations for SciPy."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import genecircuit as gc
from genecircuit.descriptions.formulas import with_formulas
from genecircuit.descriptions.parameters import with_parameters
from genecircuit.model.genotypes import by_regulator, regulator_names

TIMES = np.linspace(0, 8, 9)


class Case(NamedTuple):
    problem: gc.Problem
    expected: dict  # by experiment, as [time, cell, gene]


def integrated(rate, start, times=TIMES, breaks=()):
    """`rate(t, v, middle)` gets v as [gene, cell], and the middle of the stretch between breaks."""
    v, found = np.array(start, float), {times[0]: np.array(start, float).T}
    for a, b in pairwise(np.union1d(times, breaks)):
        flat = lambda t, y, m=(a + b) / 2, s=v.shape: np.ravel(rate(t, y.reshape(s), m))  # noqa: E731
        v = (
            solve_ivp(flat, (a, b), v.ravel(), "DOP853", rtol=1e-12, atol=1e-14)
            .y[:, -1]
            .reshape(v.shape)
        )
        found[b] = v.T
    return np.array([found[time] for time in times])


def table(courses, genes, **places):
    frames = []
    for name, values in courses.items():
        columns = {key: np.tile(place, len(values)) for key, place in places.items()}
        columns |= dict(zip(genes, values.reshape(-1, values.shape[-1]).T, strict=False))
        frames.append(
            pd.DataFrame({"experiment": name, "time": np.repeat(TIMES, values.shape[1]), **columns})
        )
    return pd.concat(frames)


def hill():
    """A Hill function under a pulse and the time, beside a classical gene, and a knockdown."""

    def course(factor):
        def rate(t, v, middle):
            a, b = v
            light = 2.0 * (1.5 < middle < 4.5)
            u = 0.8 * a - 0.3 * b + 0.4 * light - 1
            made = 3 * light / (1 + (b / 1.2) ** 2.5) + 0.5 * np.exp(-t / 3)
            return factor * made - 0.6 * a, 2 * (1 + u / np.hypot(1, u)) / 2 - 0.4 * b

        return integrated(rate, [[0.5], [0.2]], breaks=(1.5, 4.5))

    courses = {"wt": course(1), "low": course(0.3)}
    problem = gc.build_problem(
        table(courses, "ab"),
        stimulus={"light": {"on": 1.5, "off": 4.5, "level": 2}},
        experiments={"wt": {}, "low": {"knockdown": {"a": 0.3}}},
        synthesis={"a": "top * light / (1 + (b / K)^n) + 0.5 * exp(-t / 3)"},
        limits={"top": [0.1, 100], "K": [0.05, 20], "n": [1, 4]},
        answer={"top": 3, "K": 1.2, "n": 2.5, "lambda": [0.6, 0.4], "R[b]": 2, "h[b]": -1}
        | {"T[b,a]": 0.8, "T[b,b]": -0.3, "E[b,light]": 0.4},
    )
    return Case(problem, courses)


def dimer():
    """An unobserved dimer, and an enzyme that saturates. The knockout leaves the reactions."""

    def course(factor):
        def rate(_t, v, _middle):
            a, pair = v
            binding = 0.7 * a**2 - 0.9 * pair
            return factor * 2 / (1 + pair) - 0.1 * a - 2 * binding - 1.5 * a / (0.4 + a), binding

        return integrated(rate, [[2.0], [0.0]])

    courses = {"wt": course(1), "none": course(0)}
    problem = gc.build_problem(
        table(courses, "a"),
        unobserved=["pair"],
        estimate={"start": False},
        experiments={"wt": {}, "none": {"knockout": ["a"]}},
        definitions={"binding": "on * a^2 - off * pair"},
        synthesis={"a": "2 / (1 + pair)"},
        reactions={"a": "-2 * binding - vmax * a / (Km + a)", "pair": "binding"},
        limits=dict.fromkeys(("on", "off", "vmax", "Km"), (0.05, 5)),
        answer={"on": 0.7, "off": 0.9, "vmax": 1.5, "Km": 0.4, "lambda[a]": 0.1},
    )
    return Case(problem, courses)


def _lateral_inhibition(adjacency, places, **keys):
    degrees = adjacency.sum(axis=1)

    def rate(_t, v, _middle):
        delta, notch = v
        signal = adjacency @ delta / degrees
        diffusion = 0.05 * (adjacency @ notch - degrees * notch)
        return 1 / (1 + 20 * notch**2) - delta, signal**2.5 / (
            0.1 + signal**2.5
        ) - notch + diffusion

    courses = {
        "wt": integrated(rate, np.random.default_rng(0).uniform(0.1, 0.6, (2, len(degrees))))
    }
    problem = gc.build_problem(
        table(courses, ["Delta", "Notch"], **places),
        synthesis={
            "Delta": "1 / (1 + b * Notch^2)",
            "Notch": "neighbours(Delta)^2.5 / (a + neighbours(Delta)^2.5)",
        },
        limits={"a": [0.01, 1], "b": [1, 100]},
        answer={"a": 0.1, "b": 20, "lambda": 1, "D": [0, 0.05]},
        **keys,
    )
    return Case(problem, courses)


def row():
    """Delta and Notch in a row, whose end cells have one neighbour."""
    return _lateral_inhibition(np.eye(11, k=1) + np.eye(11, k=-1), {"position": np.arange(11.0)})


def sheet():
    """The same on a sheet of squares."""
    y, x = np.indices((3, 4)).reshape(2, -1)
    adjacency = (np.abs(x - x[:, None]) + np.abs(y - y[:, None]) == 1).astype(float)
    names = np.array([f"c{number:02}" for number in range(12)])
    first, second = np.nonzero(np.triu(adjacency))
    pairs = pd.DataFrame({"cell": names[first], "neighbour": names[second]})
    return _lateral_inhibition(
        adjacency, {"cell": names, "x": x, "y": y}, tissue={"neighbours": pairs}
    )


def dividing():
    """Synthesis stops in a mitosis, and a reaction goes on."""

    def rate(_t, v, middle):
        (a,) = v
        return [(not 2.5 < middle < 3.5) * 2 * np.tanh(np.sqrt(a)) - 0.3 * a - 0.2 * np.log(1 + a)]

    mothers = integrated(rate, [[0.1, 1.0, 3.0]], breaks=(2.5, 3.5))
    rows = [
        (time, lineage, values[(lineage - 8192) // 2 if time > 3.5 else lineage - 4096, 0])
        for time, values in zip(TIMES, mothers, strict=True)
        for lineage in (range(8192, 8198) if time > 3.5 else range(4096, 4099))
    ]
    problem = gc.build_problem(
        pd.DataFrame(rows, columns=["time", "lineage", "a"]),
        embryo={"mitoses": [{"end": 3.5, "length": 1}]},
        synthesis={"a": "top * tanh(sqrt(a))"},
        reactions={"a": "-0.2 * log(1 + abs(a))"},
        limits={"top": [0.5, 5]},
        fixed={"D": 0},
        answer={"top": 2, "lambda": 0.3},
    )
    return Case(problem, {"wt": np.repeat(mothers, 2, axis=1)})


CASES = {case.__name__: case for case in (hill, dimer, row, sheet, dividing)}


def as_formulas(problem):
    """Return a classical problem and its stored circuit with every synthesis as a formula."""
    circuit = problem.stored()
    regulators = regulator_names(problem)
    values, synthesis = {}, {}
    for index, gene in enumerate(problem.genes):
        weights = {
            f"{name}_on_{gene}": w
            for name, w in zip(regulators, by_regulator(problem, circuit)[index], strict=True)
        }
        terms = " + ".join(f"{name}_on_{gene} * {name}" for name in regulators)
        synthesis[gene] = f"R_{gene} * g({terms} + h_{gene})"
        values |= weights | {f"R_{gene}": circuit.R[index], f"h_{gene}": circuit.h[index]}
    plain = replace(problem, answer=None, truth=None)
    limits = {name: sorted((value / 2, 2 * value)) for name, value in values.items()}
    rates = {"lambda": circuit.lam.tolist(), "D": circuit.D.tolist()}
    description = {"synthesis": synthesis, "limits": limits, "answer": values | rates}
    description["limits"] |= {
        key: np.transpose([problem.low[key], problem.high[key]]).tolist() for key in rates
    }
    return with_parameters(with_formulas(plain, description), description, [])
