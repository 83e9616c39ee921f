"""What a column's heading says about its role."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from genecircuit.errors import check_known
from genecircuit.io.tables.assays.cycles import CYCLES
from genecircuit.io.tables.reading import Reading

# For each role, its headings in order of preference.
_ROLES_1 = {
    "time": "time, times, timepoint, time point, minutes, hours, t",
    "lineage": "lineage, lineage number, lin",
    "index": "nucleus, index, nucleus index, nucleus number, nuclei, cell",
    "position": "position, pos, ap position, a p position, %el, % el, x",
    "genotype": "genotype, condition",
    "replicate": "replicate, embryo, rep, sample",
    "name": "gene, input, gene name, protein, species, variable, name",
    "value": "value, concentration, expression, intensity, level, conc, mean",
    "sd": "sd, std, stdev, standard deviation, sigma",
    "weight": "weight, weights",
}
_SINCE_2 = {
    "time": "timepoints, time points, minute, min, mins, hour, hr, hrs, day, days, seconds, sec, "
    "week, weeks, hpf, hpi, dpf, dpi, zt, age, pseudotime, zeit, temps, tiempo, tempo",
    "position": "x position, position x, egg length, a p",
    "genotype": "experiment, series",
    "replicate": "replicates, embryo id, embryo name, replicate id, sample id, sample name, "
    "biological replicate, technical replicate, repeat, specimen, animal, culture, image, "
    "mouse, subject, donor, patient",
    "name": "genes, gene symbol, symbol, gene id, geneid, genename, transcript, probe",
    "value": "values, fluorescence, abundance, counts, count, tpm, fpkm",
    "sd": "sem, se, stderr, std err, std dev, standard error, error, err",
}
_HEADINGS = {
    1: {role: words.split(", ") for role, words in _ROLES_1.items()},
    2: {
        role: f"{words}, {_SINCE_2.get(role, role)}".split(", ") for role, words in _ROLES_1.items()
    },
}
# The roles that a description may give a column, and our names for them.
_DECLARED = {role: role for role in ("time", "position", "lineage", "replicate", "value", "sd")}
_DECLARED |= {"nucleus": "index", "experiment": "genotype", "gene": "name", "ignore": "ignore"}

_DECLARED |= {role: role for role in ("cell", "parent", "x", "y", "z")}
PLACES = ("lineage", "index", "position", "cell")
MEASURES = ("value", "sd", "weight")
_LONGEST = 500  # a longer heading is taken as it is, since the patterns would be slow on it
_TIME_PHRASE = re.compile(r"time (after|since|post|from|in|of) .*|(\w+ ){1,2}time|time \w{1,7}")
# Words that say which of a gene's columns a heading is.
_PARTS = {1: "mean|weight|sd|std|stdev|sem", 2: "mean|weight|sd|std|stdev|sem|se|stderr|err|error"}
_GENE_AND_PART = (
    r"(?P<gene>.+?)(\s*\((?P<part>{})\))",  # hb (sd)
    r"(?P<gene>.+?)[\s_.-]+(?P<part>{})",  # hb_sd
    r"(?P<part>{})\s*\((?P<gene>[^()]+)\)",  # SD (hb)
    r"(?P<part>{})[\s_.-]+(?P<gene>[^\s()]+)",  # sd_hb
)
_GENE_AND_REPLICATE = re.compile(r"(.+?)[\s_.-]+(?:rep|replicate)[\s_.]?(\d+)", re.IGNORECASE)
_INSTRUMENT = re.compile(
    r"cycle( (nr|no|number))?|temp(erature)?( .*)?|t°.*|t ?\[?°c\]?|read(ing)? (nr|no)"
)
_ANNOTATION = re.compile(
    r"chr(om|omosome)?|seqnames?|start|end|strand|(\w+ )?(length|width)|gc( content)?|"
    r"(\w+ )?bio ?type|(\w+ )?description|entrez ?(gene)? ?(id)?|base ?mean|"
    r"p ?(value|adj)|fdr|total|sum"
)
_IDENTIFIER = re.compile(
    r"(entrez|ensembl|probe|probe ?set|transcript|feature|locus|orf|tracking|gene)( ?gene)? ?"
    r"(id|name|tag|symbol)?s?|id( ref)?"
)
_PETAB = {"observableid": "name", "measurement": "value"}
_PETAB_EXPERIMENTS = "simulationconditionid", "experimentid"  # in its formats 1 and 2
_TARGETS = "target", "target name", "detector", "detector name", "assay", "primer", "primers"
_CONTROLS = re.compile(r"wt|wild ?type|control|ctrl|mock|untreated|vehicle|dmso")


@lru_cache(maxsize=2**17)
def bare(heading: str) -> str:
    """`Time (min)`, `time_min` and ` TIME ` all give `time`."""
    if len(heading) > _LONGEST:
        return heading
    text = heading.strip().lstrip("#").strip().casefold()
    text = re.sub(r"\s*[(\[].*[)\]]$", "", text)
    text = re.sub(r"[\s_.\-/]+", " ", text).strip()
    return re.sub(r"(?<=time) (in )?(min|minutes|s|sec|h|hr|hours|days)$", "", text)


def role_of(heading: str, version: int) -> str | None:
    word = bare(heading)
    return next((role for role, words in _HEADINGS[min(version, 2)].items() if word in words), None)


def is_instrument(heading: str) -> bool:
    """What a plate reader records beside the wells. `temp` and `cycle` are genes of the fly."""
    return bool(_INSTRUMENT.fullmatch(bare(heading))) and heading not in ("temp", "cycle")


def is_annotation(heading: str) -> bool:
    """What a matrix says of each gene."""
    return bool(_ANNOTATION.fullmatch(bare(heading)))


def is_identifier(heading: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(bare(heading)))


def is_control(name: str) -> bool:
    return bool(_CONTROLS.fullmatch(bare(name)))


def declared_roles(reading: Reading) -> dict[str, str]:
    """By heading."""
    check_known("role of a column", map(str, reading.columns.values()), _DECLARED)
    return {heading: _DECLARED[role] for heading, role in reading.columns.items()}


def find_roles(
    headings: Sequence[str], reading: Reading, genes: Collection[str] = ()
) -> dict[str, int]:
    """The column of each role that is there. A heading among `genes` has none."""
    declared = declared_roles(reading)
    taken = {*genes, *declared}
    columns: dict[str, int] = {}
    for column, heading in enumerate(headings):
        if heading not in taken and not heading[:1].isdigit():
            columns.setdefault(bare(heading), column)
    if reading.version > 1 and "max" in columns:
        columns.pop("min", None)  # the least intensity, and no minute
    roles = {}
    for role, words in _HEADINGS[min(reading.version, 2)].items():
        if found := [word for word in words if word in columns]:
            roles[role] = columns[found[0]]
    if reading.version > 1 and roles.get("time") in (None, columns.get("t")):
        phrases = [column for word, column in columns.items() if _TIME_PHRASE.fullmatch(word)]
        roles |= {"time": phrases[0]} if phrases else {}
    nuclei_are_numbered = "lineage" in roles or "index" in roles
    if nuclei_are_numbered and roles.get("position") == columns.get("x"):
        roles.pop("position", None)  # so x is a gene
    if reading.version > 1:
        roles |= _of_instruments(columns, roles)
    for heading, role in reversed(declared.items()):
        if heading in headings and role not in ("ignore", "parent", "x", "y", "z"):
            roles[role] = headings.index(heading)
    return roles


def _of_instruments(columns: Mapping[str, int], roles: Mapping[str, int]) -> dict[str, int]:
    """The roles in PEtab's table of measurements, and in the export of a qPCR machine."""
    if columns.keys() >= _PETAB.keys():
        known = _PETAB | dict.fromkeys(_PETAB_EXPERIMENTS, "genotype")
        return {role: columns[word] for word, role in known.items() if word in columns}
    cycles = [word for word in columns if CYCLES.fullmatch(word)]
    genes = [columns[word] for word in _TARGETS if word in columns]
    if not cycles or not (genes or "name" in roles) or "value" in roles:
        return {}
    return {"name": genes[0] if genes else roles["name"], "value": columns[min(cycles, key=len)]}


