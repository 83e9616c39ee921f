"""A bulk culture under a drug, of which only some mRNAs are measured, as a problem."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.errors import check_known, require
from genecircuit.model import Embryo, Experiment, Parameters, Problem, Table, parts, rules
from genecircuit.model.defaults import default_penalty
from genecircuit.model.perturbation import FACTOR, STIMULUS, Perturbation
from genecircuit.model.replicates import Replicates
from genecircuit.synth.planted.cascade import HOURS, STEP, Cascade

CULTURES = {
    "strangers": "No measured gene regulates another: each follows the drug by its own relays.",
    "proteins": "The genes form a sparse network, in which their proteins regulate.",
    "part": "The measured genes are half of a sparse network, in which proteins regulate.",
}
_TRUTH = "Of the truth only the signs hold. A path through unmeasured genes counts as a link."
# The dose, and when it ends.
_TREATMENTS = {"strong": (1.0, np.inf), "weak": (0.3, np.inf), "pulse": (1.0, 3.0)}
_LIVELY = 2.5  # the least fold change of a measured gene
_TRIES = 30


def plant_culture(
    kind: str,
    rng: np.random.Generator,
    *,
    noise: float,
    knockouts: bool = False,
    excess: float | None = None,
    genes: int = 4,
    times: int = 12,
    replicates: int = 3,
) -> Problem:
    """`noise` is each replicate's, as a share of its value. Mutants get the strong dose.

    With `excess`, each gene is also over-expressed by that factor, in experiments that come last.
    """
    check_known("culture", [kind], CULTURES)
    require(
        min(genes, replicates, times - 1) >= 1, "a culture needs a gene, a replicate and 2 times"
    )
    check_size("genes", genes)
    check_size("concentrations (times × cells × genes)", times * genes * (genes + 3) * replicates)
    cascade, measured = _lively_cascade(kind, genes, rng)
    names = [f"g{number + 1}" for number in range(genes)]
    designs = [(name, "W" * genes, dose) for name, dose in _TREATMENTS.items()]
    for gene in range(genes * knockouts):
        letters = "W" * gene + "R" + "W" * (genes - gene - 1)
        designs.append((f"{names[gene]}-", letters, _TREATMENTS["strong"]))
    more = [(f"{name}+", "W" * genes, _TREATMENTS["strong"]) for name in names if excess]
    designs += more
    made = np.ones((len(designs), len(cascade.signs)))
    made[:, measured] = [[letter == "W" for letter in letters] for _, letters, _ in designs]
    made[len(designs) - len(more) + np.arange(len(more)), measured[: len(more)]] = excess or 1
    mrna = cascade.run(_dosing([dose for *_, dose in designs]), made)[0][..., measured]
    steps = np.unique(np.round(HOURS / STEP * np.linspace(0, 1, times) ** 1.4)).astype(int)
    units = 10 ** rng.uniform(1, 3, genes) / mrna.max(axis=(0, 1))
    experiments = []
    for course, (name, letters, dose) in zip(mrna[steps].swapaxes(0, 1), designs, strict=True):
        samples = units * course * rng.lognormal(0, noise, (replicates, *course.shape))
        experiments.append(_experiment(name, letters, dose, STEP * steps, samples))
    for gene, own in enumerate(experiments[len(designs) - len(more) :]):
        changes = *own.perturbations, Perturbation(FACTOR, gene, excess or 1)
        experiments[gene - len(more)] = replace(own, perturbations=changes)
    return _problem(names, experiments, _paths(cascade.signs, measured), CULTURES[kind])


def _lively_cascade(kind: str, genes: int, rng: np.random.Generator) -> tuple[Cascade, list[int]]:
    """The first in which all the measured genes move, or else the liveliest; and those genes."""
    best, best_change = None, -np.inf
    for _ in range(_TRIES):
        signs, measured = _wiring(kind, genes, rng)
        cascade, made = Cascade.drawn(signs, rng), np.ones((len(_TREATMENTS), len(signs)), bool)
        doses = _dosing(list(_TREATMENTS.values()))
        for _ in range(3):  # each round reaches further down the cascade
            cascade = cascade.attuned(cascade.run(doses, made)[1], rng)
        mrna = cascade.run(doses, made)[0][..., measured]
        change = (mrna.max(axis=(0, 1)) / mrna.min(axis=(0, 1))).min()
        if change > best_change:
            best, best_change = (cascade, measured), change
        if change > _LIVELY:
            break
    assert best
    return best


def _wiring(kind: str, genes: int, rng: np.random.Generator) -> tuple[Floats, list[int]]:
    """Signs as [gene, regulator], with the drug last; and the genes that are measured."""
    total = genes * {"strangers": 3, "proteins": 1, "part": 2}[kind]
    exists = np.zeros((total, total + 1), bool)
    if kind == "strangers":
        for gene in range(genes):
            first, second = genes + gene, 2 * genes + gene
            exists[first, -1] = exists[second, rng.choice([first, -1])] = True
            exists[gene, [[first], [second], [first, second]][rng.integers(3)]] = True
    else:
        order = [total, *rng.permutation(total)]
        for place, gene in enumerate(order[1:], 1):  # so that the drug reaches every gene
            exists[gene, order[rng.integers(place)]] = True
        exists[:, :-1] |= rng.random((total, total)) < 0.5 / total
        np.fill_diagonal(exists, False)
    return exists * rng.choice([-1.0, 1.0], exists.shape), list(range(genes))


def _paths(signs: Floats, measured: list[int]) -> Floats:
    """Between the measured genes and from the drug: the sign of the shortest unmeasured paths.

    Where those disagree it is NaN.
    """
    hidden = [gene for gene in range(len(signs)) if gene not in measured]
    sources = [*measured, len(signs)]
    found, reached = signs[np.ix_(measured, sources)], signs[np.ix_(hidden, sources)]
    count = np.abs(reached)
    for _ in hidden:
        last, between = signs[np.ix_(measured, hidden)], signs[np.ix_(hidden, hidden)]
        total, paths = last @ reached, np.abs(last) @ count
        new = np.where(np.abs(total) == paths, np.sign(total), np.nan)
        found = np.where(found == 0, new, found)
        reached, count = between @ reached, np.abs(between) @ count
    return found


def _dosing(treatments: list[tuple[float, float]]) -> Callable[[float], Floats]:
    levels, ends = np.transpose(treatments)
    return lambda time: levels * (time < ends)


def _experiment(
    name: str, letters: str, dose: tuple[float, float], times: Floats, samples: Floats
) -> Experiment:
    """`samples` are [replicate, time, gene]."""
    count, _, genes = samples.shape
    observed = Table.grid(Embryo(1), times, genes).with_values(samples.mean(axis=0))
    singles = observed.take(np.tile(np.arange(len(times)), count))
    replicates = Replicates(
        names=tuple(str(number + 1) for number in range(count)),
        sample=np.repeat(np.arange(count), len(times)),
        table=singles.with_values(samples.reshape(-1, genes)),
        scale=np.ones((count, genes)),
        background=np.zeros((count, genes)),
    )
    return Experiment(
        name=name,
        letters=letters,
        initial=observed.take(np.array([0])),
        observed=observed,
        weights=np.ones_like(observed.values),
        weight_rule="relative",
        bicoid=Table.empty(1),
        external=Table.empty(1),
        perturbations=(Perturbation(STIMULUS, 0, dose[0], 0.0, dose[1]),),
        start_is_observed=True,
        replicates=replicates if count > 1 else None,
    )


def _problem(genes: list[str], experiments: list[Experiment], signs: Floats, note: str) -> Problem:
    shape = len(genes), 1
    free, values = Parameters.full(*shape, True), Parameters.full(*shape, np.nan)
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
    )
    pace = rules.pace(unlimited)
    low, high = rules.ruled_limits(unlimited, *pace)
    limited = replace(
        unlimited, low=low, high=high, limits_from_data=tuple(rules.level_bound(unlimited))
    )
    effects = np.nan_to_num(signs, nan=1.0) / limited.levels[:-1]
    rate = np.full(len(genes), 1.0)
    truth = replace(
        values, R=limited.levels[:-2], T=effects[:, :-1], E=effects[:, -1:], h=0 * rate, lam=rate
    )
    return replace(parts.afresh(limited, pace), truth=truth)
