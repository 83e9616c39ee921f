"""What to say of a recovery study, and how to name its designs."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from genecircuit.analysis.recovery.summary import Row
from genecircuit.analysis.recovery.sweep import NOTHING, swept_names
from genecircuit.display import counted

# These are conventions.
_ENOUGH = 0.9  # the share of the links that a design must recover, to pin them down
_HONEST = 0.85  # a lower coverage of the 95% intervals is a warning

_OF_LINKS = (
    "A link's effect is how far its regulator, at its highest level, moves the gene's input u; 1 "
    "changes synthesis markedly. The effect error is the rms over the links, and the typical error "
    "and the half-width of the 95% intervals are medians. A "
    "link is recovered if its interval rightly "
    "shows its sign, or that it is slight. Coverage is the share of intervals that hold the truth."
)
_OF_FORMULAS = (
    "Errors and half-widths are shares of each parameter's true value. The effect error is the rms "
    "over the parameters, and the typical error and the half-width of the 95% intervals are "
    "medians. A parameter is recovered if its whole interval is within 50% of the truth. Coverage "
    "is the share of intervals that hold the truth."
)
_HEADINGS = {"success_rate": "reached true cost", "failures": "missed it"}


def judged_noun(study: xr.Dataset) -> str:
    """Return what a study judges: each link, or in a model with formulas each parameter."""
    return "parameter" if study.attrs.get("has_formulas") else "link"


def column_words(study: xr.Dataset) -> str:
    return _OF_LINKS if judged_noun(study) == "link" else _OF_FORMULAS


def design_words(labels: Mapping[str, Any]) -> str:
    """Return a design's swept levels as a phrase, such as "5 times, with Kr"."""
    words = [_level_words(name, level) for name, level in labels.items()]
    return ", ".join(words) or "this design"


def _level_words(name: str, level: Any) -> str:
    if name == "times":
        return f"times {level}" if isinstance(level, str) else counted(level, "time")
    if name == "replicates":
        return counted(level, "replicate")
    if name == "noise":
        return "the data's noise" if isinstance(level, str) else f"{100 * level:.3g}% noise"
    if name == "genotype":
        return "no added mutant" if level == NOTHING else f"mutant {level}"
    return "all genes observed" if level == NOTHING else f"{level} unobserved"


def readable(rows: list[Row]) -> list[Row]:
    """Return the rows under headings for a reader, without the columns that are empty."""
    filled = [key for key in rows[0] if not all(_is_nan(row[key]) for row in rows)]
    return [{_HEADINGS.get(key, key): row[key] for key in filled} for row in rows]


def _is_nan(value: Any) -> bool:
    return isinstance(value, float) and math.isnan(value)


def recovery_verdict(study: xr.Dataset, tables: Mapping[str, list[Row]]) -> list[str]:
    """Return the sentences that a study opens with. The first is its answer."""
    names = swept_names(study)
    sentences = []
    if "designs" in tables:
        rows = tables["designs"]
        links = int(study.is_link.sum())
        if links:
            chosen = _chosen(rows)
            noun = judged_noun(study)
            name = _name(chosen, names) if len(rows) > 1 else None
            sentences.append(_answer(chosen, name, links, noun))
            sentences += _worst_link(chosen, tables["by_link"], names) if noun == "link" else []
            sentences += _coverage(rows, names, noun)
        sentences.append(_search(study))
    if "links" in tables:
        sentences.append(_calls(tables["links"], names))
    return sentences


def _name(row: Row, names: list[str]) -> str:
    return design_words({name: row[name] for name in names})


def _chosen(rows: list[Row]) -> Row:
    """Return the smallest design that is enough, or else the one that recovers the most."""
    if enough := [row for row in rows if row["recovered"] >= _ENOUGH]:
        # Of two designs of one size, the one that does with more noise asks less of the lab.
        return min(enough, key=lambda r: (r["values"], -_share_of_noise(r), r["effect_error"]))
    return max(rows, key=lambda row: (row["recovered"], -row["effect_error"]))


def _answer(row: Row, name: str | None, links: int, noun: str) -> str:
    """Return the sentence on the chosen design, which has a `name` if there are others."""
    unit = "in their effects" if noun == "link" else "of their values"
    result = (
        f"{row['recovered'] * links:.3g} of {counted(links, noun)} on average, with a typical "
        f"error of {row['typical_error']:.2g} {unit}"
    )
    is_enough = row["recovered"] >= _ENOUGH
    if not name:
        verdict = f"pin the {noun}s down" if is_enough else f"do not pin the {noun}s down"
        return f"Such data {verdict}: they recover {result}."
    if is_enough:
        return f"The smallest design that pins the {noun}s down ({name}) recovers {result}."
    return f"No design pins the {noun}s down. The best ({name}) recovers {result}."


def _worst_link(design: Row, links: list[Row], names: list[str]) -> list[str]:
    """Return a sentence on the link that makes most of a design's error, if one does."""
    rows = [row for row in links if all(row[name] == design[name] for name in names)]
    worst = max(rows, key=lambda row: row["typical_error"])
    error, effect = worst["typical_error"], worst["effect"]
    if error < 1 or _is_nan(effect) or 2 * error**2 < len(rows) * design["effect_error"] ** 2:
        return []
    found = f"{worst['link']}, whose effect of {effect:+.3g} is missed by {error:.2g}"
    return [f"Most of the rms error there is that of {found}."]


def _share_of_noise(row: Row) -> float:
    noise = row.get("noise")
    return float(noise) if isinstance(noise, int | float) else 0.0


def _coverage(rows: list[Row], names: list[str], noun: str) -> list[str]:
    tested = [row for row in rows if not _is_nan(row["coverage"])]
    if not tested:
        return []
    overall = np.mean([row["coverage"] for row in tested])
    sentence = f"The {noun}s' 95% intervals hold the truth in {overall:.0%} of the cases."
    worst = min(tested, key=lambda row: row["coverage"])
    if worst["coverage"] >= _HONEST:
        return [sentence]
    where = f" With {_name(worst, names)} it is {worst['coverage']:.0%}." if len(tested) > 1 else ""
    return [f"{sentence}{where} So a fit of such data seems surer than it should."]


def _search(study: xr.Dataset) -> str:
    reached, runs = int(study.success.sum()), study.success.size
    sentence = f"The search reached the truth's cost in {reached:,} of {counted(runs, 'run')}."
    if reached < runs:
        return f"{sentence} In the others, some of the error is the search's, and not the data's."
    return f"{sentence} That shows that it worked, and not that the data determine the truth."


def _calls(rows: list[Row], names: list[str]) -> str:
    best = max(rows, key=lambda row: np.nan_to_num(row["found"]))
    where = f", at best ({_name(best, names)})" if len(rows) > 1 else ""
    firm, wrong = (sum(row[key] for row in rows) for key in ("firm", "firm_wrong"))
    found = f"{np.nan_to_num(best['found']):.0%} of the real links are called firmly and rightly"
    return f"{found}{where}; of {counted(firm, 'firm call')} in all, {wrong:,} went wrong."
