"""The groups that hold a problem."""

from dataclasses import asdict

import numpy as np

from genecircuit.io.hdf5.tree import Group, Tree
from genecircuit.model import Embryo, Genotype, Parameters, Problem, Solver, Table
from genecircuit.model.parameters import DIMENSIONS

_PARAMETER_SETS = ("values", "free", "low", "high", "truth", "answer")
# A genotype's tables, each with the dimension of its columns.
_TABLES = {"initial": "gene", "observed": "gene", "bicoid": "maternal", "external": "input"}


def problem_tree(problem: Problem) -> Tree:
    facts = {
        "genes": problem.genes,
        "inputs": problem.inputs,
        "embryo": asdict(problem.embryo),
        "genotypes": [{"name": g.name, "letters": g.letters} for g in problem.genotypes],
        "solver": asdict(problem.solver),
        "legacy": dict(problem.legacy),
        "penalty": problem.penalty,
        "diffusion": problem.diffusion,
        "sigmoid": problem.sigmoid,
        "other_maxima": problem.other_maxima,
        "notes": problem.notes,
    }
    genes = list(problem.genes)
    labels = {"gene": genes, "regulator": genes, "input": list(problem.inputs)}
    tree = {"": Group(facts, labels=labels)}
    for name in _PARAMETER_SETS:
        if (parameters := getattr(problem, name)) is not None:
            tree[f"parameters/{name}"] = _parameters_group(parameters)
    for index, genotype in enumerate(problem.genotypes):
        for name in _TABLES:
            if len(getattr(genotype, name)):
                tree[f"genotypes/{index}/{name}"] = _table_group(genotype, name)
    return tree


def problem_from(tree: Tree) -> Problem:
    def parameters(name: str) -> Parameters:
        return Parameters.from_dict(tree[f"parameters/{name}"].arrays)

    facts = tree[""].facts
    genotypes = tuple(_genotype(tree, index) for index in range(len(facts["genotypes"])))
    free = parameters("free")
    maxima = facts["other_maxima"]
    return Problem(
        genes=tuple(facts["genes"]),
        inputs=tuple(facts["inputs"]),
        embryo=Embryo(**facts["embryo"]),
        genotypes=genotypes,
        values=parameters("values"),
        free=free.with_flat(free.flat() != 0),
        low=parameters("low"),
        high=parameters("high"),
        penalty=facts["penalty"],
        diffusion=facts["diffusion"],
        sigmoid=facts["sigmoid"],
        solver=Solver(**facts["solver"]),
        other_maxima=None if maxima is None else np.array(maxima, float),
        truth=parameters("truth") if "parameters/truth" in tree else None,
        answer=parameters("answer") if "parameters/answer" in tree else None,
        notes=tuple(facts["notes"]),
        legacy=facts["legacy"],
    )


def _parameters_group(parameters: Parameters) -> Group:
    group = Group()
    for kind, dimensions in DIMENSIONS.items():
        group.add(kind, dimensions, parameters[kind])
    return group


def _table_group(genotype: Genotype, name: str) -> Group:
    table = getattr(genotype, name)
    group = Group()
    group.add("lineage", ("row",), table.lineage)
    group.add("time", ("row",), table.time)
    group.add("value", ("row", _TABLES[name]), table.values)
    if name == "observed":
        group.add("weight", ("row", _TABLES[name]), genotype.weights)
    return group


def _genotype(tree: Tree, index: int) -> Genotype:
    facts = tree[""].facts
    columns = {"gene": len(facts["genes"]), "input": len(facts["inputs"]), "maternal": 1}

    def table(name: str) -> Table:
        if group := tree.get(f"genotypes/{index}/{name}"):
            return Table(group.arrays["lineage"], group.arrays["time"], group.arrays["value"])
        return Table.empty(columns[_TABLES[name]])

    observed = table("observed")
    weights = observed.values  # of the right shape, if there are none
    if len(observed):
        weights = tree[f"genotypes/{index}/observed"].arrays["weight"]
    return Genotype(
        name=facts["genotypes"][index]["name"],
        letters=facts["genotypes"][index]["letters"],
        initial=table("initial"),
        observed=observed,
        weights=weights.astype(float),
        bicoid=table("bicoid"),
        external=table("external"),
    )
