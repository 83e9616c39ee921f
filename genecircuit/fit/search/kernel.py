"""The compiled search. A runner is a descent, known by its row among the states."""

import math

import numpy as np

from genecircuit.fit.descent.frame import AS_NEEDED, CARE, COST, DAMPING, ROUGH, TOLERANCE, X
from genecircuit.fit.search.frame import STARTS, SearchFrame
from genecircuit.fit.search.starts import draw_start, redraw, soften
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

# Iterations: of every descent at first, then of the best two starts, then of the winner.
_NONE, _FIRST, _SECOND, _LAST = np.array([0, 8, 15, 100])
_GAIN = 0.003  # the share of the cost by which a change must help
_NUDGES = (0.7, 0.3, 0.1)
# A rival gets so many more while its cost is within such a factor of the best.
_CHASE = ((12, 4.0), (20, 1.5), (80, 1.1))


def explore(k: SearchFrame, x_address: int, is_given: int, patience: int, _d: int) -> None:
    """Leave in x the best point, after `patience` pairs of changes in a row have failed."""
    x = doubles_at(x_address)
    k.care[0] = AS_NEEDED
    starts = 1 if is_given else k.starts
    for runner in range(starts):
        if is_given:
            _copy(k, x, _x(k, runner))
        else:
            draw_start(k, _x(k, runner), runner > 0)
        if runner == 0 and not is_given:
            _guide(k, runner)
        _begin(k, runner, _FIRST)
    best = _race(k, starts)
    failures = 0
    while failures < patience and not k.halt_flags[STOPPED] and _cost(k, best) > k.close_enough:
        before = _cost(k, best)
        for is_fresh in (True, False):
            best = _better(k, best, _challenge(k, best, is_fresh))
        failures = 0 if _cost(k, best) < (1 - _GAIN) * before else failures + 1
    _copy(k, _x(k, best), x)


@inlined
def _guide(k: SearchFrame, runner: int) -> None:
    """Descend on solutions that are nudged towards the data, less and less.

    They cannot stray far, so the cost has few false minima. A ridge keeps the weights from fitting
    the noise that the nudges bring in.
    """
    for nudge in _NUDGES:
        k.nudge[0] = nudge
        _begin(k, runner, _NONE)
        variance = min(_cost(k, runner), 1e300) / k.points
        for j in range(k.size):
            k.search_ridge[j] = k.restraint[j] + variance * k.prior[j]
        _begin(k, runner, _FIRST)
        for j in range(k.size):
            k.search_ridge[j] = k.restraint[j]
    k.nudge[0] = 0.0


@inlined
def _race(k: SearchFrame, starts: int) -> int:
    first = second = starts - 1
    for runner in range(starts - 1):
        if _cost(k, runner) < _cost(k, first):
            first, second = runner, first
        elif second == first or _cost(k, runner) < _cost(k, second):
            second = runner
    _go_on(k, first, _SECOND)
    if second != first:
        _go_on(k, second, _SECOND)
    winner = _better(k, first, second)
    _go_on(k, winner, _LAST)
    return winner


@inlined
def _challenge(k: SearchFrame, best: int, is_fresh: bool) -> int:
    """A rival that differs from the best in one gene, and runs for as long as it may catch up."""
    rival, gene = (best + 1) % STARTS, int(uniform(k) * len(k.genes))
    _copy(k, _x(k, best), _x(k, rival))
    if is_fresh:
        redraw(k, _x(k, rival), gene, gene + 1)
    else:
        soften(k, _x(k, rival), k.genes[gene])
    _begin(k, rival, _FIRST)
    for iterations, lead in _CHASE:
        if _cost(k, rival) < lead * _cost(k, best):
            _go_on(k, rival, iterations)
    return rival


@compiled
def _begin(k: SearchFrame, runner: int, iterations: int) -> None:
    for j in range(X):
        k.runners[runner, j] = 0.0
    k.runners[runner, DAMPING], k.runners[runner, TOLERANCE] = 1e-2, 1e-3
    k.runners[runner, CARE], k.rung_of[runner] = ROUGH, -1
    _run(k, runner, iterations)


@compiled
def _go_on(k: SearchFrame, runner: int, iterations: int) -> None:
    k.runners[runner, CARE] = k.care[0]
    _run(k, runner, iterations)
    k.care[0] = k.runners[runner, CARE]


@compiled
def _run(k: SearchFrame, runner: int, iterations: int) -> None:
    """On the coarsest rung that is stable at the runner's own rates."""
    x, fastest = _x(k, runner), 0.0
    for gene in range(len(k.slots)):
        d = x[k.slots[gene, 1]] if k.slots[gene, 1] >= 0 else k.lows[gene, 1]
        decay = x[k.slots[gene, 2]] if k.slots[gene, 2] >= 0 else k.lows[gene, 2]
        fastest = max(fastest, 4 * d * k.crowding + decay)
    rung = 0
    while rung + 1 < len(k.rungs) and fastest * (2 << rung) <= k.slack:
        rung += 1
    if rung != k.rung_of[runner]:
        k.rung_of[runner], k.runners[runner, COST] = rung, math.nan
    model, tangents = k.rungs[rung, 0], k.rungs[rung, 1]
    call_routine(k.descend[0], k.search_descent, _state(k, runner), iterations, model, tangents)


@inlined
def _state(k: SearchFrame, runner: int) -> int:
    return int(address_of(k.runners) + 8 * runner * k.runners.shape[1])


@inlined
def _x(k: SearchFrame, runner: int) -> Doubles:
    return doubles_at(_state(k, runner) + 8 * X)


@inlined
def _cost(k: SearchFrame, runner: int) -> float:
    return float(k.runners[runner, COST])


@inlined
def _better(k: SearchFrame, one: int, other: int) -> int:
    return other if _cost(k, other) < _cost(k, one) else one


@inlined
def _copy(k: SearchFrame, source: Doubles, target: Doubles) -> None:
    for j in range(k.size):
        target[j] = source[j]