class Quantity(NamedTuple):
    """What a column of a wide table holds."""

    gene: str  # empty for an sd or weight of the whole row
    measure: str
    replicate: str = ""


def quantity_of(heading: str, reading: Reading) -> Quantity:
    """The meaning of a heading such as `hb (nM)`, `hb_sd`, `SD (hb)` or `hb_rep2`."""
    is_listed = heading.casefold() in map(str.casefold, reading.names)
    if len(heading) > _LONGEST or is_listed:
        return Quantity(heading, "value")
    # A unit stands apart from the name, unlike the brackets of Su(H).
    without_unit = re.sub(r"\s+\(.*\)$|\s*\[.*\]$", "", heading)
    for text in dict.fromkeys([heading, without_unit]):
        for form in _forms(reading.version):
            if match := form.fullmatch(text):
                measure = {"mean": "value", "weight": "weight"}.get(match["part"].lower(), "sd")
                return Quantity(match["gene"], measure)
    role = reading.columns.get(heading) or role_of(heading, reading.version)
    # se and ERR are genes too.
    if role in ("sd", "weight") and heading not in ("se", "ERR"):
        return Quantity("", role)
    if reading.version > 1 and (match := _GENE_AND_REPLICATE.fullmatch(without_unit)):
        return Quantity(match[1], "value", replicate=match[2])
    return Quantity(without_unit or heading, "value")


@lru_cache
def _forms(version: int) -> list[re.Pattern[str]]:
    return [
        re.compile(form.format(_PARTS[min(version, 2)]), re.IGNORECASE) for form in _GENE_AND_PART
    ]
