"""The groups and facts that hold one experiment."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from genecircuit.formats.hdf5.tree import Hdf5Group, Tree
from genecircuit.model import Experiment, Table, Tissue
from genecircuit.model.experiment import Readout, Start
from genecircuit.model.ligands import Ligand
from genecircuit.model.perturbation import Perturbation
from genecircuit.model.replicates import Replicates

# Each table with the dimension of its columns.
_TABLES = {
    "initial": "gene",
    "observed": "gene",
    "bicoid": "maternal",
    "external": "input",
    "before_steps": "input",
    "history": "gene",
}


def experiment_facts(experiment: Experiment, tissues: Sequence[Tissue]) -> dict[str, Any]:
    """Return what is stored of an experiment as JSON."""
    return {
        "name": experiment.name,
        "tissue": tissues.index(experiment.specimen_tissue) if experiment.specimen_tissue else None,
        "letters": experiment.letters,
        "perturbations": list(map(_perturbation_facts, experiment.perturbations)),
        "settles": experiment.settles,
        "starts": [start._asdict() for start in experiment.starts],
        "readouts": [readout._asdict() for readout in experiment.readouts],
        "start_is_observed": experiment.start_is_observed,
        "weight_rule": experiment.weight_rule,
        "has_errors": experiment.has_errors,
        "ligands": [ligand._asdict() for ligand in experiment.ligands],
        "drivers": list(map(_perturbation_facts, experiment.drivers)),
    }


def experiment_tree(experiment: Experiment, path: str) -> Tree:
    """Return the groups that hold an experiment's tables, under that path."""
    tree = {}
    for name, columns in _TABLES.items():
        if table := getattr(experiment, name):
            tree[f"{path}/{name}"] = _table_group(table, columns)
    if experiment.observed:
        tree[f"{path}/observed"].add("weight", ("row", "gene"), experiment.weights)
    if experiment.replicates:
        tree[f"{path}/replicates"] = _replicates_group(experiment.replicates)
    return tree


def experiment_from(
    tree: Tree, path: str, facts: Mapping[str, Any], tissues: Sequence[Tissue]
) -> Experiment:
    root = tree[""].facts
    columns = {"gene": len(root["genes"]), "input": len(root["inputs"]), "maternal": 1}

    def table(name: str) -> Table:
        group = tree.get(f"{path}/{name}")
        return _table(group) if group else Table.empty(columns[_TABLES[name]])

    observed = table("observed")
    weights = tree[f"{path}/observed"].arrays["weight"] if observed else observed.values
    replicates = tree.get(f"{path}/replicates")
    return Experiment(
        name=facts["name"],
        letters=facts["letters"],
        initial=table("initial"),
        observed=observed,
        weights=weights.astype(float),
        bicoid=table("bicoid"),
        external=table("external"),
        before_steps=table("before_steps") or None,
        history=table("history") or None,
        perturbations=tuple(Perturbation(**entry) for entry in facts["perturbations"]),
        drivers=tuple(Perturbation(**entry) for entry in facts["drivers"]),
        ligands=tuple(Ligand(**entry) for entry in facts["ligands"]),
        settles=facts["settles"],
        starts=tuple(Start(**entry) for entry in facts["starts"]),
        readouts=tuple(Readout(**entry) for entry in facts["readouts"]),
        start_is_observed=facts["start_is_observed"],
        weight_rule=facts["weight_rule"],
        has_errors=facts["has_errors"],
        replicates=_replicates(replicates) if replicates else None,
        specimen_tissue=None if facts["tissue"] is None else tissues[facts["tissue"]],
    )


def _perturbation_facts(perturbation: Perturbation) -> dict[str, Any]:
    """Return its fields without an open end, since JSON has no infinity."""
    facts = perturbation._asdict()
    return {key: fact for key, fact in facts.items() if fact not in (-math.inf, math.inf)}


def _table_group(table: Table, columns: str) -> Hdf5Group:
    group = Hdf5Group()
    group.add("lineage", ("row",), table.lineage)
    group.add("time", ("row",), table.time)
    group.add("value", ("row", columns), table.values)
    return group


def _table(group: Hdf5Group) -> Table:
    return Table(group.arrays["lineage"], group.arrays["time"], group.arrays["value"])


def _replicates_group(replicates: Replicates) -> Hdf5Group:
    group = _table_group(replicates.table, "gene")
    group.facts["samples"] = replicates.names
    group.labels["sample"] = list(replicates.names)
    group.add("sample_index", ("row",), replicates.sample)
    group.facts["corrected"] = replicates.corrected
    uncorrected = replicates.measured if replicates.corrected else replicates.measured[:0]
    group.add("uncorrected", ("corrected_row", "gene"), uncorrected)
    if replicates.unregistered is not None:
        group.add("unregistered", ("row", "gene"), replicates.unregistered)
    group.add("scale", ("sample", "gene"), replicates.scale)
    group.add("background", ("sample", "gene"), replicates.background)
    return group


def _replicates(group: Hdf5Group) -> Replicates:
    corrected = tuple(group.facts["corrected"])
    return Replicates(
        corrected=corrected,
        uncorrected=group.arrays["uncorrected"] if corrected else None,
        unregistered=group.arrays.get("unregistered"),
        names=tuple(group.facts["samples"]),
        sample=group.arrays["sample_index"].astype(int),
        table=_table(group),
        scale=group.arrays["scale"],
        background=group.arrays["background"],
    )
