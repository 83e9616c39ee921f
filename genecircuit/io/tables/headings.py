"""What a column's heading says about its role."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

# For each role, its headings in order of preference.
ROLES = {
    "time": ("time", "times", "timepoint", "time point", "minutes", "hours", "t"),
    "lineage": ("lineage", "lineage number", "lin"),
    "index": ("nucleus", "index", "nucleus index", "nucleus number", "nuclei", "cell"),
    "position": ("position", "pos", "ap position", "a p position", "%el", "% el", "x"),
    "genotype": ("genotype", "condition"),
    "replicate": ("replicate", "embryo", "rep", "sample"),
    "name": ("gene", "input", "gene name", "protein", "species", "variable", "name"),
    "value": ("value", "concentration", "expression", "intensity", "level", "conc", "mean"),
    "sd": ("sd", "std", "stdev", "standard deviation", "sigma"),
    "weight": ("weight", "weights"),
}
PLACES = ("lineage", "index", "position")
MEASURES = ("value", "sd", "weight")
_LONGEST = 500  # a longer heading is taken as it is, since the patterns would be slow on it
# Words that say which of a gene's columns a heading is.
_PARTS = {"mean": "value", "weight": "weight"} | dict.fromkeys(("sd", "std", "stdev", "sem"), "sd")
_PART = f"(?P<part>{'|'.join(_PARTS)})"
_GENE_AND_PART = (
    rf"(?P<gene>.+?)(\s*\({_PART}\))",  # hb (sd)
    rf"(?P<gene>.+?)[\s_.-]+{_PART}",  # hb_sd
    rf"{_PART}\s*\((?P<gene>[^()]+)\)",  # SD (hb)
    rf"{_PART}[\s_.-]+(?P<gene>[^\s()]+)",  # sd_hb
)
_TIME_UNITS = {
    "seconds": "s|secs?|seconds?",
    "minutes": "mins?|minutes?",
    "hours": "h|hrs?|hours?|hpf",
    "days": "d|days?",
}


def bare(heading: str) -> str:
    """`Time (min)`, `time_min` and ` TIME ` all give `time`."""
    if len(heading) > _LONGEST:
        return heading
    text = heading.strip().lstrip("#").strip().casefold()
    text = re.sub(r"\s*[(\[].*[)\]]$", "", text)
    text = re.sub(r"[\s_.\-/]+", " ", text).strip()
    return re.sub(r"(?<=time) (in )?(min|minutes|s|sec|h|hr|hours|days)$", "", text)


def find_roles(headings: Sequence[str], names: Collection[str] = ()) -> dict[str, int]:
    """The column of each role that is there. A heading among `names` is always a gene."""
    words = [None if heading in names else bare(heading) for heading in headings]
    roles = {}
    for role, aliases in ROLES.items():
        if found := [alias for alias in aliases if alias in words]:
            roles[role] = words.index(found[0])
    nuclei_are_numbered = "lineage" in roles or "index" in roles
    if nuclei_are_numbered and "position" in roles and words[roles["position"]] == "x":
        del roles["position"]  # so x is a gene
    return roles


class Quantity(NamedTuple):
    """What a column of a wide table holds."""

    gene: str  # empty for an sd or weight of the whole row
    measure: str


def quantity_of(heading: str, names: Collection[str]) -> Quantity:
    """The meaning of a heading such as `hb (nM)`, `hb_sd` or `SD (hb)`."""
    if len(heading) > _LONGEST or heading.casefold() in {name.casefold() for name in names}:
        return Quantity(heading, "value")
    # A unit stands apart from the name, unlike the brackets of Su(H).
    without_unit = re.sub(r"\s+\(.*\)$|\s*\[.*\]$", "", heading)
    for text in (heading, without_unit):
        for form in _GENE_AND_PART:
            if match := re.fullmatch(form, text, re.IGNORECASE):
                return Quantity(match["gene"], _PARTS[match["part"].lower()])
    for measure in ("sd", "weight"):
        if bare(heading) in ROLES[measure]:
            return Quantity("", measure)
    return Quantity(without_unit or heading, "value")


def time_unit(heading: str) -> str | None:
    words = re.findall("[a-z]+", heading.casefold())
    for unit, spellings in _TIME_UNITS.items():
        if words and re.fullmatch(spellings, words[-1]):
            return unit
    return None


def is_header(cells: Sequence[object], least_roles: int, names: Collection[str]) -> bool:
    headings = [cell for cell in cells if isinstance(cell, str) and cell]
    filled = sum(cell is not None and cell != "" for cell in cells)
    named = sum(heading in names for heading in headings)
    if least_roles == 1 and 0 < filled == named:
        return True
    roles = find_roles(headings).keys() & {"time", "genotype", "name", *PLACES}
    return filled >= 2 and len(roles) >= least_roles
