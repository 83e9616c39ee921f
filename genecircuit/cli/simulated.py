"""The flags that choose a random truth, a design, and a sweep of designs."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

from typer import Option

from genecircuit.cli.parsing import comma_separated, grid_shape, number_range
from genecircuit.errors import InputError, check_known, require

_NONE = "none"

ObservedTimes = Annotated[
    str | None,
    Option(metavar="N|A,B,…", help="How many times are observed, or which. Default: the usual."),
]
Replicates = Annotated[
    int | None, Option(help="At each time. Default: 1; of a planted network 3; of a file its own.")
]
Noise = Annotated[
    str | None,
    Option(
        metavar="SHARE|data",
        help="A replicate's sd, as a share of each gene's maximum; or `data` for the file's own, "
        "as it grows with the level.",
    ),
]
Sweeps = Annotated[
    list[str] | None,
    Option(
        "--sweep",
        metavar="NAME=A,B,…",
        help="Vary times, replicates, noise, genotype or unobserved; the last two also take "
        "`none`. A plus joins the parts of one level, as in times=9,5,40+60. Several make a grid.",
    ),
]


@dataclass(frozen=True)
class TruthFlags:
    """The flags that choose a random circuit or a planted network."""

    genes: Annotated[int | None, Option(help="Of a random circuit. Default: 2.")] = None
    nuclei: Annotated[int | None, Option(help="After the last division. Default: 8.")] = None
    divisions: Annotated[int | None, Option(help="0 to 4. Default: 3.")] = None
    external: Annotated[int | None, Option(help="The number of external inputs.")] = None
    series: Annotated[int | None, Option(help="Time courses, each from its own start.")] = None
    sparse: Annotated[
        bool,
        Option(
            "--sparse",
            help="Plant a sparse network. Defaults: 3 genes, 24 nuclei, 9 times, noise 0.04.",
        ),
    ] = False
    shape: Annotated[
        str | None,
        Option(metavar="NXxNY[xNZ]", help="Plant it in a sheet or a volume, such as 12x8."),
    ] = None
    moving: Annotated[bool, Option("--moving", help="With --shape: the cells move.")] = False
    dividing: Annotated[bool, Option("--dividing", help="With --shape: some divide.")] = False
    flaw: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="A flaw of the data: start, embryos or few-times; or of a sparse network: hill, "
            "dynamics or hidden. Alone, it plants a sparse network. Repeatable.",
        ),
    ] = None
    culture: Annotated[
        str | None,
        Option(metavar="strangers|proteins|part", help="Plant a bulk culture of this kind."),
    ] = None
    knockouts: Annotated[bool, Option("--knockouts", help="Add each gene's knockout.")] = False

    def arguments(self) -> dict[str, Any]:
        """Return those that were given, as `synthesize` takes them."""
        arguments = asdict(self)
        arguments["flaws"] = comma_separated(arguments.pop("flaw")) or None
        arguments["shape"] = grid_shape("--shape", self.shape) if self.shape else None
        return given(arguments)


@dataclass(frozen=True)
class DesignFlags:
    """The flags that say what is measured."""

    times: ObservedTimes = None
    replicates: Replicates = None
    genotype: Annotated[
        list[str] | None,
        Option(
            "--genotype",
            "--experiment",
            help="Add an experiment, as `simulate` takes it: GENE, GENE:0.3 or A,B. Repeatable.",
        ),
    ] = None
    unobserved: Annotated[
        list[str] | None, Option(metavar="GENE", help="Leave a gene unmeasured. Repeatable.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        """Return those that were given, as `synthesize` takes them."""
        return given(
            {
                "times": None if self.times is None else _times("--times", self.times),
                "replicates": self.replicates,
                "genotypes": self.genotype or None,
                "unobserved": comma_separated(self.unobserved) or None,
            }
        )


def given(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: a for name, a in arguments.items() if a is not None and a is not False}


def noise_level(flag: str, text: str) -> float | str:
    try:
        return text if text == "data" else float(text)
    except ValueError:
        raise InputError(f"{flag} takes a share, such as 0.05, or `data`; not {text!r}") from None


def sweep_levels(sweeps: list[str] | None) -> dict[str, list[Any]]:
    """Parse each NAME=A,B,… into the levels that `recovery_study` takes."""
    levels: dict[str, list[Any]] = {}
    for text in sweeps or ():
        name, _, listed = map(str.strip, text.partition("="))
        words = comma_separated([listed])
        require(all(words), f"--sweep takes NAME=A,B,…, such as times=4,8; not {text!r}")
        check_known("name to sweep", [name], _PARSERS)
        require(name not in levels, f"{name} is swept twice; list its levels in one --sweep")
        levels[name] = [_PARSERS[name](f"--sweep {name}", word) for word in words]
    return levels


def _times(flag: str, text: str) -> int | list[float]:
    """Return a count for one whole number, and otherwise the times."""
    text = text.strip()
    return _count(flag, text) if text.lstrip("-").isdecimal() else number_range(flag, text)


def _count(flag: str, text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(f"{flag} takes whole numbers, not {text!r}") from None


_PARSERS: dict[str, Any] = {
    "times": lambda flag, word: _times(flag, word.replace("+", ",")),
    "replicates": _count,
    "noise": noise_level,
    "genotype": lambda _, word: word,
    "unobserved": lambda _, word: word.split("+") if word != _NONE else word,
}
