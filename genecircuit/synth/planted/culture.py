"""A bulk culture under a drug, of which only some mRNAs are measured."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.errors import check_known, require
from genecircuit.model import Embryo, Experiment, Parameters, Problem, Table, rules
from genecircuit.model.defaults import default_penalty
from genecircuit.model.perturbation import FACTOR, STIMULUS, Perturbation
from genecircuit.model.provenance import Provenance
from genecircuit.synth.noise import Noise
from genecircuit.synth.planted.cascade import HOURS, STEP, Cascade
from genecircuit.synth.truth import Truth, Wanted

CULTURES = {
    "strangers": "No measured gene regulates another: each follows the drug by its own relays.",
    "proteins": "The genes form a sparse network, in which their proteins regulate.",
    "part": "The measured genes are half of a sparse network, in which proteins regulate.",
}
_TRUTH = "Of the truth only the signs hold. A path through unmeasured genes counts as a link."


# These define the planted cultures, and are conventions.
_DOSES = {"strong": (1.0, np.inf), "weak": (0.3, np.inf), "pulse": (1.0, 3.0)}  # level, and end
_TIMES = STEP * np.round(HOURS / STEP * np.linspace(0, 1, 12) ** 1.4)
_NOISE = 0.1  # as a share of each value
_REPLICATES = 3
_LIVELY = 2.5  # the least fold change of a measured gene
_TRIES = 30


class CultureProcess(NamedTuple):
    """A cascade, whose first genes are measured, each in a unit of its own."""

    cascade: Cascade
    units: Floats

    @classmethod
    def restored(cls, arrays: Mapping[str, Array]) -> "CultureProcess":
        cascade = Cascade(**{field.name: arrays[field.name] for field in fields(Cascade)})
        return cls(cascade, arrays["units"])

    def arrays(self) -> dict[str, Array]:
        return asdict(self.cascade) | {"units": self.units}

    def courses(self, wanted: Wanted, rng: np.random.Generator | None) -> list[Table]:
        mrna, _ = _run(self.cascade, list(wanted))
        grid = STEP * np.arange(len(mrna))
        tables = []
        for course, times in zip(mrna.swapaxes(0, 1), wanted.values(), strict=True):
            measured = [np.interp(times, grid, gene) for gene in course.T[: len(self.units)]]
            values = self.units * np.column_stack(measured)
            tables.append(Table.grid(Embryo(1), times, 0).with_values(values))
        return tables


def plant_culture(kind: str, rng: np.random.Generator, genes: int = 4) -> Truth:
    """Draw a culture of that kind, which is usually measured under three doses of a drug."""
    check_known("culture", [kind], CULTURES)
    blanks = [_experiment(name, genes) for name in _DOSES]
    cascade, measured = _lively_cascade(kind, blanks, rng)
    mrna, _ = _run(cascade, blanks)
    units = 10 ** rng.uniform(1, 3, genes) / mrna[..., measured].max(axis=(0, 1))
    process = CultureProcess(cascade, units)
    courses = process.courses(dict.fromkeys(blanks, _TIMES), None)
    experiments = [
        replace(blank, observed=course, initial=course.take(np.array([0])))
        for blank, course in zip(blanks, courses, strict=True)
    ]
    problem = _problem(experiments, _paths(cascade.signs, measured), CULTURES[kind])
    return culture_truth(problem, process)


def culture_truth(problem: Problem, process: CultureProcess) -> Truth:
    unit = Noise.proportional(np.ones(len(problem.genes)))
    return Truth(problem, process, HOURS, _REPLICATES, _NOISE, unit, states_errors=False)


def _run(cascade: Cascade, experiments: list[Experiment]) -> tuple[Floats, Floats]:
    """Return mRNA and protein as [step, experiment, gene], under their doses and mutations."""
    made = np.ones((len(experiments), len(cascade.signs)))  # factors on synthesis
    for factors, experiment in zip(made, experiments, strict=True):
        complaint = "in a planted culture a mutation can only change a gene's synthesis"
        require(set(experiment.letters) <= set("WR"), complaint)
        factors[: len(experiment.letters)] = [letter == "W" for letter in experiment.letters]
        for change in experiment.perturbations:
            if change.kind == FACTOR:
                factors[change.target] *= float(change.size)
    levels, ends = np.transpose([(e.stimuli[0].size, e.stimuli[0].off) for e in experiments])
    return cascade.run(lambda time: levels * (time < ends), made)


def _lively_cascade(
    kind: str, experiments: list[Experiment], rng: np.random.Generator
) -> tuple[Cascade, list[int]]:
    """Return the first cascade that is lively, or else the liveliest, and its measured genes."""
    best, best_change = None, -np.inf
    for _ in range(_TRIES):
        signs, measured = _wiring(kind, len(experiments[0].letters), rng)
        cascade = Cascade.drawn(signs, rng)
        for _ in range(3):  # each round reaches further down the cascade
            _, protein = _run(cascade, experiments)
            cascade = cascade.attuned(protein, rng)
        mrna, _ = _run(cascade, experiments)
        mrna = mrna[..., measured]
        change = (mrna.max(axis=(0, 1)) / mrna.min(axis=(0, 1))).min()
        if change > best_change:
            best, best_change = (cascade, measured), change
        if change > _LIVELY:
            break
    assert best
    return best


def _wiring(kind: str, genes: int, rng: np.random.Generator) -> tuple[Floats, list[int]]:
    """Return the signs as [gene, regulator], with the drug last, and the measured genes."""
    total = genes * {"strangers": 3, "proteins": 1, "part": 2}[kind]
    exists = np.zeros((total, total + 1), bool)
    if kind == "strangers":
        for gene in range(genes):
            first, second = genes + gene, 2 * genes + gene
            exists[first, -1] = True
            exists[second, rng.choice([first, -1])] = True
            relays = [[first], [second], [first, second]]
            exists[gene, relays[rng.integers(3)]] = True
    else:
        order = [total, *rng.permutation(total)]
        for place, gene in enumerate(order[1:], 1):  # so that the drug reaches every gene
            exists[gene, order[rng.integers(place)]] = True
        exists[:, :-1] |= rng.random((total, total)) < 0.5 / total
        np.fill_diagonal(exists, False)
    return exists * rng.choice([-1.0, 1.0], exists.shape), list(range(genes))


def _paths(signs: Floats, measured: list[int]) -> Floats:
    """Return the sign of the shortest paths to each measured gene, from the others and the drug.

    A path may pass only through unmeasured genes. Where paths disagree, the sign is NaN.
    """
    hidden = [gene for gene in range(len(signs)) if gene not in measured]
    sources = [*measured, len(signs)]
    found = signs[np.ix_(measured, sources)]
    last_link = signs[np.ix_(measured, hidden)]
    between = signs[np.ix_(hidden, hidden)]
    # The summed signs, and the number, of the paths of one length from a source to a hidden gene.
    reached = signs[np.ix_(hidden, sources)]
    count = np.abs(reached)
    for _ in hidden:
        total = last_link @ reached
        paths = np.abs(last_link) @ count
        new = np.where(np.abs(total) == paths, np.sign(total), np.nan)
        found = np.where(found == 0, new, found)
        reached = between @ reached
        count = np.abs(between) @ count
    return found


def _experiment(name: str, genes: int) -> Experiment:
    """Return the experiment with that dose, whose observations are yet to be filled in."""
    level, end = _DOSES[name]
    observed = Table.grid(Embryo(1), _TIMES, genes)
    return Experiment(
        name=name,
        letters="W" * genes,
        initial=observed.take(np.array([0])),
        observed=observed,
        weights=np.ones_like(observed.values),
        weight_rule="relative",
        bicoid=Table.empty(1),
        external=Table.empty(1),
        perturbations=(Perturbation(STIMULUS, 0, level, 0.0, end),),
        start_is_observed=True,
    )


def _problem(experiments: list[Experiment], signs: Floats, note: str) -> Problem:
    genes = [f"g{number + 1}" for number in range(len(signs))]
    shape = len(genes), 1
    free = Parameters.full(*shape, True)
    values = Parameters.full(*shape, np.nan)
    free.m[:] = free.D[:] = values.m[:] = values.D[:] = 0
    unlimited = Problem(
        genes=tuple(genes),
        inputs=("drug",),
        tissue=Embryo(1, gastrulation=HOURS),
        experiments=tuple(experiments),
        values=values,
        free=free,
        low=Parameters.full(*shape, -np.inf),
        high=Parameters.full(*shape, np.inf),
        penalty=default_penalty(*shape),
        notes=(note, _TRUTH),
        provenance=Provenance(flaws=("hill",)),
    )
    low, high = rules.ruled_limits(unlimited, *rules.pace(unlimited))
    limited = replace(
        unlimited, low=low, high=high, limits_from_data=tuple(rules.level_bound(unlimited))
    )
    levels = limited.levels[:-1]  # of the genes and the drug, without Bicoid's
    effects = np.nan_to_num(signs, nan=1.0) / levels
    truth = replace(
        values,
        R=levels[:-1],
        T=effects[:, :-1],
        E=effects[:, -1:],
        h=np.zeros(len(genes)),
        lam=np.ones(len(genes)),
    )
    return replace(rules.with_room_for_decay(limited), truth=truth)
