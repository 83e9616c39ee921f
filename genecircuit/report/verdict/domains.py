"""What to say of boundaries that move."""

import math
from collections.abc import Sequence

from genecircuit.analysis.domains import Domains, Move, Shift
from genecircuit.analysis.domains.profile import PEAK
from genecircuit.model.ruler import NUCLEUS, PERCENT, Ruler

_UNITS = {PERCENT: "% of the length", NUCLEUS: " nuclei"}


def domain_words(found: Domains) -> list[str]:
    """Of each boundary that moves by a nucleus or more."""
    ruler, several = found.problem.row.ruler, len({s.experiment for s in found.shifts}) > 1
    return [
        f"{shift.experiment}: " * several + _shift_words(shift, ruler)
        for shift in found.shifts
        if shift.side != PEAK and any(abs(x) >= ruler.spacing for x in (shift.data, shift.model))
    ]


def moves_words(moves: Sequence[Move], ruler: Ruler) -> list[str]:
    """Of those that move by half a cell or more."""
    said = [_move_words(move, ruler) for move in moves if not abs(move.shift) < ruler.spacing / 2]
    return said or ["No boundary moves by as much as half a cell."] * bool(moves)


def _move_words(move: Move, ruler: Ruler) -> str:
    boundary = f"The {move.side} boundary of {move.gene}'s domain {move.domain}"
    if math.isnan(move.shift):
        return f"{boundary} is gone."
    return f"{boundary} moves {_distance(move.shift, ruler)}, to {ruler.words(move.position)}."


def _shift_words(shift: Shift, ruler: Ruler) -> str:
    both = {"data": shift.data, "model": shift.model}
    moves = [f"{_distance(x, ruler)} in the {name}" for name, x in both.items() if math.isfinite(x)]
    cause = f"; {shift.set_by} sets it" if shift.set_by else ""
    return (
        f"The {shift.side} boundary of {shift.gene}'s domain {shift.domain} moves "
        f"{', and '.join(moves)}, from t = {shift.start:g} to {shift.end:g}{cause}."
    )


def _distance(shift: float, ruler: Ruler) -> str:
    way = "front" if shift < 0 else "back"
    return f"{ruler.rounded(abs(shift))}{_UNITS.get(ruler.unit, '')} to the {way}"
