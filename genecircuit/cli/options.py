"""The arguments and flags that several commands share, singly and in groups.

A field added to a group is a flag of every command that takes the group.
`--json`, `--quiet` and `--verbose` are the group `console.Console`; `--force` is `outputs.Outputs`.
"""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, cast

from typer import Argument, CallbackParam, Context, Option

from genecircuit.cli.parsing import named_values
from genecircuit.errors import InputError, located, require
from genecircuit.files.suffixes import check_suffix
from genecircuit.parallel import launcher

if TYPE_CHECKING:
    from genecircuit.jobs import Fit
    from genecircuit.model import Problem

Item = TypeVar("Item", bound="Problem | Fit")
LIST = "A,B,…"  # the metavar of a flag that takes a list


def written_option(help: str, *formats: str, names: Sequence[str] = (), **more: Any) -> Any:
    """Return a flag that names a file to write, in one of these formats.

    Before any work, it refuses another format's ending, and a file that another flag names.
    """

    def check(context: Context, flag: CallbackParam, path: Path | None) -> Path | None:
        if path:
            if formats:
                check_suffix(path, *formats)
            flag_by_file = context.meta.setdefault("flags by their files", {})
            name = flag.opts[0]
            other = flag_by_file.setdefault(os.path.normcase(os.path.realpath(path)), name)
            require(other == name, f"{other} and {name} both name {path}; give each its own file")
        return path

    return Option(*names, help=help, callback=check, **more)


def output_option(help: str, *formats: str) -> Any:
    """Return the flag -o, for a file in one of these formats."""
    return written_option(help, *formats, names=("--output", "-o"))


ProblemPath = Annotated[
    Path,
    Argument(
        metavar="PROBLEM",
        help="Your table, its description from `gcfit init`, a fly_sa file, or a file that gcfit "
        "saved. g9.h5, g17.h5 and gap.h5 are built in.",
    ),
]
CircuitChoice = Annotated[
    str | None,
    Option(
        "--circuit",
        metavar="N|recommended",
        help="Of a fit, by cost: 1 is the lowest. Default: the recommended one.",
    ),
]
Times = Annotated[
    str | None, Option(metavar="A,B,…|FROM:TO:STEP", help="Default: the observed times.")
]
Width = Annotated[
    str | None,
    Option(
        metavar="single|double|N mm|N in",
        help="Of a figure: a journal's column (89 mm), two (183 mm), or any length.",
    ),
]
Searches = Annotated[
    int | None,
    Option(help="A budget of work instead of time: the same result on any threads, at any pace."),
]
Work = Annotated[
    str | None,
    Option(help="Repeat exactly what an earlier run had time for; its page has the line."),
]
_GENOTYPE = (
    "An experiment's name, or changes: GENE (a knockout), GENE:0.3 or GENE:2 (its synthesis "
    "multiplied), INPUT:2, or A,B (both). fly_sa's letters work too. Default: the wild type."
)
Genotype = Annotated[str | None, Option("--genotype", "--experiment", help=_GENOTYPE)]
Genotypes = Annotated[
    list[str] | None,
    Option("--genotype", "--experiment", help=f"{_GENOTYPE} Repeat it for several."),
]
Device = Annotated[
    str | None,
    Option(metavar="cpu|cuda", help="Where to anneal. The CUDA path has not yet run on a GPU."),
]
Threads = Annotated[int | None, Option(help="Cores to use in each process. Default: all.")]
SettingsName = Annotated[
    str | None,
    Option(
        "--settings",
        metavar="auto|paper|file",
        help="Found from the problem (default), the paper's for g9, or a fly_sa file's own.",
    ),
]


@dataclass(frozen=True)
class ModelFlags:
    """The flags of every command that solves. The fields are arguments of `with_model`."""

    solver: Annotated[
        str | None,
        Option(
            metavar="euler|rk4|adaptive",
            help="Euler or RK4 defines the model. Default: the problem's own, or the exact ODE.",
        ),
    ] = None
    step: Annotated[
        float | None, Option(help="The step of Euler or RK4. Default: the problem's own, or 1.")
    ] = None
    sigmoid: Annotated[
        str | None, Option(metavar="sqrt|tanh", help="g(u). Default: the problem's own, or sqrt.")
    ] = None
    delays: Annotated[
        bool,
        Option("--delays", help="Use the problem's production delays; if it has none, free ones."),
    ] = False

    def applied_to(self, problem: "Problem") -> "Problem":
        return problem if self == ModelFlags() else problem.with_model(**asdict(self))


@dataclass(frozen=True)
class HypothesisFlags:
    """The flags that constrain a problem's parameters."""

    fix: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE",
            help="Hold a parameter, as a line of [fixed] does: D=0, 'T[hb,kni]=0', or self=0 for "
            "each gene's effect on itself. The value may be `positive` or `negative`. Repeatable.",
        ),
    ] = None

    def applied_to(self, problem: "Problem") -> "Problem":
        from genecircuit.model.constraints import constrain

        given = named_values("--fix", self.fix)
        signs = {name: value for name, value in given.items() if isinstance(value, str)}
        values = {name: value for name, value in given.items() if name not in signs}
        with located("--fix"):
            return constrain(problem, values, signs) if given else problem


@dataclass(frozen=True)
class ChoiceFlags:
    """The flags that filter an ensemble. The fields are arguments of `choose_circuits`."""

    max_rms: Annotated[float | None, Option(help="Use only circuits that fit this well.")] = None
    max_defects: Annotated[
        int | None, Option(help="Use only circuits with at most so many defects of pattern.")
    ] = None
    max_brittleness: Annotated[
        float | None, Option(help="Use only circuits that are this robust; 0.25 is usual.")
    ] = None

    def applied_to(self, item: Item) -> Item:
        if self == ChoiceFlags():
            return item
        from genecircuit import Fit, choose_circuits

        if not isinstance(item, Fit):
            raise InputError("it holds a problem, and no circuits to choose among")
        return cast(Item, choose_circuits(item, **asdict(self)))


@dataclass(frozen=True)
class RunFlags:
    """The flags of every command that spreads random work over threads and ranks."""

    seed: Annotated[int | None, Option(help="Of the random numbers. Default: a fresh one.")] = None
    threads: Threads = None

    def arguments(self) -> dict[str, Any]:
        """Return them as the Python API takes them."""
        return {"seed": self.seed, "threads": self.threads, "comm": launcher.world()}


@dataclass(frozen=True, kw_only=True)
class SearchFlags:
    """The flags of every command that saves a fit and can be resumed; see `search.run_search`."""

    output: Annotated[
        Path | None, output_option("The fit, as FILE.h5. Default: a new name under fits/.", "hdf5")
    ] = None
    report: Annotated[
        bool, Option("--report", help="Also write a page with the figures, beside the fit.")
    ] = False
    hypothesis: HypothesisFlags
    run: RunFlags
    checkpoint_every: Annotated[
        float, Option(metavar="SECONDS", help="How often to save the run to its output.")
    ] = 60.0
    resume: Annotated[
        bool, Option("--resume", help="Continue the run at -o, or start it if there is none.")
    ] = False
    model: ModelFlags


@dataclass(frozen=True, kw_only=True)
class BatchFlags:
    """The flags of every command that keeps its runs and writes a page; see `batch.run_batch`."""

    output: Annotated[
        Path | None, output_option("The HTML page. Default: a new name under fits/.", "html")
    ] = None
    run: RunFlags
    resume: Annotated[
        bool, Option("--resume", help="Keep the runs that were finished for -o, and do the rest.")
    ] = False
    model: ModelFlags
