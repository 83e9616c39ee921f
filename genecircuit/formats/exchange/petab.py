"""A whole problem in PEtab's format 1. A weight becomes a standard deviation of 1/weight."""

import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from petab import v1 as petab
from petab.v1.models.sbml_model import SbmlModel

from genecircuit.arrays import Floats
from genecircuit.formats.exchange.formulas import Formulas, stand_ins
from genecircuit.formats.exchange.rules import EXPERIMENT, FROZEN, HELD
from genecircuit.formats.exchange.sbml import document, printable
from genecircuit.model import Parameters, Problem, Space
from genecircuit.model.space import PENALTY_WALL


def problem_files(problem: Problem, path: Path) -> dict[Path, bytes]:
    """Return the YAML file, the model and the four tables, by path."""
    index = path if path.suffix.lower() in (".yaml", ".yml") else path / "problem.yaml"
    formulas = Formulas(problem)
    space = Space(problem)
    circuit = _nominal(problem, space)
    measurements = pd.DataFrame(_measurements(problem, formulas))
    # If any experiment has a pre-equilibration then all need one, or petab cannot map them.
    has_settling = any(experiment.settles for experiment in problem.experiments)
    if not has_settling:
        del measurements[petab.PREEQUILIBRATION_CONDITION_ID]
    has_readouts = any(experiment.readouts for experiment in problem.experiments)
    if not has_readouts:
        del measurements[petab.OBSERVABLE_PARAMETERS]
    observables = _observables(problem, formulas, has_readouts)
    sbml = document(problem, formulas, circuit, 0)
    whole = petab.Problem(
        model=SbmlModel(sbml_model=sbml.getModel(), sbml_document=sbml),
        condition_df=_conditions(problem, has_settling),
        measurement_df=measurements,
        observable_df=observables.loc[measurements[petab.OBSERVABLE_ID].unique()],
        parameter_df=_parameters(formulas, space, circuit),
    )
    tables = ("condition", "measurement", "observable", "parameter")
    names = {f"{table}_file": f"{index.stem}_{table}s.tsv" for table in tables}
    names |= {"model_file": f"{index.stem}_model.xml", "yaml_file": index.name}
    with tempfile.TemporaryDirectory() as folder:
        whole.to_files(prefix_path=folder, relative_paths=True, **names)
        return {index.with_name(name): Path(folder, name).read_bytes() for name in names.values()}


def _nominal(problem: Problem, space: Space) -> Parameters:
    """Return the stored circuit, or else the middle of where searches begin."""
    if circuit := problem.answer or problem.truth:
        return circuit
    given = space.vector(problem.values)
    return space.parameters(np.where(np.isnan(given), space.within_draw_ranges(0.5), given))


def _conditions(problem: Problem, has_settling: bool) -> pd.DataFrame:
    rows = {}
    for number, experiment in enumerate(problem.experiments):
        name = f"experiment {printable(experiment.name)}"
        condition = {petab.CONDITION_NAME: name, EXPERIMENT: number, FROZEN: 0, HELD: 0}
        rows[f"experiment{number}"] = condition
        if has_settling:
            before = {petab.CONDITION_NAME: f"before {name}", HELD: int(not experiment.settles)}
            rows[f"settling{number}"] = condition | before | {FROZEN: 1}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(petab.CONDITION_ID)


def _measurements(problem: Problem, formulas: Formulas) -> Iterator[dict[str, Any]]:
    columns = cache(stand_ins)
    for number, experiment in enumerate(problem.experiments):
        observed = experiment.observed
        tissue = problem.tissue_of(experiment)
        # A simulator may read a cell that enters before the event that sets it.
        is_entering = tissue.enters(observed.lineage, observed.time)[:, None]
        is_used = np.isfinite(observed.values) & (experiment.weights > 0) & ~is_entering
        for row, gene in np.argwhere(is_used):
            cycle = tissue.cycle_at(observed.time[row])
            nucleus = columns(tissue, cycle)[tissue.index(observed.lineage[row], cycle)]
            value = observed.values[row, gene]
            sd = 1 / experiment.weights[row, gene]
            if offset := _log_offset(problem, gene):
                sd /= abs(value) + offset
                value = max(value, 0) + offset
            yield {
                petab.OBSERVABLE_ID: f"observed_{formulas.species[nucleus][gene]}",
                petab.PREEQUILIBRATION_CONDITION_ID: f"settling{number}",
                petab.SIMULATION_CONDITION_ID: f"experiment{number}",
                petab.TIME: observed.time[row] - experiment.start,
                petab.MEASUREMENT: value,
                petab.OBSERVABLE_PARAMETERS: ";".join(formulas.readout(experiment, gene)),
                petab.NOISE_PARAMETERS: sd,
            }


def _observables(problem: Problem, formulas: Formulas, has_readouts: bool) -> pd.DataFrame:
    rows = {}
    for (nucleus, gene), species in np.ndenumerate(formulas.species):
        name = f"observed_{species}"
        formula = formulas.measured[nucleus][gene]
        if has_readouts:
            formula = f"observableParameter1_{name} * {formula} + observableParameter2_{name}"
        offset = _log_offset(problem, gene)
        rows[name] = {
            petab.OBSERVABLE_NAME: f"gene {printable(problem.genes[gene])} in nucleus {nucleus}",
            petab.OBSERVABLE_FORMULA: f"{formula} + {offset!r}" if offset else formula,
            petab.NOISE_FORMULA: f"noiseParameter1_{name}",
        }
        if offset:
            rows[name][petab.OBSERVABLE_TRANSFORMATION] = petab.LOG
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(petab.OBSERVABLE_ID)


def _log_offset(problem: Problem, gene: int) -> float:
    """Return what is added before the logarithm is taken, or 0 if errors are not logarithmic."""
    offsets, _ = problem.error_scales
    return float(offsets[gene])


def _parameters(formulas: Formulas, space: Space, circuit: Parameters) -> pd.DataFrame:
    """Return the table of all parameters. The measurements may name fixed ones too."""
    values = circuit.flat()
    low, high = values.copy(), values.copy()
    wall = _wall(space)
    low[space.index] = np.minimum(np.maximum(space.low, -wall), values[space.index])
    high[space.index] = np.maximum(np.minimum(space.high, wall), values[space.index])
    is_logarithmic = np.append(space.is_logarithmic, False)[space.slot] & (low > 0)
    columns = {
        petab.PARAMETER_NAME: list(map(printable, space.all_labels)),
        petab.PARAMETER_SCALE: np.where(is_logarithmic, petab.LOG10, petab.LIN),
        petab.LOWER_BOUND: low,
        petab.UPPER_BOUND: high,
        petab.NOMINAL_VALUE: values,
        petab.ESTIMATE: (space.slot >= 0).astype(int),
    }
    table = pd.DataFrame(columns, pd.Index(formulas.parameters, name=petab.PARAMETER_ID))
    return table[~table.index.duplicated()]


def _wall(space: Space) -> Floats:
    """Return how large each parameter alone may be before the penalty is infinite."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.sqrt(PENALTY_WALL / (space.penalty_strength * space.reach**2)))
