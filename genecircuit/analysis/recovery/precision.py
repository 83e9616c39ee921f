"""How precisely a design would determine a circuit's links, without a fit.

This is local optimal design (Atkinson, Donev and Tobias 2007). With the Jacobian J of the weighted
residuals at the circuit, and σ² their expected variance, the Fisher information is JᵀJ/σ². Its
inverse is the covariance of the estimates, whose mean variance over the links is the criterion of
A-optimality. A wide normal prior stands in for the limits and the penalty, which hold a real fit
where the data do not.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from genecircuit.analysis.recovery.sweep import Labels, Levels, Sweep
from genecircuit.arrays import Floats
from genecircuit.errors import require
from genecircuit.jobs import Fit
from genecircuit.model import Problem, Space
from genecircuit.model.links import link_slots
from genecircuit.model.parameters import WEIGHTS
from genecircuit.parallel.blas import one_blas_thread
from genecircuit.parallel.communicator import Communicator
from genecircuit.solver import Ladder
from genecircuit.synth import Design, Truth
from genecircuit.synth.design import LIKE_THE_DATA
from genecircuit.synth.measurement import expected
from genecircuit.synth.stored import stored_truth

_Z_95 = 1.96
_PRIOR = 10.0  # a weight's standard deviation, in units of effect
_LEAST_NOISE = 0.01  # as a share; exact data do not make the next measurement exact
_MOST_CANDIDATES = 12  # of the times that might be added
_TIMES_SHOWN = 3


def rank_designs(
    source: Problem | Fit,
    sweep: Levels | None = None,
    *,
    design: Mapping[str, Any] | None = None,
    threads: int | None = None,
    comm: Any = None,
) -> list[dict[str, Any]]:
    """Predict how precisely each design would determine the links, and return the best first.

    Each design is a mapping of its swept levels; the number of `values` that it measures; the
    expected rms `effect_error` of the links; and the median `half_width` of their 95% intervals,
    for all links and for each class, as in `half_width_T`. No fit is made.

    Args:
        source: A fit, whose recommended circuit is taken as the truth; or a problem with a stored
            circuit.
        sweep: As for `recovery_study`. The default sets the present design beside twice the
            replicates, twice the times, and the best times to add. Each of those has a `change`.
        design: What all designs share, as for `recovery_study`. It may have a `noise` too.
        threads: How many cores to use in each process. The default is all.
        comm: An mpi4py communicator, to share the work among its ranks. Each gets the result.
    """
    truth = stored_truth(source)
    problem = truth.problem
    require(
        not problem.provenance.has_only_signs, "only the signs of this truth hold; fit it first"
    )
    problem.refuse_formulas("designs are ranked by the precision of links; use `gcfit recover`")
    require(link_slots(problem, Space(problem)), "the problem has no free link")
    base = Design(**design or {})
    if base.noise is None and "noise" not in (sweep or {}):
        base = replace(base, noise=_LEAST_NOISE if truth.noise_of_data.is_zero else LIKE_THE_DATA)
    if sweep or design:
        grid = Sweep(base, sweep or {})
        labelled = list(zip(grid.labels, grid.designs, strict=True))
    else:
        labelled = _additions(truth, base)
    for _, each in labelled:
        each.experiments_on(truth)  # this refuses a design before any work
    with one_blas_thread():
        rows = Communicator(comm, threads).map(
            lambda pair: pair[0] | _row(truth, pair[1]), labelled
        )
    rows.sort(key=lambda row: row["effect_error"])
    lesser_times = [row for row in rows if "time" in row][_TIMES_SHOWN:]
    return [row for row in rows if row not in lesser_times]


def _additions(truth: Truth, base: Design) -> list[tuple[Labels, Design]]:
    """Return the present design, and what might be added to it."""
    designs: list[tuple[Labels, Design]] = [
        ({"change": "none"}, base),
        ({"change": "twice the replicates"}, replace(base, replicates=2 * truth.replicates)),
    ]
    wild = truth.problem.wild_type
    if wild.is_steady_state:
        return designs
    known = np.union1d(wild.observed.times, [wild.start, truth.end])
    middles = [float(f"{time:.4g}") for time in (known[1:] + known[:-1]) / 2]
    designs.append(({"change": "a time in every gap"}, replace(base, added_times=tuple(middles))))
    for time in middles[:: -(-len(middles) // _MOST_CANDIDATES)]:
        labels = {"change": f"one more time, at {time:g}", "time": time}
        designs.append((labels, replace(base, added_times=(time,))))
    return designs


def _row(truth: Truth, design: Design) -> dict[str, Any]:
    problem, variance = expected(truth, design)
    space = Space(problem)
    slots = [slot for slot, _, _ in link_slots(problem, space)]
    deviations = (_deviations(problem, space, truth.per_effect, variance) / truth.per_effect)[slots]
    row = {
        "values": problem.points * (design.replicates or truth.replicates),
        "effect_error": float(np.sqrt(np.mean(deviations**2))),
        "half_width": float(_Z_95 * np.median(deviations)),
    }
    kinds = space.kinds[slots]
    for kind in dict.fromkeys(kinds.tolist()):
        row[f"half_width_{kind}"] = float(_Z_95 * np.median(deviations[kinds == kind]))
    return row


def _deviations(problem: Problem, space: Space, per_effect: Floats, variance: float) -> Floats:
    """Return the standard deviation of each free parameter's estimate."""
    assert problem.truth
    ladder = Ladder(problem, space)
    with np.errstate(all="ignore"):
        jacobian = ladder.rung(1).precise_jacobian(space.vector(problem.truth))
    require(np.isfinite(jacobian).all(), "the solution diverges next to this circuit")
    prior = np.where(np.isin(space.kinds, WEIGHTS), _PRIOR * per_effect, space.unit)
    scaled = jacobian * prior[:, None] / np.sqrt(max(variance, 1e-300))
    information, directions = np.linalg.eigh(scaled @ scaled.T)
    return np.asarray(prior * np.sqrt(directions**2 @ (1 / (1 + np.maximum(information, 0)))))
