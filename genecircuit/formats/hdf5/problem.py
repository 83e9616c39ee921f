"""The groups that hold a problem."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from genecircuit.arrays import Array
from genecircuit.formats.hdf5.experiment import experiment_facts, experiment_from, experiment_tree
from genecircuit.formats.hdf5.tissue import tissue_from, tissue_group
from genecircuit.formats.hdf5.tree import Hdf5Group, Tree
from genecircuit.model import Embryo, Mitosis, Parameters, Problem, Solver
from genecircuit.model.error_model import Errors
from genecircuit.model.findings import PriorLink
from genecircuit.model.formulas import FormulaSet
from genecircuit.model.kinetics import Kinetics
from genecircuit.model.notes import NOTE_KINDS
from genecircuit.model.parameters import DIMENSIONS
from genecircuit.model.provenance import Provenance
from genecircuit.model.tracks import Tracks

_KIND_OF_NOTE = {note: kind for kind, note in NOTE_KINDS.items()}
_PARAMETER_SETS = ("values", "free", "low", "high", "truth", "answer")


def problem_tree(problem: Problem) -> Tree:
    facts = {
        "genes": problem.genes,
        "inputs": problem.inputs,
        "embryo": asdict(problem.row) if problem.tissue.is_row else None,
        "genotypes": [experiment_facts(e, problem.tissues) for e in problem.experiments],
        "extra": problem.values.names,
        "solver": asdict(problem.solver),
        "legacy": dict(problem.legacy),
        "penalty": problem.penalty,
        "diffusion": problem.diffusion,
        "sigmoid": problem.sigmoid,
        "other_maxima": problem.other_maxima,
        "notes": problem.notes,
        "note_kinds": [_KIND_OF_NOTE[type(note)] for note in problem.notes],
        "delayed": problem.delayed,
        "earlier_mitoses": problem.earlier_mitoses,
        "limits_from_data": problem.limits_from_data,
        "complete": problem.complete,
        "relative_to": problem.relative_to,
        "prior": problem.prior,
        "kinetics": problem.kinetics._asdict(),
        "errors": problem.errors._asdict(),
        "flaws": problem.provenance.flaws,
    }
    if formulas := problem.formulas:
        facts["formulas"] = {"sections": formulas.texts, "inputs": formulas.inputs}
    genes = list(problem.genes)
    labels = {"gene": genes, "regulator": genes, "input": list(problem.inputs)}
    if problem.values.names:
        labels["name"] = list(problem.values.names)
    tree = {"": Hdf5Group(facts, labels=labels)}
    for name in _PARAMETER_SETS:
        if (parameters := getattr(problem, name)) is not None:
            tree[f"parameters/{name}"] = _parameters_group(parameters)
    if arrays := problem.provenance.arrays:
        tree["provenance"] = group = Hdf5Group()
        for name, array in arrays.items():
            group.add(name, tuple(f"{name}_{axis}" for axis in range(array.ndim)), array)
    for index, tissue in enumerate(problem.tissues):
        if isinstance(tissue, Tracks):
            tree[f"tissues/{index}"] = tissue_group(tissue)
    for index, experiment in enumerate(problem.experiments):
        tree |= experiment_tree(experiment, f"genotypes/{index}")
    return tree


def problem_from(tree: Tree) -> Problem:
    def parameters(name: str) -> Parameters:
        return parameters_from(tree[f"parameters/{name}"].arrays, facts["extra"])

    facts = tree[""].facts
    tissues: list[Tracks] = []
    while group := tree.get(f"tissues/{len(tissues)}"):
        tissues.append(tissue_from(group))
    experiments = [
        experiment_from(tree, f"genotypes/{index}", entry, tissues)
        for index, entry in enumerate(facts["genotypes"])
    ]
    free = parameters("free")
    maxima = facts["other_maxima"]
    notes = zip(facts["note_kinds"], facts["notes"], strict=True)
    return Problem(
        genes=tuple(facts["genes"]),
        inputs=tuple(facts["inputs"]),
        tissue=tissues[0] if tissues else Embryo(**facts["embryo"]),
        experiments=tuple(experiments),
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
        provenance=Provenance(tuple(facts["flaws"]), tree.get("provenance", Hdf5Group()).arrays),
        answer=parameters("answer") if "parameters/answer" in tree else None,
        notes=tuple(NOTE_KINDS[kind](text) for kind, text in notes),
        legacy=facts["legacy"],
        delayed=facts["delayed"],
        earlier_mitoses=tuple(Mitosis(*pair) for pair in facts["earlier_mitoses"]),
        limits_from_data=tuple(facts["limits_from_data"]),
        complete=facts["complete"],
        relative_to=facts["relative_to"],
        prior=tuple(PriorLink(*link) for link in facts["prior"]),
        kinetics=Kinetics(**_with_tuples(facts["kinetics"])),
        errors=Errors(**_with_tuples(facts["errors"])),
        formulas=FormulaSet(genes=facts["genes"], **facts["formulas"])
        if "formulas" in facts
        else None,
    )


def _with_tuples(facts: Mapping[str, Any]) -> dict[str, Any]:
    return {key: tuple(fact) if isinstance(fact, list) else fact for key, fact in facts.items()}


def parameters_from(arrays: Mapping[str, Array], names: Sequence[str]) -> Parameters:
    """Return the parameters in these arrays. `names` are those of the extra parameters."""
    extra = dict(zip(names, arrays["extra"], strict=True)) if names else {}
    return Parameters.from_dict({**arrays, "extra": extra})


def _parameters_group(parameters: Parameters) -> Hdf5Group:
    group = Hdf5Group()
    for kind, dimensions in DIMENSIONS.items():
        group.add(kind, dimensions, parameters[kind])
    if parameters.names:
        group.add("extra", ("name",), parameters.extra)
    return group
