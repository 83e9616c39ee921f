"""What each single mutant or treatment did to each gene, against its control."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from genecircuit.arrays import Floats
from genecircuit.infer.changes import change_of
from genecircuit.infer.contrasts import Contrast
from genecircuit.infer.curves import MeasuredCurves, interpolated
from genecircuit.model.findings import Response
from genecircuit.model.links import FIRM

_SHIFTS = np.linspace(-0.25, 0.25, 21)  # of the duration: the delays that are tried
_FEWEST_TIMES = 8  # that can show a delay
_UNEXPLAINED = 0.4  # of the difference's variance: the most that a delay may leave


def find_responses(
    genes: Sequence[str],
    pairs: Sequence[Contrast],
    curves: MeasuredCurves,
    with_outliers: MeasuredCurves | None,
) -> Iterator[Response]:
    """Yield the responses. None is "unchanged" only because an outlier was set aside."""
    for pair in pairs:
        for gene, name in enumerate(genes):
            response = _response(curves, pair, gene, name)
            if response and response.call == "unchanged" and with_outliers:
                other = _response(with_outliers, pair, gene, name)
                if other and other.call != "unchanged":
                    response = replace(response, call="undetermined", probability=0.5)
            if response:
                yield response


def _response(curves: MeasuredCurves, pair: Contrast, gene: int, name: str) -> Response | None:
    change = change_of(curves, [pair], gene)
    if not change:
        return None
    probability = float(special.expit(change.log_bayes_factor))
    call = "unchanged" if probability < 1 - FIRM else "undetermined"
    delay = 0.0
    if probability > FIRM:
        if change.has_direction:
            call = "up" if change.mean > 0 else "down"
        times = curves.of(pair.experiment)[gene].times
        sides = [curves.at(term, gene, times).levels for term in pair.terms]
        delay = _delay(times, *map(curves.noise[gene].logarithm, sides))
    return Response(
        experiment=pair.experiment.name,
        gene=name,
        control=pair.control,
        log2_change=change.size / math.log(2),
        call=call,
        probability=probability,
        delay=delay,
        peak_log2_change=change.peak / math.log(2),
        peak_time=change.peak_time,
    )


def _delay(times: Floats, treated: Floats, control: Floats) -> float:
    """Return by how much the control must be put off to match, if that explains most; or else 0."""
    if len(times) < _FEWEST_TIMES:
        return 0.0
    shifts = _SHIFTS * np.ptp(times)
    unexplained = []
    for shift in shifts:
        moved = interpolated(times - shift, times, control)
        gaps = 0 * moved  # NaN beyond the control's times, so that all three have the same points
        courses = np.ma.masked_invalid([treated - moved, treated - control + gaps, treated + gaps])
        moved_variance, *others = np.ma.filled(courses.reshape(3, -1).var(axis=1), 0)
        variance = min(others)  # that of the course itself counts, since a flat one has no timing
        unexplained.append(moved_variance / variance if variance else 1)
    return float(shifts[np.argmin(unexplained)]) if min(unexplained) < _UNEXPLAINED else 0.0
