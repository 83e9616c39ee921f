"""The whole state of a run, as a few arrays. Saving them is saving the run."""

import numpy as np

from genecircuit.arrays import Array

BURN_IN, SAMPLING, COOLING, FROZEN, COOLED, SPENT = range(6)
PHASES = ("burn-in", "sampling", "cooling", "frozen", "schedule completed", "evaluations spent")

# A chain's row. Rows are all that processes exchange. The sums are those of the last block; the
# position follows at X, and after it the accepted moves in each direction.
ENERGY, SUM, SQUARES, ACCEPTED, CALLS, END_S, STOP, X = range(8)

# A straight line fitted with forgetting: weight, means, centred sums, slope.
LINE = ("weight", "x", "y", "xx", "xy", "slope")

_COUNTS = (
    "phase",
    "step",  # moves that each chain has made
    "phase_steps",
    "block_steps",  # the length of the next block
    "blocks",
    "evaluations",  # moves over all chains, without burn-in
    "calls",  # of the objective, which a move out of bounds never reaches
    "calm_blocks",
    "unmixed_blocks",
    "recorded",
    "stride",
)
_NUMBERS = (
    "s",  # 1/T
    "start_s",
    "end_temperature",
    "levels",
    "kappa",
    "mean",
    "sigma",
    "acceptance",
    "floor",  # Lam's estimators see energy − floor, which must be positive
    "anchor_s",
    "mix_interval",
    "survivors",
    "best_energy",
    "samples",
    "sample_mean",
    "sample_squares",
    "sample_accepted",
)
CONTROL = np.dtype(
    [(name, np.int64) for name in _COUNTS] + [(name, np.float64) for name in _NUMBERS], align=True
)

HISTORY = (
    "evaluations",
    "temperature",
    "mean_energy",
    "sigma",
    "mean_estimate",
    "sigma_estimate",
    "acceptance",
    "best_energy",
    "mix_interval",
    "survivors",
)
HISTORY_ROWS = 512  # when they are full, every other one goes, so memory does not grow

State = dict[str, Array]


def blank_state(chains: int, size: int, directions: int) -> State:
    square = size if directions > size else 0
    return {
        "control": np.zeros(1, CONTROL),
        "chains": np.zeros((chains, X + size + directions)),
        "best": np.zeros(size),
        "lines": np.zeros((2, len(LINE))),  # 1/mean and 1/sigma against s
        "log_theta": np.zeros(directions),
        "tries": np.zeros((2, directions)),  # and acceptances
        "centre": np.zeros(square),
        "covariance": np.zeros((square, square)),
        "basis": np.zeros((square, square)),
        "history": np.zeros((HISTORY_ROWS, len(HISTORY) + 2 * size)),  # then move sizes and best
    }
