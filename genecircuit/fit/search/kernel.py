"""The compiled search. A candidate is a descent, known by its row in `k.candidates`."""

import math

import numpy as np

from genecircuit.fit.descent.frame import (
    AS_NEEDED,
    COST,
    DAMPING,
    DOUBLE,
    FIRST_DAMPING,
    JACOBIAN_MODE,
    ROUGH,
    TOLERANCE,
    X,
)
from genecircuit.fit.search.frame import STARTS, SearchFrame
from genecircuit.fit.search.starts import draw_start, redraw_genes, soften_gene
from genecircuit.fit.slopes.frame import DECAY, DIFFUSION
from genecircuit.fit.slopes.kernel import uniform
from genecircuit.native.compiler import (
    Doubles,
    address_of,
    call_routine,
    compiled,
    doubles_at,
    inlined,
)
from genecircuit.native.halt import STOPPED

# These were set by judgement.
# The iterations of every descent at first, then of the best two starts, then of the winner. They
# are NumPy's integers, since numba would compile a function anew for each plain one.
_NO_ITERATIONS, _FIRST_ROUND, _SECOND_ROUND, _LAST_ROUND = np.array([0, 8, 15, 100])
# A challenger gets so many more iterations while its cost is within such a factor of the best.
_EXTENSIONS = ((12, 4.0), (20, 1.5), (80, 1.1))
_TOLERANCE = 1e-3  # of each descent
_LEAST_GAIN = 0.003  # the share of the cost by which a change must help
_MOST_DRAWS = 20  # for a start at which formulas have a value
_FAITHFUL = 0.05  # the share of the cost by which two rungs may differ
_NUDGES = (0.7, 0.3, 0.1)


def explore(k: SearchFrame, x_address: int, has_start: int, patience: int, _d: int) -> None:
    """Leave in x the best point, after `patience` pairs of changes in a row have failed.

    If `has_start`, x is the only start.
    """
    x = doubles_at(x_address)
    k.jacobian_mode[0] = AS_NEEDED
    starts = 1 if has_start else k.starts
    for candidate in range(starts):
        if has_start:
            _copy(k, x, _x(k, candidate))
        else:
            is_first = candidate == 0
            for _ in range(_MOST_DRAWS):
                draw_start(k, _x(k, candidate), not is_first)
                if not k.has_formulas:
                    break
                _begin_descent(k, candidate, _NO_ITERATIONS)
                if _cost(k, candidate) < math.inf:
                    break
            if is_first:
                _descend_nudged(k, candidate)
        _begin_descent(k, candidate, _FIRST_ROUND)
    best = _race(k, starts)

    failures = 0
    while failures < patience and not k.halt_flags[STOPPED] and _cost(k, best) > k.target_cost:
        cost_before = _cost(k, best)
        for is_redrawn in (True, False):
            challenger = _challenge(k, best, is_redrawn)
            best = _better(k, best, challenger)
        has_gained = _cost(k, best) < (1 - _LEAST_GAIN) * cost_before
        failures = 0 if has_gained else failures + 1
    _copy(k, _x(k, best), x)


@inlined
def _descend_nudged(k: SearchFrame, candidate: int) -> None:
    """Descend on solutions that are nudged towards the data, less and less.

    They cannot stray far, so the cost has few false minima. A ridge keeps the weights from fitting
    the noise that the nudges bring in.
    """
    for nudge in _NUDGES:
        k.nudge[0] = nudge
        _begin_descent(k, candidate, _NO_ITERATIONS)  # only to learn the cost
        variance = min(_cost(k, candidate), 1e300) / k.points
        for j in range(k.size):
            k.search_ridge[j] = k.base_ridge[j] + variance * k.prior_precision[j]
        _begin_descent(k, candidate, _FIRST_ROUND)
        for j in range(k.size):
            k.search_ridge[j] = k.base_ridge[j]
    k.nudge[0] = 0.0


@inlined
def _race(k: SearchFrame, starts: int) -> int:
    """Run the best two starts further, then the better of them, and return that one."""
    first = second = starts - 1
    for candidate in range(starts - 1):
        if _cost(k, candidate) < _cost(k, first):
            first, second = candidate, first
        elif second == first or _cost(k, candidate) < _cost(k, second):
            second = candidate
    _continue_descent(k, first, _SECOND_ROUND)
    if second != first:
        _continue_descent(k, second, _SECOND_ROUND)
    winner = _better(k, first, second)
    _continue_descent(k, winner, _LAST_ROUND)
    return winner


