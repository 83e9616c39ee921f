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


def is_header(cells: Sequence[object], least_roles: int) -> bool:
    headings = [cell for cell in cells if isinstance(cell, str) and cell]
    filled = sum(cell is not None and cell != "" for cell in cells)
    roles = find_roles(headings).keys() & {"time", "genotype", "name", *PLACES}
    return filled >= 2 and len(roles) >= least_roles
