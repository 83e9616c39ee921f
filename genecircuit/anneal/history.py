"""Keep a bounded history of the run."""

import math

from genecircuit.anneal.frame import AnnealerFrame
from genecircuit.anneal.moves import move_size
from genecircuit.anneal.schedules import MEAN, SIGMA, estimate
from genecircuit.anneal.settings import LAM, STEP
from genecircuit.anneal.state import COOLING, HISTORY, Control
from genecircuit.native.compiler import inlined

_COLUMNS = len(HISTORY)


@inlined
def record(k: AnnealerFrame, c: Control) -> None:
    """Add a row, in the order of HISTORY, if one is due."""
    history = k.history
    if c.blocks % c.stride and c.phase == COOLING:
        return
    if c.recorded == len(history):
        c.recorded, c.stride = c.recorded // 2, c.stride * 2
        for row in range(c.recorded):
            for column in range(history.shape[1]):
                history[row, column] = history[2 * row + 1, column]
    row = c.recorded
    c.recorded += 1
    history[row, 0] = c.evaluations
    history[row, 1] = 1 / c.s
    history[row, 2] = c.mean
    history[row, 3] = c.sigma
    history[row, 4] = c.floor + estimate(k, MEAN, c.s) if k.schedule == LAM else math.nan
    history[row, 5] = estimate(k, SIGMA, c.s) if k.schedule == LAM else math.nan
    history[row, 6] = c.acceptance
    history[row, 7] = c.best_energy
    history[row, 8] = c.mix_interval
    history[row, 9] = c.survivors
    for i in range(k.size):
        history[row, _COLUMNS + i] = move_size(k, i) if k.move == STEP else math.nan
        history[row, _COLUMNS + k.size + i] = k.best[i]
