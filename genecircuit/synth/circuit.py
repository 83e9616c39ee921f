"""A random circuit that is worth recovering.

Its pattern is not flat, not saturated, and free of penalty. In a long row its genes have domains
that lie inside the row, and boundaries that lie apart.
"""

from dataclasses import replace

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.errors import require
from genecircuit.model import Embryo, Parameters, Problem, Space, Table
from genecircuit.model.defaults import default_penalty, rate_limits
from genecircuit.model.parameters import half_life
from genecircuit.solver import Evaluator, Plan
from genecircuit.synth.rows import Profile, gradient, sampled, wild_type

# These were set by judgement, from pictures of the patterns.
_CANDIDATES = 24  # circuits, of which the best is taken
_TIMES = 24  # at which a circuit is judged, and usually measured
_GENERATIONS = 24  # of an evolution strategy that then improves it, in a long row
_MUTATION = 0.3  # the standard deviation of a change in a weight's logarithm
_STRONG = 8.0  # an effect on u, beyond which the strategy is held back
_LONG = 16  # nuclei, from which a row has room for domains


def random_problem(
    rng: np.random.Generator,
    genes: int = 2,
    nuclei: int = 8,
    divisions: int = 3,
    external: int = 0,
    series: int = 1,
) -> Problem:
    """Return a problem with every parameter free that can matter, and blank observations."""
    require(external >= 0, f"the number of external inputs must be 0 or more, not {external}")
    check_size("external inputs", external)
    embryo = Embryo.drosophila(nuclei, divisions)
    points = _TIMES * nuclei * genes
    check_size("Jacobian entries (points × parameters)", points * genes * (genes + external + 5))
    blank = _blank_problem(embryo, genes, external, _waves(embryo, genes + external, rng))
    patterns = _Patterns(blank)
    circuits = _centred(patterns, [_drawn(blank, rng) for _ in range(_CANDIDATES)])
    truth = patterns.best(circuits)
    for _ in range(_GENERATIONS if nuclei >= _LONG else 0):
        truth = patterns.best([truth, *(_mutated(truth, rng) for _ in range(_CANDIDATES - 1))])
    experiments = list(blank.experiments)
    if series > 1:
        (starts,) = rng.spawn(1)  # so that whatever is drawn next does not depend on the series
        first = replace(blank.wild_type, name="series 1")
        experiments = [first]
        for number in range(2, series + 1):
            initial = sampled(embryo, [0.0], _waves(embryo, genes, starts))
            experiments.append(replace(first, name=f"series {number}", initial=initial))
    return replace(blank, experiments=tuple(experiments), values=truth, truth=truth)


def _waves(embryo: Embryo, count: int, rng: np.random.Generator) -> Profile:
    """Draw so many sine waves that travel along the row. A long row holds more of each."""
    frequencies, phases, speeds = rng.uniform(0, 1, (3, count))
    cycles = frequencies + (1.0 if embryo.nuclei >= _LONG else 0.5)

    def waves(x: Floats, time: float) -> Floats:
        drift = (0.3 + speeds) * time / embryo.gastrulation
        return np.asarray(4 + 4 * np.sin(2 * np.pi * (x[:, None] * cycles + phases + drift)))

    return waves


def _blank_problem(embryo: Embryo, genes: int, inputs: int, waves: Profile) -> Problem:
    """Return a problem without a circuit. The waves give its genes' start, and then its inputs."""
    initial = sampled(embryo, [0.0], lambda x, t: waves(x, t)[:, :genes])
    external = Table.empty(0)
    if inputs:
        knots = np.linspace(0, embryo.gastrulation, 9)
        external = sampled(embryo, knots, lambda x, t: waves(x, t)[:, genes:])
    observed = np.linspace(0, embryo.gastrulation, _TIMES + 1)[1:].round(3)
    experiment = wild_type(embryo, initial, observed, gradient(embryo, 8, 0.35), external)
    free = Parameters.full(genes, inputs, True)
    free.m[:] = free.D[:] = embryo.nuclei > 1  # one nucleus has no gradient and no neighbour
    low, high = rate_limits(genes, inputs, (0.225, 2.25), (3, 27), 0.3)
    return Problem(
        genes=tuple(f"g{i + 1}" for i in range(genes)),
        inputs=tuple(f"x{i + 1}" for i in range(inputs)),
        tissue=embryo,
        experiments=(experiment,),
        values=Parameters.full(genes, inputs, 0.0),
        free=free,
        low=low,
        high=high,
        penalty=default_penalty(genes, inputs),
    )


def _drawn(problem: Problem, rng: np.random.Generator) -> tuple[Parameters, Floats]:
    """Draw a circuit without thresholds, and the mean u that each gene is to have."""
    genes = len(problem.genes)

    def weights(*shape: int) -> Floats:
        return np.asarray(rng.choice([-1, 1], shape) * rng.uniform(0.1, 0.3, shape))

    circuit = Parameters(
        R=rng.uniform(0.6, 1.4, genes),
        T=weights(genes, genes) / np.sqrt(genes / 2),
        E=weights(genes, len(problem.inputs)),
        m=2 * weights(genes) * problem.free.m,
        h=np.zeros(genes),
        D=rng.uniform(0.03, 0.15) * problem.free.D,
        lam=half_life(rng.uniform(6, 14, genes)),
    )
    return circuit, rng.uniform(-0.7, 0.3, genes)


