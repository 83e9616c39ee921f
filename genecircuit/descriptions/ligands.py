"""The keys `inhibits` and `activates`: inputs that act on a regulator's protein."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from genecircuit.descriptions.keys import gene_index
from genecircuit.errors import located, match_name, require, unknown
from genecircuit.model import Experiment
from genecircuit.model.ligands import Ligand


def with_ligands(
    experiments: Sequence[Experiment],
    description: Mapping[str, Any],
    genes: Sequence[str],
    inputs: Sequence[str],
) -> list[Experiment]:
    """Return the experiments with the ligands that the description declares."""
    ligands = []
    for key in ("inhibits", "activates"):
        for word, targets in description.get(key, {}).items():
            with located(key):
                name = match_name(word, inputs)
                if not name:
                    raise unknown("input", word, inputs)
                for target in targets if isinstance(targets, list | tuple) else [targets]:
                    ligand = Ligand(
                        name, inputs.index(name), gene_index(target, genes), key == "inhibits", 0
                    )
                    ligands.append(ligand._replace(highest=_highest_dose(ligand, experiments)))
    pairs = [(ligand.name, ligand.gene) for ligand in ligands]
    require(len(set(pairs)) == len(pairs), "an input cannot both inhibit and activate one gene")
    if not ligands:
        return list(experiments)
    return [replace(experiment, ligands=tuple(ligands)) for experiment in experiments]


def _highest_dose(ligand: Ligand, experiments: Sequence[Experiment]) -> float:
    doses = []
    for experiment in experiments:
        levels = experiment.external.values[:, ligand.input]
        require(
            len(np.unique(levels[np.isfinite(levels)])) < 2,
            f"{ligand.name} varies within the table of {experiment.name}, but it must act in "
            "steps; give its doses as a stimulus",
        )
        doses += [float(dose.size) for dose in experiment.doses_of(ligand)]
    require(min(doses) >= 0, f"{ligand.name} has a negative dose")
    require(min(doses) < max(doses), f"{ligand.name} has one dose throughout, so it shows nothing")
    return max(doses)
