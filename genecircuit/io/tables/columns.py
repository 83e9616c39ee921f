"""What a column's heading says about its role."""

import re
from collections.abc import Collection, Sequence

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
# Words that say which of a gene's columns a heading is.
_PARTS = {"mean": "value", "weight": "weight"} | dict.fromkeys(("sd", "std", "stdev", "sem"), "sd")
_TIME_UNITS = {
    "seconds": "s|secs?|seconds?",
    "minutes": "mins?|minutes?",
    "hours": "h|hrs?|hours?|hpf",
    "days": "d|days?",
}


def bare(heading: str) -> str:
    """`Time (min)`, `time_min` and ` TIME ` all give `time`."""
    text = re.sub(r"\s*[(\[].*[)\]]$", "", heading.strip().lstrip("#").strip().casefold())
    return re.sub(
        r"(?<=time) (in )?(min|minutes|s|sec|h|hr|hours|days)$",
        "",
        re.sub(r"[\s_.\-/]+", " ", text).strip(),
    )


def find_roles(headings: Sequence[str], names: Collection[str] = ()) -> dict[str, int]:
    """The column of each role that is there. A heading among `names` is a gene, whatever it says."""
    plain = [None if heading in names else bare(heading) for heading in headings]
    roles = {}
    for role, aliases in ROLES.items():
        found = next((alias for alias in aliases if alias in plain), None)
        if found:
            roles[role] = plain.index(found)
    if (
        "position" in roles
        and plain[roles["position"]] == "x"
        and roles.keys() & {"lineage", "index"}
    ):
        del roles["position"]
    return roles


def measure_of(heading: str, names: Collection[str]) -> tuple[str, str]:
    """The gene and the measure in a wide table's heading, such as `hb (nM)`, `hb_sd` or `SD (hb)`.

    An sd or weight of the whole row has no gene.
    """
    if heading.casefold() in {name.casefold() for name in names}:
        return heading, "value"
    part = f"(?P<part>{'|'.join(_PARTS)})"
    # A unit stands apart from the name, unlike the brackets of Su(H).
    without_unit = re.sub(r"\s+\(.*\)$|\s*\[.*\]$", "", heading)
    for text in (heading, without_unit):
        for form in (
            rf"(?P<gene>.+?)(\s*\({part}\))",
            rf"(?P<gene>.+?)[\s_.-]+{part}",
            rf"{part}\s*\((?P<gene>[^()]+)\)",
            rf"{part}[\s_.-]+(?P<gene>[^\s()]+)",
        ):
            if match := re.fullmatch(form, text, re.IGNORECASE):
                return match["gene"], _PARTS[match["part"].lower()]
    lone = next((kind for kind in ("sd", "weight") if bare(heading) in ROLES[kind]), None)
    return ("", lone) if lone else (without_unit or heading, "value")


def time_unit(heading: str) -> str | None:
    words = re.findall("[a-z]+", heading.casefold())
    return next(
        (unit for unit, forms in _TIME_UNITS.items() if words and re.fullmatch(forms, words[-1])),
        None,
    )


def is_header(cells: Sequence[object], least_roles: int, names: Collection[str]) -> bool:
    headings = [cell for cell in cells if isinstance(cell, str) and cell]
    filled = sum(cell is not None and cell != "" for cell in cells)
    roles = find_roles(headings).keys() & {"time", "genotype", "name", *PLACES}
    only_names = (
        least_roles == 1 and filled > 0 and sum(heading in names for heading in headings) == filled
    )
    return only_names or (filled >= 2 and len(roles) >= least_roles)