@inlined
def _challenge(k: SearchFrame, best: int, is_redrawn: bool) -> int:
    """Return a copy of the best with one gene changed, descended for as long as it may catch up."""
    challenger = (best + 1) % STARTS
    index = int(uniform(k) * len(k.genes))
    _copy(k, _x(k, best), _x(k, challenger))
    if is_redrawn:
        redraw_genes(k, _x(k, challenger), index, index + 1)
    else:
        soften_gene(k, _x(k, challenger), k.genes[index])
    _begin_descent(k, challenger, _FIRST_ROUND)
    for iterations, factor in _EXTENSIONS:
        if _cost(k, challenger) < factor * _cost(k, best):
            _continue_descent(k, challenger, iterations)
    return challenger


@compiled
def _begin_descent(k: SearchFrame, candidate: int, iterations: int) -> None:
    for j in range(X):
        k.candidates[candidate, j] = 0.0
    k.candidates[candidate, DAMPING] = FIRST_DAMPING
    k.candidates[candidate, TOLERANCE] = _TOLERANCE
    k.candidates[candidate, JACOBIAN_MODE] = ROUGH
    k.rung_of_candidate[candidate] = -1  # none yet
    _descend(k, candidate, iterations)


@compiled
def _continue_descent(k: SearchFrame, candidate: int, iterations: int) -> None:
    """Go on. The first descent to get here settles the Jacobian's mode for the whole search."""
    k.candidates[candidate, JACOBIAN_MODE] = k.jacobian_mode[0]
    _descend(k, candidate, iterations)
    k.jacobian_mode[0] = k.candidates[candidate, JACOBIAN_MODE]


@compiled
def _descend(k: SearchFrame, candidate: int, iterations: int) -> None:
    if k.has_formulas:
        rung = _coarsest_faithful_rung(k, candidate)
    else:
        rung = _coarsest_stable_rung(k, _x(k, candidate))
    if rung != k.rung_of_candidate[candidate]:
        k.rung_of_candidate[candidate] = rung
        k.candidates[candidate, COST] = math.nan  # it was that of another solver
    _run(k, candidate, rung, iterations)


@inlined
def _run(k: SearchFrame, candidate: int, rung: int, iterations: int) -> None:
    state = _state_address(k, candidate)
    solver, sensitivities = k.solver_frames[rung], k.sensitivity_frames[rung]
    call_routine(k.descent_routine[0], k.search_descent, state, iterations, solver, sensitivities)


@inlined
def _coarsest_faithful_rung(k: SearchFrame, candidate: int) -> int:
    """Return the coarsest rung whose cost the next finer one bears out, or else the finest."""
    coarser_cost = math.nan
    for rung in range(len(k.solver_frames) - 1, -1, -1):
        k.candidates[candidate, COST] = math.nan
        k.rung_of_candidate[candidate] = rung
        _run(k, candidate, rung, _NO_ITERATIONS)
        cost = _cost(k, candidate)
        if abs(cost - coarser_cost) < _FAITHFUL * cost:
            return rung + 1
        coarser_cost = cost
    return 0


@inlined
def _coarsest_stable_rung(k: SearchFrame, x: Doubles) -> int:
    fastest = 0.0
    for gene in range(len(k.slots)):
        diffusion_slot, decay_slot = k.slots[gene, DIFFUSION], k.slots[gene, DECAY]
        diffusion = x[diffusion_slot] if diffusion_slot >= 0 else k.lows[gene, DIFFUSION]
        decay = x[decay_slot] if decay_slot >= 0 else k.lows[gene, DECAY]
        fastest = max(fastest, 4 * diffusion * k.crowding + decay)
    rung = 0
    # The next rung's step is 2^(rung + 1) times that of level 0.
    while rung + 1 < len(k.solver_frames) and fastest * (2 << rung) <= k.stable_rate:
        rung += 1
    return rung


@inlined
def _state_address(k: SearchFrame, candidate: int) -> int:
    return int(address_of(k.candidates) + DOUBLE * candidate * k.candidates.shape[1])


@inlined
def _x(k: SearchFrame, candidate: int) -> Doubles:
    return doubles_at(_state_address(k, candidate) + DOUBLE * X)


@inlined
def _cost(k: SearchFrame, candidate: int) -> float:
    return float(k.candidates[candidate, COST])


@inlined
def _better(k: SearchFrame, one: int, other: int) -> int:
    return other if _cost(k, other) < _cost(k, one) else one


@inlined
def _copy(k: SearchFrame, source: Doubles, target: Doubles) -> None:
    for j in range(k.size):
        target[j] = source[j]
