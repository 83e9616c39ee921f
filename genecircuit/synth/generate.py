"""The one entry point for synthetic problems: choose a truth, and measure it under a design."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from genecircuit.ceilings import check_size
from genecircuit.errors import check_known, require, unknown
from genecircuit.jobs.result import Fit, as_problem
from genecircuit.model import Problem
from genecircuit.model.parameters import DIMENSIONS
from genecircuit.model.provenance import FLAWS, FLAWS_OF_THE_MODEL
from genecircuit.synth.circuit import random_problem
from genecircuit.synth.design import LIKE_THE_DATA, Design, Times
from genecircuit.synth.measurement import measure
from genecircuit.synth.presets import PRESETS
from genecircuit.synth.stored import stored_truth
from genecircuit.synth.truth import Truth, solved_truth

_FEW_TIMES = 4
_SIZES = "genes", "nuclei", "divisions", "external", "series"
# By the kind of truth: the options that it takes, and why it takes no others.
_TAKES = {
    "a file": ((), "it has its own circuit and tissue"),
    "a preset": ((), "it has its own circuit and tissue"),
    "a culture": (("genes",), "it is one well-mixed sample, which starts at rest under one drug"),
    "a sparse network": (
        ("genes", "nuclei", "series", "sparse", "shape", *FLAWS_OF_THE_MODEL),
        "it grows without mitoses, and with Bicoid as its only input",
    ),
    "a random circuit": (_SIZES, ""),
}


def synthesize(
    preset: str | None = None,
    *,
    source: Problem | Fit | None = None,
    genes: int | None = None,
    nuclei: int | None = None,
    divisions: int | None = None,
    external: int | None = None,
    times: Times | None = None,
    noise: float | str | None = None,
    genotypes: Sequence[str] = (),
    unobserved: Sequence[str] = (),
    mutants: int = 0,
    fix_genes: Sequence[str | int] = (),
    fix: Sequence[str] = (),
    free_all: bool = False,
    seed: int = 0,
    solver: str | None = None,
    step: float | None = None,
    sigmoid: str | None = None,
    sparse: bool = False,
    flaws: Sequence[str] = (),
    series: int | None = None,
    replicates: int | None = None,
    delays: bool = False,
    culture: str | None = None,
    knockouts: bool = False,
    shape: Sequence[int] = (),
    moving: bool = False,
    dividing: bool = False,
) -> Problem:
    """Simulate a problem, which keeps the circuit behind it as its `truth`.

    By default that is a random circuit of 2 genes in 8 nuclei, through 3 divisions, at 24 times. A
    sparse network has 3 genes in 24 nuclei, at 9 times, with a noise of 0.04. A culture has 4 genes
    at 12 times under three treatments, with a noise of 0.1 of each value. The seed fixes the
    circuit, whatever the times, replicates, noise, experiments and unobserved genes.

    Args:
        preset: "g9", "g17" or "gap", instead of a random circuit.
        source: A fit, or a problem with a stored circuit, instead. Its circuit is the truth, and
            its tissue, inputs, times and experiments are the design, unless you change them.
        genes: How many.
        nuclei: How many, after the last division.
        divisions: From 0 to 4, timed as in Drosophila.
        external: How many external inputs.
        times: How many are observed, or a list of them.
        noise: The standard deviation of one replicate, as a share of each gene's maximum; or "data"
            for that of the source's data, as it grows with the level. No value is made negative.
        genotypes: Experiments to add, as `simulate` takes its genotype.
        unobserved: Genes that act, but are not measured.
        mutants: For how many genes a knockout is added.
        fix_genes: Those whose parameters are held at the truth, by name or by number from 1.
        fix: Classes or single parameters to hold there, such as "R" or "T[g1,g2]".
        free_all: Whether to free what a preset fixes.
        seed: Of the circuit and the noise.
        solver: "euler" or "rk4" to define the model, or "adaptive" for the exact ODE.
        step: Of Euler or RK4.
        sigmoid: The name of g(u), such as "sqrt" or "tanh".
        sparse: Whether to plant a sparse network, in which many links are absent.
        flaws: Of the measurements: "start", "embryos" or "few-times". Of a sparse network: "hill",
            "dynamics" or "hidden". Unless another truth is named, they plant a sparse network.
        series: Of a random circuit or a sparse network: how many time courses, each from its own
            start.
        replicates: At each time. The default is 1, or 3 for a planted network, or the source's.
        delays: Whether each gene gets a random production delay, which is free.
        culture: Plant a bulk culture under a drug, whose proteins regulate by Hill kinetics:
            "strangers", "proteins" or "part".
        knockouts: Whether to add each gene's knockout.
        shape: Plant a sparse network in a sheet of so many cells, such as (12, 8), or in a volume.
        moving: Whether those cells move.
        dividing: Whether some of them divide.
    """
    require(seed >= 0, f"the seed must be 0 or more, not {seed}")
    rng = np.random.default_rng(seed)
    design = Design(times, replicates, noise, genotypes, unobserved, mutants=mutants)
    choice = TruthChoice(
        source=source,
        preset=preset,
        culture=culture,
        sparse=sparse,
        flaws=tuple(flaws),
        genes=genes,
        nuclei=nuclei,
        divisions=divisions,
        external=external,
        series=series,
        shape=tuple(shape),
        moving=moving,
        dividing=dividing,
        solver=solver,
        step=step,
        sigmoid=sigmoid,
        delays=delays,
    )
    truth = choice.drawn(rng)
    problem = measure(truth, choice.completed(design, truth, knockouts=knockouts), rng)
    free = problem.free.with_flat(problem.free.flat() | free_all)
    return _with_fixed(replace(problem, free=free), fix_genes, fix)


@dataclass(frozen=True)
class TruthChoice:
    """The arguments of `synthesize` that say which truth is wanted."""

    source: Problem | Fit | None = None
    preset: str | None = None
    culture: str | None = None
    sparse: bool = False
    flaws: tuple[str, ...] = ()
    genes: int | None = None
    nuclei: int | None = None
    divisions: int | None = None
    external: int | None = None
    series: int | None = None
    shape: tuple[int, ...] = ()
    moving: bool = False
    dividing: bool = False
    solver: str | None = None
    step: float | None = None
    sigmoid: str | None = None
    delays: bool = False

    def __post_init__(self) -> None:
        check_known("flaw", self.flaws, FLAWS)
        named = [name for name in (self.source, self.preset, self.culture) if name]
        require(len(named) < 2, "give only one of a file, a preset and a culture")
        is_moved = self.moving or self.dividing
        require(self.shape or not is_moved, "only cells with a shape move or divide")
        require(not (self.shape and self.nuclei), "give either a shape or a number of nuclei")
        asked = [*self._sizes, *(flaw for flaw in self.flaws if flaw in FLAWS_OF_THE_MODEL)]
        asked += [name for name in ("sparse", "shape") if getattr(self, name)]
        takes, reason = _TAKES[self._kind]
        unfit = " or ".join(name for name in asked if name not in takes)
        require(not unfit, f"{self._kind} takes no {unfit}, since {reason}")
        for name in self._sizes.keys() & {"genes", "nuclei", "series"}:
            count = self._sizes[name]
            require(count >= 1, f"the number of {name} must be 1 or more, not {count}")
        check_size("genes", self.genes or 0)
        check_size("experiments", self.series or 0)

    @property
    def _kind(self) -> str:
        if self.source:
            return "a file"
        if self.preset:
            return "a preset"
        if self.culture:
            return "a culture"
        is_sparse = self.sparse or self.flaws or self.shape
        return "a sparse network" if is_sparse else "a random circuit"

    @property
    def _sizes(self) -> dict[str, Any]:
        return {name: size for name in _SIZES if (size := getattr(self, name)) is not None}

    def drawn(self, rng: np.random.Generator) -> Truth:
        """Return the truth. A random one depends on nothing but this choice and `rng`."""
        model = self.solver, self.step, self.sigmoid
        if self.source:
            truth = stored_truth(as_problem(self.source).with_model(*model, delays=self.delays))
        elif self._kind in ("a culture", "a sparse network"):
            truth = self._planted(rng)
            truth = replace(truth, problem=truth.problem.with_model(*model))
        else:
            check_known("preset", filter(None, [self.preset]), PRESETS)
            problem = PRESETS[self.preset]() if self.preset else random_problem(rng, **self._sizes)
            if self.delays:
                problem = _with_random_delays(problem, rng)
            truth = solved_truth(problem.with_model(*model))
        return _with_flaws(truth, self.flaws)

    def _planted(self, rng: np.random.Generator) -> Truth:
        from genecircuit.synth import planted  # it needs SciPy

        require(not self.delays, f"{self._kind} takes no delays, since it is grown without them")
        if self.culture:
            return planted.plant_culture(self.culture, rng, **self._sizes)
        require(self.sigmoid in (None, "sqrt"), "a sparse network is grown with the sigmoid sqrt")
        return planted.plant(
            self.flaws,
            rng,
            shape=self.shape,
            moving=self.moving,
            dividing=self.dividing,
            **self._sizes,
        )

    def completed(self, design: Design, truth: Truth, *, knockouts: bool = False) -> Design:
        """Check that a design suits this truth, and add what the flaws and `knockouts` ask for."""
        complaint = "noise like the data's needs a file with data; give a share instead"
        require(self.source or design.noise != LIKE_THE_DATA, complaint)
        if "few-times" in self.flaws and design.times is None:
            design = replace(design, times=_FEW_TIMES)
        return replace(design, mutants=len(truth.problem.genes)) if knockouts else design


def _with_flaws(truth: Truth, flaws: Sequence[str]) -> Truth:
    """Return the truth with those flaws on record, and a note on each."""
    if not flaws:
        return truth
    problem = truth.problem
    experiments = problem.experiments
    if "start" in flaws:
        experiments = tuple(replace(e, start_is_observed=True) for e in experiments)
    every = tuple(flaw for flaw in FLAWS if flaw in (*problem.provenance.flaws, *flaws))
    notes = [*problem.notes, *(sentence for flaw, sentence in FLAWS.items() if flaw in flaws)]
    flawed = replace(
        problem,
        experiments=experiments,
        provenance=problem.provenance._replace(flaws=every),
        notes=tuple(dict.fromkeys(notes)),
    )
    return replace(truth, problem=flawed)


def _with_random_delays(problem: Problem, rng: np.random.Generator) -> Problem:
    problem = problem.with_model(delays=True)
    assert problem.truth
    delays = rng.uniform(0.1, 0.5, len(problem.genes)) * problem.high.extra
    truth, values = (replace(part, extra=delays) for part in (problem.truth, problem.values))
    return replace(problem, truth=truth, values=values)


def _with_fixed(problem: Problem, genes: Sequence[str | int], parameters: Sequence[str]) -> Problem:
    """Fix the parameters of those genes, and those classes or single parameters."""
    complaint = "nothing can be held at a truth of which only the signs hold"
    require(not ((genes or parameters) and problem.provenance.has_only_signs), complaint)
    free = problem.free.copy()
    by_word = {str(i + 1): i for i in range(len(problem.genes))}
    by_word |= {name: i for i, name in enumerate(problem.genes)}
    words = [str(gene) for gene in genes]
    check_known("gene", words, by_word)
    rows = [by_word[word] for word in words]
    for kind in DIMENSIONS:
        if not (kind == "D" and problem.shared_diffusion):
            free[kind][rows] = False
    labels = problem.labels()
    for word in parameters:
        chosen = np.array([word in (label, label.split("[")[0]) for label in labels])
        if not chosen.any():
            raise unknown("parameter", word, labels)
        free = free.with_flat(free.flat() & ~chosen)
    return replace(problem, free=free)
