"""A problem: data, the model that should explain them, and which parameters to look for."""

import hashlib
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.ceilings import WHOLE, check_size
from genecircuit.display import counted, html_table
from genecircuit.errors import InputError, check_known, listing, located, require
from genecircuit.model.delays import delayed_fields
from genecircuit.model.embryo import Embryo
from genecircuit.model.error_model import LOGARITHMIC, OFFSET, SCALES, Errors
from genecircuit.model.experiment import Experiment
from genecircuit.model.extras import Extra, extra_name, find_extras, kinetic_extras
from genecircuit.model.findings import PriorLink
from genecircuit.model.formulas import PARAMETER, FormulaSet
from genecircuit.model.formulas.checks import (
    check_conditions,
    check_parameter_names,
    check_unchanged,
)
from genecircuit.model.kinetics import HALF_LIFE, HALF_POINT, MEASURED, PROTEIN, Kinetics, saturated
from genecircuit.model.ligands import Ligand
from genecircuit.model.notes import notable
from genecircuit.model.parameters import DIMENSIONS, Parameters
from genecircuit.model.provenance import FLAWS, Provenance
from genecircuit.model.sigmoids import SIGMOIDS
from genecircuit.model.table import Table
from genecircuit.model.tissue import Mitosis, Tissue
from genecircuit.model.tracks import Tracks
from genecircuit.model.validation import check_experiment, check_names, check_parameter
from genecircuit.model.words import contrast_words, experiment_words, tissue_words

METHODS = ("euler", "rk4", "adaptive")
DIFFUSION_SCHEDULES = tuple("ABCDE")


@dataclass(frozen=True)
class Solver:
    """How the equations are integrated.

    Euler or RK4 at a step defines the model; "adaptive" stands for the exact ODE.
    """

    method: str = "adaptive"
    step: float | None = None

    def __post_init__(self) -> None:
        check_known("solver", [self.method], METHODS)
        if self.exact:
            require(self.step is None, "the adaptive solver takes no step")
        else:
            require(
                self.step is not None and 0 < self.step < math.inf,
                f"the step of {self.method} must be a positive number, not {self.step}",
            )

    @property
    def exact(self) -> bool:
        return self.method == "adaptive"

    def __str__(self) -> str:
        return "the exact ODE" if self.exact else f"{self.method} at step {self.step:g}"


_LARGE = 40  # genes; see `Problem.is_large`
_DIFFUSION_STOPS = 12  # minutes before gastrulation, under fly_sa's schedule E


