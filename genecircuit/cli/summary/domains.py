"""Domains, their moves and the terms of u, as text."""

import math
from collections.abc import Sequence

import xarray as xr

from genecircuit.analysis.domains import Domains, Move, Scan
from genecircuit.cli.console import table
from genecircuit.model.ruler import Ruler


def domains_text(found: Domains) -> str:
    ruler = found.problem.row.ruler
    if not (found.peaks or found.boundaries):
        return "No gene has a domain: none stands out along the row."
    shifts = {(s.experiment, s.gene, s.domain, s.side): s for s in found.shifts}
    last = {(m.experiment, m.gene, m.domain, m.side): m for m in [*found.boundaries, *found.peaks]}
    genes, parts = found.problem.genes, []
    for experiment in dict.fromkeys(key[0] for key in last):
        keys = sorted((k for k in last if k[0] == experiment), key=lambda k: (genes.index(k[1]), k))
        rows = []
        for key in keys:
            mark, shift = last[key], shifts.get(key)
            row = [mark.gene, mark.domain, mark.side, f"{mark.time:g}", _number(mark.data, ruler)]
            row += [_ranged(mark.model, mark.low, mark.high, ruler), mark.set_by]
            if shift:
                row += [f"{shift.start:g} to {shift.end:g}", _number(shift.data, ruler)]
                row.append(_ranged(shift.model, shift.low, shift.high, ruler))
            rows.append(row + ["-"] * (10 - len(row)))
        header = "gene", "domain", "side", "time", "data", "model", "set by"
        parts.append(
            f"Experiment {experiment}\n"
            + table([*header, "over the times", "data shift", "model shift"], rows)
        )
    band = "the 90% band" if found.is_sample else f"the range of {found.circuits} circuits"
    brackets = f" In brackets is {band}." * (found.circuits > 1)
    legend = (
        f"Each row gives the {ruler.label} when it was last seen; a negative shift is to the front."
        f"{brackets}\nA boundary is where a domain has half its peak. What sets it is the "
        "circuit's account, and only as sure as that link. -o FILE.csv has every time."
    )
    return "\n\n".join([*parts, legend])


def scan_text(found: Scan) -> str:
    array, name = found.concentrations, found.name + " ×" * found.is_dose
    if not found.moves:
        rows = [
            [value, *own]
            for value, own in zip(array.value.values, array.mean("nucleus").values, strict=True)
        ]
        levels = table([name, *found.problem.genes], rows, digits=4)
        what = "mean levels" if found.tissue.nuclei > 1 else "levels"
        return f"{levels}\n\nThese are the {what} at t = {found.time:g}."
    ruler, by_boundary = found.problem.row.ruler, dict[tuple[str, int, str], list[Move]]()
    for move in found.moves:
        by_boundary.setdefault((move.gene, move.domain, move.side), []).append(move)
    rows = [[*boundary, *_shifts(own, ruler)] for boundary, own in by_boundary.items()]
    header = ["gene", "domain", "side", *(f"{name} {value:g}" for value in array.value.values)]
    return (
        f"{table(header, rows)}\n\nThese are the shifts in {ruler.label} at t = {found.time:g}. "
        "A negative one is to the front."
    )


def terms_text(array: xr.DataArray) -> str:
    frame = array.to_series().unstack("regulator", sort=False)[array.regulator.values]
    rows = [
        [*place, *terms, terms.sum()]
        for place, terms in zip(frame.index, frame.values, strict=True)
    ]
    rows = [[*row[:3], *(f"{term:z.2f}" for term in row[3:])] for row in rows]
    header = ["time", "position", "gene", *frame.columns, "u"]
    return f"The terms of u in {array.genotype.item()}\n{table(header, rows)}"


def _shifts(moves: Sequence[Move], ruler: Ruler) -> list[str]:
    return ["gone" if math.isnan(move.shift) else ruler.rounded(move.shift) for move in moves]


def _number(value: float, ruler: Ruler) -> str:
    return "-" if math.isnan(value) else ruler.rounded(value)


def _ranged(value: float, low: float, high: float, ruler: Ruler) -> str:
    ends = [_number(end, ruler) for end in (low, high)]
    return _number(value, ruler) + f" ({ends[0]} to {ends[1]})" * (ends[0] != ends[1])
