"""How far each boundary moves under a change, or along a scan of doses."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from genecircuit.analysis.determinability import shown_circuit
from genecircuit.analysis.domains.numbering import (
    DomainNumbers,
    Numbered,
    domains_in,
    numbered_like,
    rule_for_circuits,
)
from genecircuit.analysis.domains.panel import Panel, has_row
from genecircuit.analysis.domains.profile import ANTERIOR, POSTERIOR
from genecircuit.analysis.simulation import concentrations
from genecircuit.analysis.what_if import Cuts, Edit
from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.errors import require
from genecircuit.jobs import Fit
from genecircuit.model import Experiment, Parameters, Problem, Table, Tissue
from genecircuit.model.genotypes import (
    dosed,
    find_genotype,
    observed_times,
    regulator_of,
    warn_of_idle_changes,
)
from genecircuit.solver import solve


@dataclass(frozen=True)
class Move:
    """The shift of one boundary. Towards the front is negative, and NaN means that it is gone."""

    value: float  # of what is scanned
    gene: str
    domain: int  # its number, as `domains` gives it
    side: str
    position: float
    shift: float
    low: float  # the range of the shift over the circuits
    high: float


@dataclass(frozen=True, eq=False)
class Scan:
    """The pattern and the shifts of its boundaries, at each value of a dose or a parameter."""

    problem: Problem
    name: str
    is_dose: bool  # or else a parameter is scanned
    time: float
    concentrations: xr.DataArray  # by value, nucleus and gene
    moves: list[Move]  # none without a row of nuclei
    tissue: Tissue


class Variant(NamedTuple):
    """The experiment and the change to the circuit at one value of a scan."""

    value: float
    experiment: Experiment
    edit: Edit


def scan(
    source: Problem | Fit,
    name: str,
    values: Sequence[float],
    parameters: Parameters | None = None,
    *,
    genotype: str | None = None,
    time: float | None = None,
    cut: Cuts = (),
    changes: Mapping[str, Any] | None = None,
) -> Scan:
    """Return the pattern at each of several doses or values, and how far each boundary has moved.

    Args:
        source: A fit, whose other circuits give each shift a range; or a problem with a circuit.
        name: A gene or an input such as "Bicoid", whose dose is multiplied; or a parameter.
        values: The factors on that dose, or the values of that parameter.
        parameters: The circuit to show. The default is the recommended or the stored one.
        genotype: In which to scan, as `simulate` takes it. The default is the wild type.
        time: At which to look. The default is the last observed one.
        cut: Links to cut throughout, as `simulate` takes them.
        changes: Parameters to set throughout.
    """
    problem, shown = shown_circuit(source, parameters)
    panel = Panel.of(source, shown)
    require(len(values), "there are no values to scan")
    check_size("experiments", len(values))
    base = Variant(1.0, find_genotype(problem, genotype), Edit(problem, cut, changes))
    time = float(observed_times(problem, base.experiment)[-1]) if time is None else time
    regulator = regulator_of(problem, name)
    warn_of_idle_changes(problem, regulator)

    def variant(value: float) -> Variant:
        if regulator:
            return Variant(value, dosed(problem, base.experiment, regulator, value), base.edit)
        return Variant(value, base.experiment, Edit(problem, cut, {**(changes or {}), name: value}))

    variants = [variant(value) for value in np.unique(np.asarray(values, float)).tolist()]
    usual = 1.0 if regulator else Edit.value_in(problem, base.edit(shown), name)
    # Domains are followed outwards from the usual value, in both directions.
    downwards = [v for v in reversed(variants) if v.value < usual]
    upwards = [v for v in variants if v.value >= usual]
    moves = boundary_moves(panel, base, downwards, time)
    moves += boundary_moves(panel, base, upwards, time)
    patterns = [
        concentrations(problem, [v.edit(shown)], v.experiment, np.array([time]))[0, 0]
        for v in variants
    ]
    template = patterns[0].drop_vars(["circuit", "lineage"])
    template = template.expand_dims(value=[v.value for v in variants])
    return Scan(
        problem=problem,
        name=regulator or name,
        is_dose=bool(regulator),
        time=time,
        concentrations=template.copy(data=np.array(patterns)),
        moves=sorted(moves, key=lambda move: move.value),
        tissue=problem.tissue_of(base.experiment),
    )


def boundary_moves(
    panel: Panel, base: Variant, variants: Sequence[Variant], time: float
) -> list[Move]:
    """Return how far each boundary lies from its place in the base, in each variant.

    Each variant's domains are matched to those of the one before it.
    """
    problem = panel.problem
    if not has_row(problem):
        return []

    rule = rule_for_circuits(problem)
    genes = range(len(problem.genes))

    def solutions(variant: Variant) -> list[Table]:
        return solve(problem, list(map(variant.edit, panel.circuits)), variant.experiment, [time])

    def domains_of(tables: list[Table], gene: int, known: Numbered) -> list[Numbered]:
        """Return each circuit's counterparts of the known domains."""
        return [numbered_like(domains_in(problem, t, time, gene, rule), known) for t in tables]

    numbers = DomainNumbers(problem, panel.circuits[0])
    in_base = solutions(base)
    followed, starts = [], []  # by gene: the shown circuit's domains, and all circuits' in the base
    for gene in genes:
        data = numbers.of_data(base.experiment, gene)
        followed.append(numbers.of_circuit(in_base[0], gene, data)[time])
        starts.append(domains_of(in_base, gene, followed[gene]))
    moves = []
    for variant in variants:
        tables = solutions(variant)
        for gene in genes:
            ends = domains_of(tables, gene, followed[gene])
            for number, side in itertools.product(followed[gene], (ANTERIOR, POSTERIOR)):
                before, after = (_positions(found, number, side) for found in (starts[gene], ends))
                if np.isfinite(before[0]):
                    names = variant.value, problem.genes[gene], number, side
                    moves.append(Move(*names, float(after[0]), *panel.summary(after - before)))
            followed[gene] |= ends[0]
    return moves


def _positions(by_circuit: list[Numbered], number: int, side: str) -> Floats:
    """Return where one side of a domain lies in each circuit, or NaN."""
    return np.array([getattr(own[number], side) if number in own else np.nan for own in by_circuit])