@dataclass(frozen=True, eq=False)
class Problem:
    """Data, and the model that should explain them. In a notebook it shows itself as a table.

    Make one with `load`, `build_problem` or `synthesize`.

    Attributes:
        genes: Their names.
        inputs: The names of the regulators that are given, and not modelled.
        experiments: Each has its `name`.
        points: How many values are fitted.
        notes: What was assumed while reading.
        complete: Whether every regulator is known to be measured.
        truth: The `Parameters` behind simulated data, or None.
        answer: A stored circuit, or None.
        free: Which parameters are fitted, as `Parameters` of true and false.
        low: Their lower limits.
        high: Their upper limits.
    """

    genes: tuple[str, ...]
    inputs: tuple[str, ...]
    tissue: Tissue
    experiments: tuple[Experiment, ...]
    values: Parameters  # of the fixed parameters; searches never read the free ones (may be NaN)
    free: Parameters
    low: Parameters
    high: Parameters
    penalty: float = 0.0  # Λ
    diffusion: str = "A"
    sigmoid: str = "sqrt"
    solver: Solver = field(default_factory=Solver)
    # Maxima of data that count for the penalty only: genes, inputs, then Bicoid; NaN for none.
    other_maxima: Floats | None = None
    truth: Parameters | None = None
    provenance: Provenance = field(default_factory=Provenance)  # of simulated data
    answer: Parameters | None = None  # a stored circuit, such as fly_sa's $eqparms
    notes: tuple[str, ...] = ()  # what was assumed while reading
    legacy: Mapping[str, str] = field(default_factory=dict)  # fly_sa text kept for export
    sources: tuple[str, ...] = ()  # the tables that it was read from, which outputs must spare
    delayed: bool = False  # whether each gene is made after a delay, which is an extra parameter
    earlier_mitoses: tuple[Mitosis, ...] = ()  # before the start; only delays reach back to them
    limits_from_data: tuple[str, ...] = ()  # parameters whose limits follow the genes' levels
    complete: bool = False  # whether the user knows that every regulator was measured
    kinetics: Kinetics = field(default_factory=Kinetics)
    errors: Errors = field(default_factory=Errors)
    relative_to: str = ""  # "control" or "start", if the values are ratios
    prior: tuple[PriorLink, ...] = ()  # links that are likelier than others, before the data
    formulas: FormulaSet | None = None  # a lab's own equations, for some genes or all

    def __post_init__(self) -> None:
        self._check_names()
        self._check_model()
        self._check_parameters()
        self._check_data()
        self._check_extras()
        if self.formulas:
            self._check_formulas(self.formulas)

    def __repr__(self) -> str:
        return f"<Problem: {self.words()}>"

    def _repr_html_(self) -> str:
        assumed = [("assumed", note) for note in notable(self.notes)]
        return html_table([*self.facts(), *assumed])

    def words(self) -> str:
        """Return a line such as "3 genes in a culture; 54 values from 2 experiments (wt, ko)"."""
        where = f"{counted(len(self.genes), 'gene')} in {tissue_words(self.tissues)}"
        text = f"{where}; {counted(self.points, 'value')}"
        names = [experiment.name for experiment in self.experiments]
        if len(names) > 1:
            text += f" from {len(names):,} experiments ({listing(names, 4)})"
        return text

    def facts(self, most: int = 8) -> list[tuple[str, str]]:
        """Return the problem's facts as headings with texts, for so many experiments at `most`."""
        inputs = [*self.inputs, "Bicoid"] if self.has_bicoid else self.inputs
        facts = [("genes", listing(self.genes, 20)), ("inputs", listing(inputs, 20))]
        acts = [
            f"{x.name} {'inhibits' if x.inhibits else 'activates'} {self.genes[x.gene]}"
            for x in self.ligands
        ]
        facts.append(("ligands", listing(acts)))
        if formulas := self.formulas:
            facts.append(("formulas for", listing([g for g in self.genes if formulas.has(g)], 20)))
        facts.append(("measured in", tissue_words(self.tissues)))
        for experiment in self.experiments[:most]:
            said = contrast_words(experiment, self.wild_type)
            said.append(experiment_words(experiment, self.genes, self.inputs))
            facts.append((f"experiment {experiment.name}", "; ".join(said)))
        if more := self.experiments[most:]:
            facts.append(("and", counted(len(more), "more experiment")))
        return [(heading, text) for heading, text in facts if text]

    @property
    def row(self) -> Embryo:
        """The tissue as a row of nuclei. Any other tissue is refused."""
        if not isinstance(self.tissue, Embryo):
            raise InputError("this needs a row of nuclei, and the data are of another tissue")
        return self.tissue

    def tissue_of(self, experiment: Experiment) -> Tissue:
        """Return the cells in which an experiment was done."""
        return experiment.specimen_tissue or self.tissue

    @cached_property
    def tissues(self) -> list[Tissue]:
        """The distinct tissues. Each tracked specimen has its own."""
        return list(dict.fromkeys([self.tissue, *map(self.tissue_of, self.experiments)]))

    @property
    def cells(self) -> int:
        """The number of cells in all the tissues."""
        return sum(tissue.nuclei for tissue in self.tissues)

    @property
    def crowding(self) -> float:
        """The greatest `Tissue.crowding` among the tissues."""
        return max(tissue.crowding for tissue in self.tissues)

    @property
    def is_large(self) -> bool:
        """Whether it is a culture of so many genes that `infer` fits no whole circuit."""
        return self.tissue.nuclei == 1 and len(self.genes) > _LARGE

    def prior_weights(self) -> Floats:
        """Return the weights of the user's prior network, as [gene, regulator]."""
        index = {name: number for number, name in enumerate(self.genes)}
        weights = np.zeros((len(index), len(index)))
        for regulator, gene, weight in self.prior:
            weights[index[gene], index[regulator]] = weight
        return weights

    @cached_property
    def wild_type(self) -> Experiment:
        """The first experiment without mutations; if possible an unperturbed time course."""
        return min(self.experiments, key=Experiment.departures)

    @property
    def ligands(self) -> tuple[Ligand, ...]:
        """The inputs that act on a regulator's protein."""
        return self.experiments[0].ligands

    @cached_property
    def extras(self) -> dict[str, Extra]:
        """The extra parameters, by name."""
        return self.extras_of(self.experiments, self.kinetics)

    def extras_of(self, experiments: Sequence[Experiment], kinetics: Kinetics) -> dict[str, Extra]:
        """Return the extra parameters that other experiments and kinetics would need."""
        extras = find_extras(experiments, self.genes if self.delayed else ())
        own = self.formulas.parameters if self.formulas else ()
        extras |= kinetic_extras(experiments, self.genes, kinetics)
        return extras | dict.fromkeys(own, Extra(PARAMETER, -1, 0))

    def refuse_formulas(self, reason: str) -> None:
        """Raise an error if the problem has formulas, for something that cannot follow them."""
        require(not self.formulas, f"this model has formulas of its own: {reason}")

    def by_gene(self, circuit: Parameters, kind: str) -> Floats:
        """Return a circuit's values of a kind of extra parameter of which each gene has one."""
        named = circuit.named_extra
        return np.array([named[extra_name(kind, gene)] for gene in self.genes])

    def regulating(self, circuit: Parameters, levels: Floats) -> Floats:
        """Return what T multiplies, given the levels of what regulates, as […, gene]."""
        if not self.kinetics.saturation:
            return levels
        return saturated(levels, self.by_gene(circuit, HALF_POINT))

    def reach(self, maxima: Floats) -> Floats:
        """Return the most that each weight is multiplied by, given the `maxima` or `levels`."""
        reach = np.array(maxima, float)
        if self.kinetics.saturation:
            reach[: len(self.genes)] = 1.0
        return reach

    @cached_property
    def error_scales(self) -> Floats:
        """The offsets and detection limits that `raw_residual` takes, as [either, gene]."""
        errors = self.errors
        levels = self.levels[: len(self.genes)]
        offsets = np.zeros_like(levels)
        if errors.scale == LOGARITHMIC:
            offsets = levels * (errors.offsets or OFFSET)
        lowest = np.full_like(levels, -1e300)  # for no limit, as the kernel needs a finite one
        return np.array([offsets, np.maximum(errors.limits or -math.inf, lowest)])

    @cached_property
    def has_bicoid(self) -> bool:
        return any(experiment.bicoid.values.any() for experiment in self.experiments)

    @property
    def shared_diffusion(self) -> bool:
        """Whether all genes have one D."""
        return self.diffusion in "AC"

    @property
    def diffusion_stops(self) -> float:
        """The time after which nothing diffuses."""
        return self.tissue.gastrulation - _DIFFUSION_STOPS if self.diffusion == "E" else math.inf

    def diffusion_factor(self, time: float) -> float:
        """Return what multiplies the stored D at a time."""
        if time > self.diffusion_stops:
            return 0.0
        if self.diffusion in "AD":
            return 1.0
        # Each division halves the distance between nuclei, and D goes with its inverse square.
        return 0.25 ** self.tissue.divisions_to_come(time)

    @cached_property
    def points(self) -> int:
        return sum(int(np.isfinite(e.observed.values).sum()) for e in self.experiments)

    @cached_property
    def means(self) -> Floats:
        """Each gene's weighted mean."""
        values, squared = self._values_and_squared_weights()
        return np.asarray((squared * values).sum(axis=0) / np.maximum(squared.sum(axis=0), 1e-300))

    @cached_property
    def variation(self) -> float:
        """The chi² of a flat line through each gene's weighted mean: the cost of no pattern."""
        values, squared = self._values_and_squared_weights()
        about_means = np.sum(squared * (values - self.means) ** 2)
        return float(about_means or np.sum(squared * values**2) or 1)

    def _values_and_squared_weights(self) -> tuple[Floats, Floats]:
        """Return both for all experiments, with 0 where nothing was measured."""
        values = np.vstack([e.observed.values for e in self.experiments])
        weights = np.vstack([e.weights for e in self.experiments])
        return np.nan_to_num(values), np.where(np.isnan(values), 0, weights) ** 2

    @cached_property
    def exact_cost(self) -> float:
        """The cost up to which a fit is exact: it misses the data by 1e-9 of their size."""
        weighted = np.vstack([e.weights * e.observed.values for e in self.experiments])
        squares = weighted[np.abs(weighted) > 0] ** 2
        if not squares.size:
            return 0.0
        # One point of a huge weight must not excuse missing all the others.
        return 1e-18 * float(np.minimum(squares, 1e6 * np.median(squares)).sum())

    @cached_property
    def span(self) -> tuple[float, float]:
        """The times of the first start and the last observation. Steady states take no time."""
        timed = [e for e in self.experiments if not e.is_steady_state] or self.experiments
        times = np.concatenate([np.append(e.observed.time, e.start) for e in timed])
        return float(times.min()), float(times.max())

    @cached_property
    def maxima(self) -> Floats:
        """The largest value of each gene, each input and Bicoid, as the penalty uses them."""
        rows = [experiment.maxima() for experiment in self.experiments]
        if self.other_maxima is not None:
            rows.append(self.other_maxima)
        maxima = np.fmax.reduce(rows)
        genes = maxima[: len(self.genes)]
        genes[np.isnan(genes)] = np.nanmax(genes)  # a gene without data is taken to be as strong
        return np.asarray(np.nan_to_num(maxima))

    @cached_property
    def levels(self) -> Floats:
        """A positive, typical size for each entry of `maxima`."""
        levels = np.abs(self.maxima)
        genes = levels[: len(self.genes)]
        levels[levels < 1e-100] = 0  # too small to divide by
        genes[genes == 0] = genes.max()
        return np.where(levels > 0, levels, 1.0)

    def labels(self) -> list[str]:
        """Return a name for each entry of `Parameters.flat`, such as `T[hb,Kr]`."""
        names = {"gene": self.genes, "regulator": self.genes, "input": self.inputs}
        labels = []
        for kind, dimensions in DIMENSIONS.items():
            for subjects in itertools.product(*(names[d] for d in dimensions)):
                shared = kind == "D" and self.shared_diffusion
                labels.append(kind if shared else f"{kind}[{','.join(subjects)}]")
        return [*labels, *self.values.names]

    def stored(self) -> Parameters:
        """Return the stored answer, or else the truth, or else the values if they are complete."""
        parameters = self.answer or self.truth or self.with_matching_extras(self.values)
        require(
            np.isfinite(parameters.flat()).all(),
            "the problem holds no complete set of parameters; fit it first",
        )
        return parameters

    def with_matching_extras(self, parameters: Parameters) -> Parameters:
        """Return a circuit with this problem's extra parameters, which are matched by name.

        One that it lacks has its fixed value, or if it is a start its guess, or else is NaN.
        """
        given = parameters.named_extra
        extra = {}
        for name, fixed in self.values.named_extra.items():
            choices = [given.get(name, math.nan), fixed]
            if self.extras[name].kind == "start":
                choices.append(self.extras[name].guess)
            extra[name] = next((value for value in choices if not math.isnan(value)), math.nan)
        return parameters.with_extra(extra)

    def with_model(
        self,
        solver: str | None = None,
        step: float | None = None,
        sigmoid: str | None = None,
        delays: bool = False,
    ) -> "Problem":
        """Return the same data under another solver, step or sigmoid. What is not named stays.

        Args:
            solver: "euler" or "rk4" to define the model, or "adaptive" for the exact ODE.
            step: Of Euler or RK4.
            sigmoid: The name of g(u), such as "sqrt" or "tanh".
            delays: Whether to bring in those of a fly_sa file, or else a free one for each gene.
        """
        if delays and not self.delayed:
            return replace(self, **delayed_fields(self)).with_model(solver, step, sigmoid)
        method = solver or self.solver.method
        if not solver and step is not None and self.solver.exact:
            method = "rk4"
        if step is None and method != "adaptive":
            step = self.solver.step or 1.0
        return replace(self, solver=Solver(method, step), sigmoid=sigmoid or self.sigmoid)

    def fingerprints(self) -> dict[str, str]:
        """Return a digest of each part that the cost depends on, to say how problems differ."""
        experiments = self.experiments
        free = self.free.flat()
        fingerprints = {
            "genes": repr((self.genes, self.inputs)),
            "nuclei and mitoses": self._cells_fingerprint(),
            "genotypes": repr([e.letters for e in experiments]),
            "diffusion schedule": self.diffusion,
            "sigmoid": self.sigmoid,
            "solver": repr((self.solver.method, float(self.solver.step or 0))),
            "observations": _tables_digest(e.observed for e in experiments),
            "initial state": _tables_digest(e.initial for e in experiments),
            "Bicoid": _tables_digest(e.bicoid for e in experiments),
            "external inputs": _tables_digest(e.external for e in experiments),
            "weights": _digest(e.weights for e in experiments),
            "free parameters": _digest([free]),
            "fixed values": _digest([np.where(free, 0, self.values.flat())]),
            "limits": _digest([self.low.flat(), self.high.flat()]),
            "penalty": _digest([np.append(self.maxima, self.penalty)]),
        }
        # Only where there are any, as saved studies hold the fingerprints of their problem.
        conditions = [_conditions(experiment) for experiment in experiments]
        if any(conditions):
            fingerprints["perturbations and unknowns"] = repr(conditions)
        if self.complete:
            fingerprints["completeness"] = "complete"
        if self.prior:
            fingerprints["prior network"] = _digest([self.prior_weights()])
        if not self.kinetics.is_classical:
            kinetics = self.kinetics
            measures_protein = kinetics.proteins and kinetics.measured == PROTEIN
            fingerprints["kinetics"] = repr(
                (kinetics.words(), bool(measures_protein), self.values.names)
            )
        if self.formulas:
            fingerprints["formulas"] = repr(self.formulas.texts)
        if not self.errors.is_plain:
            fingerprints["errors"] = _digest([self.error_scales])
        if self.delayed:
            histories = _tables_digest(e.history or Table.empty(0) for e in experiments)
            fingerprints["delays"] = histories + _digest([np.array(self.earlier_mitoses, float)])
        return fingerprints

    def _cells_fingerprint(self) -> str:
        if self.tissue.is_row:
            return repr((self.row.lineages(), self.row.mitoses, self.diffusion_stops))
        tissues = map(self.tissue_of, self.experiments)
        return repr([tissue.digest for tissue in tissues if isinstance(tissue, Tracks)])

    def differences(self, other: "Problem") -> list[str]:
        """Return the names of the parts in which two problems differ."""
        first, second = self.fingerprints(), other.fingerprints()
        return [name for name in first | second if first.get(name) != second.get(name)]

    def _check_names(self) -> None:
        require(self.genes, "there are no genes")
        require(self.experiments, "there are no experiments")
        check_size(WHOLE if self.tissue.nuclei > 1 else "genes", len(self.genes))
        check_size("external inputs", len(self.inputs))
        check_size("experiments", len(self.experiments))
        check_names("gene or input", self.genes + self.inputs)
        check_names("experiment", [e.name for e in self.experiments])
        linked = {name for link in self.prior for name in (link.regulator, link.gene)}
        check_known("gene", linked, self.genes)

    def _check_model(self) -> None:
        check_known("diffusion schedule", [self.diffusion], DIFFUSION_SCHEDULES)
        check_known("flaw", self.provenance.flaws, FLAWS)
        check_known("sigmoid", [self.sigmoid], SIGMOIDS)
        check_known("measured quantity", filter(None, [self.kinetics.measured]), MEASURED)
        check_known("scale of errors", filter(None, [self.errors.scale]), SCALES)
        for numbers in (self.errors.offsets, self.errors.limits):
            require(len(numbers) in (0, len(self.genes)), "errors need one number for each gene")
        require(
            self.kinetics.is_classical or not self.delayed,
            f"delays cannot be combined with {listing(self.kinetics.words())}: the solver keeps "
            "only a classical circuit's past. A protein's half-life is a delay of its own",
        )
        is_still = self.tissue.is_row or not any(tissue.changes for tissue in self.tissues)
        require(is_still or not self.delayed, "delays need a tissue whose cells stay as they are")
        require(0 <= self.penalty < math.inf, f"Λ must be 0 or more, not {self.penalty}")
        require(
            self.solver.exact or not any(e.settles for e in self.experiments),
            f"a steady state needs the exact ODE, not {self.solver}",
        )
        if (maxima := self.other_maxima) is not None:
            columns = len(self.genes) + len(self.inputs) + 1
            require(
                maxima.shape == (columns,) and not np.isinf(maxima).any(),
                "the penalty's maxima must be one finite number "
                "for each gene, each input and Bicoid",
            )

    def _check_parameters(self) -> None:
        genes, inputs = len(self.genes), len(self.inputs)
        for name in ("values", "free", "low", "high", "truth", "answer"):
            if (given := getattr(self, name)) is None:
                continue
            shaped = given.E.shape == (genes, inputs)
            require(shaped, f"{name}: not for {genes} genes and {inputs} inputs")
            require(given.names == self.values.names, f"{name}: it has other extra parameters")
            require(
                not self.shared_diffusion or len(np.unique(given.D)) == 1,
                f"{name}: diffusion schedule {self.diffusion} has one D for all genes",
            )
            if name in ("truth", "answer"):
                finite = np.isfinite(given.flat()).all()
                require(finite, f"{name}: a parameter is not a finite number")
        require(self.free.flat().dtype == bool, "the free/fixed mask must be true or false")
        columns = [column.flat() for column in (self.values, self.free, self.low, self.high)]
        value, free, low, high = columns
        # Only the few that are not plainly sound need a label, and a closer look.
        has_value = (free & ~np.isinf(value)) | ((value >= 0) & (value < np.inf))
        doubtful = np.flatnonzero(~(has_value & (low <= high) & (low < np.inf) & (high > -np.inf)))
        labels = self.labels() if len(doubtful) else []
        for index in doubtful:
            check_parameter(labels[index], *(column[index] for column in columns))

    def _check_data(self) -> None:
        genes, inputs = len(self.genes), len(self.inputs)
        tables = [t for e in self.experiments for t in (e.initial, e.observed, e.external)]
        times = sum(len(table.times) for table in tables)
        concentrations = times * self.tissue.nuclei * (genes + inputs + 1)
        check_size("concentrations (times × cells × genes)", concentrations)
        for experiment in self.experiments:
            with located(f"experiment {experiment.name}"):
                check_experiment(experiment, self.tissue_of(experiment), genes, inputs)
        require(self.points, "there is no observed value")

    def _check_formulas(self, formulas: FormulaSet) -> None:
        has_its_inputs = formulas.inputs in (self.inputs, (*self.inputs, "Bicoid"))
        require(has_its_inputs, "the formulas have other inputs than the problem")
        check_parameter_names(formulas, self.values.names)
        has_neighbours = self.crowding or not formulas.has_neighbours
        require(has_neighbours, "a formula uses neighbours(), and these cells have no neighbours")
        others = {"delays": self.delayed, "inhibits or activates": self.ligands}
        terms = self.kinetics.words() + [name for name, is_there in others.items() if is_there]
        require(
            not terms, f"formulas cannot be combined with {listing(terms)}; write that as a formula"
        )
        for experiment in self.experiments:
            with located(f"experiment {experiment.name}"):
                check_conditions(formulas, experiment)
        fitted = self.values.with_flat(np.where(self.free.flat(), np.inf, self.values.flat()))
        for circuit in filter(None, (fitted, self.answer, self.truth)):
            check_unchanged(formulas, circuit, self.labels())

    def _check_extras(self) -> None:
        check_size("extra parameters", len(self.extras))
        circuits = [c.named_extra for c in (self.values, self.answer, self.truth) if c]
        for name, extra in self.extras.items():
            values = [circuit[name] for circuit in circuits if name in circuit]
            if extra.kind == "delay":
                require(not any(value < 0 for value in values), f"{name} cannot be negative")
            elif extra.kind in (HALF_LIFE, HALF_POINT):
                require(not any(value <= 0 for value in values), f"{name} must be above 0")
        unmatched = self.extras.keys() ^ set(self.values.names)
        listed = ", ".join(sorted(unmatched)[:3])
        require(not unmatched, f"the experiments and the extra parameters disagree on {listed}")


def _conditions(experiment: Experiment) -> list[object]:
    """Return what an experiment has beyond a plain genotype."""
    conditions: list[object] = [*experiment.perturbations, *experiment.starts, *experiment.readouts]
    conditions += experiment.ligands
    if experiment.before_steps:
        conditions.append(_tables_digest([experiment.before_steps]))
    if experiment.settles:
        conditions.append("settles")
    if experiment.readouts and experiment.start_is_observed:
        conditions.append("observed start")
    return conditions


def _digest(arrays: Iterable[Array]) -> str:
    """Return a hash of arrays, in which all NaNs are alike, and −0 is 0."""
    parts = [np.where(np.isnan(array), np.nan, array + 0.0).tobytes() for array in arrays]
    return hashlib.sha256(b"".join(parts)).hexdigest()


def _tables_digest(tables: Iterable[Table]) -> str:
    return _digest(array for table in tables for array in (table.lineage, table.time, table.values))