def _centred(patterns: "_Patterns", drawn: list[tuple[Parameters, Floats]]) -> list[Parameters]:
    """Shift and stretch each gene's u, until it crosses the sigmoid's slope."""
    circuits = [circuit for circuit, _ in drawn]
    for _ in range(10):
        for (circuit, aim), levels in zip(drawn, patterns.regulators(circuits), strict=True):
            u = _weights(circuit) @ levels + circuit.h[:, None]
            gain = np.clip(1.4 / (u.std(axis=1) + 1e-9), 0.7, 1.4) ** 0.5
            circuit.h[:] = gain * (circuit.h - 0.6 * (u.mean(axis=1) - aim))
            circuit.T[:] *= gain[:, None]
            circuit.E[:] *= gain[:, None]
            circuit.m[:] *= gain
    return circuits


def _mutated(circuit: Parameters, rng: np.random.Generator) -> Parameters:
    """Return a circuit with the same signs and rates, and one gene's regulation changed."""
    mutant = circuit.copy()
    gene = rng.integers(len(circuit.h))
    for weights in (mutant.T, mutant.E, mutant.m):
        weights[gene] *= rng.lognormal(0, _MUTATION, weights[gene].shape)
    mutant.h[gene] += rng.normal(0, 2 * _MUTATION)
    return mutant


def _weights(circuit: Parameters) -> Floats:
    return np.column_stack([circuit.T, circuit.E, circuit.m])


class _Patterns:
    """Solves many circuits at once, in a problem's wild type, and judges their patterns."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._evaluator = Evaluator(Plan(problem).with_step(0.5), Space(problem, all_free=True))
        experiment = problem.wild_type
        inputs = experiment.inputs_at(problem.tissue, experiment.observed.times)
        self._inputs = np.hstack(inputs)

    def regulators(self, circuits: list[Parameters]) -> Floats:
        """Return the genes, the inputs and Bicoid, as [circuit, regulator, row]."""
        values = self._evaluator.values(np.array([circuit.flat() for circuit in circuits]))
        genes = values.reshape(len(circuits), -1, len(self._problem.genes)).swapaxes(1, 2)
        return np.concatenate([genes, np.tile(self._inputs, (len(circuits), 1, 1))], axis=1)

    def best(self, circuits: list[Parameters]) -> Parameters:
        """Return the circuit whose pattern is the most informative."""
        problem = self._problem
        levels = self.regulators(circuits)
        weights = np.array(list(map(_weights, circuits)))
        h = np.array([circuit.h for circuit in circuits])[..., None]
        maxima = levels.max(axis=2)
        effects = weights * maxima[:, None]
        is_unpenalised = problem.penalty * (np.dstack([effects, h]) ** 2).sum(axis=(1, 2)) < 0.5
        responsive = (np.abs(weights @ levels + h) < 2).mean(axis=2).min(axis=1)
        scaled = (levels / np.maximum(maxima, 1e-300)[..., None])[:, : len(problem.genes)]
        centred = scaled - scaled.mean(axis=2, keepdims=True)
        covariance = centred @ centred.swapaxes(1, 2) / centred.shape[2]
        contrast = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2).min(axis=1))
        # The weakest independent pattern among the regulators limits what can be told apart.
        weakest_variance = np.maximum(np.linalg.eigvalsh(covariance)[:, 0], 0)
        merits = is_unpenalised * responsive * contrast * weakest_variance**0.25
        if problem.tissue.nuclei >= _LONG:
            excess = np.maximum(np.abs(effects) - _STRONG, 0).sum(axis=(1, 2))
            merits *= np.exp(-excess) * _domain_merits(scaled[..., -problem.tissue.nuclei :])
        return circuits[np.argmax(merits)]


def _domain_merits(patterns: Floats) -> Floats:
    """Judge patterns, [circuit, gene, nucleus], by inner domains and by distinct boundaries."""
    # A domain's prominence is how far the level falls on its shallower side.
    lowest_before = np.minimum.accumulate(patterns, axis=2)
    lowest_after = np.minimum.accumulate(patterns[..., ::-1], axis=2)[..., ::-1]
    prominence = (patterns - np.maximum(lowest_before, lowest_after)).max(axis=2)
    slopes = np.abs(np.diff(patterns))
    slopes /= np.linalg.norm(slopes, axis=2, keepdims=True) + 1e-12
    # The overlap is 1 if two genes change in the same places.
    overlap = np.triu(slopes @ slopes.swapaxes(1, 2), 1).max(axis=(1, 2))
    return np.asarray((0.02 + prominence.mean(axis=1)) ** 2 * (1 - overlap))
