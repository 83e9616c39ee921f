"""Problems and fits in our own HDF5 layout, which docs/files.md describes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from genecircuit.arrays import Array
from genecircuit.errors import InputError, require
from genecircuit.fit.result import Circuit, Fit, circuit_arrays
from genecircuit.io.tree import Group, Tree, read_tree, tree_bytes
from genecircuit.model import Embryo, Genotype, Parameters, Problem, Solver, Space, Table
from genecircuit.model.parameters import DIMENSIONS
from genecircuit.solver import Score
from genecircuit.solver.cost import checked

_PARAMETER_SETS = ("values", "free", "low", "high", "truth", "answer")
_TABLES = {"initial": "gene", "observed": "gene", "bicoid": "maternal", "external": "input"}
_RUN = (
    "search", "settings", "seed", "finished", "reason", "evaluations", "seconds", "searches",
    "annealed_energy", "command", "versions",
)  # fmt: skip


def hdf5_bytes(item: Problem | Fit) -> bytes:
    if isinstance(item, Problem):
        return tree_bytes(_problem_tree(item), "problem")
    return tree_bytes(_problem_tree(item.problem) | _fit_tree(item), "fit")


def read_hdf5(path: Path) -> Problem | Fit:
    tree = read_tree(path)
    try:
        problem = _problem(tree)
        return _fit(tree, problem) if "circuits" in tree else problem
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"the file is incomplete: it lacks {error}") from None
    except (ValueError, TypeError, IndexError, AttributeError) as error:
        raise InputError(f"the file's contents do not fit together ({error})") from None


def _problem_tree(problem: Problem) -> Tree:
    embryo, genes = problem.embryo, list(problem.genes)
    facts = {
        "genes": genes,
        "inputs": problem.inputs,
        "embryo": vars(embryo),
        "genotypes": [{"name": g.name, "letters": g.letters} for g in problem.genotypes],
        "solver": vars(problem.solver),
        "legacy": dict(problem.legacy),
    } | {
        name: getattr(problem, name)
        for name in ("penalty", "diffusion", "sigmoid", "other_maxima", "notes")
    }
    tree = {
        "": Group(facts, labels={"gene": genes, "regulator": genes, "input": list(problem.inputs)})
    }
    for name in _PARAMETER_SETS:
        if (parameters := getattr(problem, name)) is not None:
            group = tree[f"parameters/{name}"] = Group()
            for kind, dimensions in DIMENSIONS.items():
                group.add(kind, dimensions, parameters[kind])
    for index, genotype in enumerate(problem.genotypes):
        for name, column in _TABLES.items():
            if len(table := getattr(genotype, name)):
                group = tree[f"genotypes/{index}/{name}"] = Group()
                group.add("lineage", ("row",), table.lineage)
                group.add("time", ("row",), table.time)
                group.add("value", ("row", column), table.values)
                if name == "observed":
                    group.add("weight", ("row", column), genotype.weights)
    return tree


def _problem(tree: Tree) -> Problem:
    facts = tree[""].facts
    columns = {"gene": len(facts["genes"]), "input": len(facts["inputs"]), "maternal": 1}

    def table(path: str, column: str) -> Table:
        if path not in tree:
            return Table.empty(columns[column])
        arrays = tree[path].arrays
        return Table(arrays["lineage"], arrays["time"], arrays["value"])

    genotypes = []
    for index, genotype in enumerate(facts["genotypes"]):
        tables = {
            name: table(f"genotypes/{index}/{name}", column) for name, column in _TABLES.items()
        }
        observed = tables["observed"]
        weights = (
            tree[f"genotypes/{index}/observed"].arrays["weight"]
            if len(observed)
            else observed.values
        )
        genotypes.append(
            Genotype(genotype["name"], genotype["letters"], weights=weights.astype(float), **tables)
        )
    sets = {
        name: Parameters.from_dict(tree[f"parameters/{name}"].arrays)
        for name in _PARAMETER_SETS[:4]
    }
    values, free, low, high = sets.values()
    truth, answer = (
        Parameters.from_dict(group.arrays) if (group := tree.get(f"parameters/{name}")) else None
        for name in _PARAMETER_SETS[4:]
    )
    maxima = facts["other_maxima"]
    return Problem(
        tuple(facts["genes"]),
        tuple(facts["inputs"]),
        Embryo(**facts["embryo"]),
        tuple(genotypes),
        values,
        free.with_flat(free.flat() != 0),
        low,
        high,
        facts["penalty"],
        facts["diffusion"],
        facts["sigmoid"],
        Solver(**facts["solver"]),
        None if maxima is None else np.array(maxima, float),
        truth,
        answer,
        tuple(facts["notes"]),
        facts["legacy"],
    )


def _fit_tree(fit: Fit) -> Tree:
    tree = {"circuits": _circuit_group(fit.circuits), "history": Group(), "state": Group()}
    tree["circuits"].facts = {name: getattr(fit, name) for name in _RUN}
    if fit.reserve:
        tree["reserve"] = _circuit_group(fit.reserve)
    tree["history"].labels["parameter"] = Space(fit.problem).labels
    for name, array in fit.history.items():
        tree["history"].add(name, ("record", "parameter")[: array.ndim], array)
    for name, array in fit.state.items():
        if array.ndim:
            tree["state"].add(name, tuple(f"{name}_{axis}" for axis in range(array.ndim)), array)
        else:
            tree["state"].facts[name] = array
    return tree


def _circuit_group(circuits: Sequence[Circuit]) -> Group:
    group = Group()
    for name, (dimensions, array) in circuit_arrays(circuits).items():
        group.add(name, dimensions, array)
    return group


def _fit(tree: Tree, problem: Problem) -> Fit:
    def circuits(arrays: Mapping[str, Array]) -> tuple[Circuit, ...]:
        return tuple(
            Circuit(
                checked(
                    problem, Parameters.from_dict({name: arrays[name][i] for name in DIMENSIONS})
                ),
                Score(
                    cost,
                    points=problem.points,
                    **{n: float(arrays[n][i]) for n in ("chi2", "penalty", "rms")},
                ),
                float(arrays["brittleness"][i]),
                int(arrays["hits"][i]),
            )
            for i, cost in enumerate(arrays["cost"].tolist())
        )

    run: dict[str, Any] = {name: tree["circuits"].facts[name] for name in _RUN}
    found = circuits(tree["circuits"].arrays)
    require(found, "the fit holds no circuit")
    return Fit(
        problem,
        found,
        history=tree["history"].arrays,
        state=tree["state"].arrays
        | {name: np.array(value) for name, value in tree["state"].facts.items()},
        reserve=circuits(tree["reserve"].arrays) if "reserve" in tree else (),
        **run,
    )
