"""A problem: data, the model that should explain them, and which parameters to look for."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.errors import require, unknown
from genecircuit.model.embryo import Embryo
from genecircuit.model.genotype import Genotype
from genecircuit.model.parameters import DIMENSIONS, Parameters
from genecircuit.model.validation import validate

METHODS = ("euler", "rk4", "adaptive")


@dataclass(frozen=True)
class Solver:
    """Euler or RK4 at a step defines the model; "adaptive" stands for the exact ODE."""

    method: str = "adaptive"
    step: float | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise unknown("solver", self.method, METHODS)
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


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that defines a cost. Make one with `load`, `synthesize` or `build_problem`."""

    genes: tuple[str, ...]
    inputs: tuple[str, ...]
    embryo: Embryo
    genotypes: tuple[Genotype, ...]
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
    answer: Parameters | None = None  # a stored circuit, such as fly_sa's $eqparms
    notes: tuple[str, ...] = ()  # what was assumed while reading
    legacy: Mapping[str, str] = field(default_factory=dict)  # fly_sa text kept for export
    sources: tuple[str, ...] = ()  # the tables that it was read from, which outputs must spare

    def __post_init__(self) -> None:
        validate(self)

    def __repr__(self) -> str:
        return (
            f"<Problem: genes {', '.join(self.genes)}; {len(self.inputs)} external inputs; "
            f"{self.embryo.nuclei} nuclei; {len(self.embryo.mitoses)} divisions; "
            f"{len(self.genotypes)} genotypes; {self.points} points; {self.solver}>"
        )

    @property
    def wild_type(self) -> Genotype:
        """The first genotype without mutations, or else the first."""
        return next((g for g in self.genotypes if set(g.letters) == {"W"}), self.genotypes[0])

    @property
    def shared_diffusion(self) -> bool:
        return self.diffusion in "AC"

    @property
    def diffusion_stops(self) -> float:
        return self.embryo.gastrulation - 12 if self.diffusion == "E" else math.inf

    def diffusion_factor(self, time: float) -> float:
        """What multiplies the stored D at a time."""
        if time > self.diffusion_stops:
            return 0.0
        to_come = self.embryo.cycles[-1] - self.embryo.cycle_at(time)
        return 1.0 if self.diffusion in "AD" else 0.25**to_come

    @cached_property
    def points(self) -> int:
        return sum(int(np.isfinite(g.observed.values).sum()) for g in self.genotypes)

    @cached_property
    def variation(self) -> float:
        """The chi² of a flat line through each gene's weighted mean: the cost of no pattern."""
        values = np.vstack([g.observed.values for g in self.genotypes])
        squared = np.where(np.isnan(values), 0, np.vstack([g.weights for g in self.genotypes])) ** 2
        values = np.nan_to_num(values)
        means = (squared * values).sum(axis=0) / np.maximum(squared.sum(axis=0), 1e-300)
        return float(np.sum(squared * (values - means) ** 2) or np.sum(squared * values**2) or 1)

    @cached_property
    def span(self) -> tuple[float, float]:
        """From the first initial state to the last observation."""
        times = np.concatenate([np.append(g.observed.time, g.start) for g in self.genotypes])
        return float(times.min()), float(times.max())

    @cached_property
    def maxima(self) -> Floats:
        """The largest value of each gene, each input and Bicoid, as the penalty uses them."""
        rows = [
            np.concatenate([g.observed.maxima(), g.external.maxima(), g.bicoid.maxima()])
            for g in self.genotypes
        ]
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
        genes[genes == 0] = genes.max()
        return np.where(levels > 0, levels, 1.0)

    def labels(self) -> list[str]:
        """A name for each entry of `Parameters.flat`, such as `T[hb,Kr]`."""
        names = {"gene": self.genes, "regulator": self.genes, "input": self.inputs}
        return [
            "D"
            if kind == "D" and self.shared_diffusion
            else f"{kind}[{','.join(names[d][i] for d, i in zip(dims, index, strict=True))}]"
            for kind, dims in DIMENSIONS.items()
            for index in np.ndindex(self.values[kind].shape)
        ]

    def stored(self) -> Parameters:
        """The stored answer, or else the truth, or else the given values if they are complete."""
        parameters = self.answer or self.truth or self.values
        require(
            np.isfinite(parameters.flat()).all(),
            "the problem holds no complete set of parameters; fit it first",
        )
        return parameters

    def with_model(
        self, solver: str | None = None, step: float | None = None, sigmoid: str | None = None
    ) -> "Problem":
        """The same data under another solver, step or sigmoid. What is not named stays."""
        method = solver or ("rk4" if step is not None and self.solver.exact else self.solver.method)
        if step is None and method != "adaptive":
            step = self.solver.step or 1.0
        return replace(self, solver=Solver(method, step), sigmoid=sigmoid or self.sigmoid)

    def fingerprints(self) -> dict[str, str]:
        """A digest of each part that the cost depends on, to say how two problems differ."""
        tables = {
            name: [
                a
                for g in self.genotypes
                for t in [getattr(g, key)]
                for a in (t.lineage, t.time, t.values)
            ]
            for name, key in [
                ("observations", "observed"),
                ("initial state", "initial"),
                ("Bicoid", "bicoid"),
                ("external inputs", "external"),
            ]
        }
        arrays = tables | {
            "weights": [g.weights for g in self.genotypes],
            "free parameters": [self.free.flat()],
            "fixed values": [np.where(self.free.flat(), 0, self.values.flat())],
            "limits": [self.low.flat(), self.high.flat()],
            "penalty": [np.append(self.maxima, self.penalty)],
        }
        digests = {
            name: hashlib.sha256(
                b"".join(np.where(np.isnan(a), np.nan, a + 0.0).tobytes() for a in parts)
            ).hexdigest()
            for name, parts in arrays.items()
        }
        embryo = self.embryo
        return {
            "genes": repr((self.genes, self.inputs)),
            "nuclei and mitoses": repr((embryo.lineages(), embryo.mitoses, self.diffusion_stops)),
            "genotypes": repr([g.letters for g in self.genotypes]),
            "diffusion schedule": self.diffusion,
            "sigmoid": self.sigmoid,
            "solver": repr((self.solver.method, float(self.solver.step or 0))),
        } | digests

    def differences(self, other: "Problem") -> list[str]:
        theirs = other.fingerprints()
        return [name for name, mine in self.fingerprints().items() if mine != theirs[name]]
