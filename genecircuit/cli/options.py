"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from genecircuit.errors import InputError

if TYPE_CHECKING:
    from genecircuit.cli.console import Console
    from genecircuit.model import Problem

FIGURE_FORMATS = ("png", "svg", "pdf")

ProblemPath = Annotated[
    Path,
    Argument(
        metavar="PROBLEM",
        help="An HDF5 problem or fit, a fly_sa file, a TOML description, or g9.h5, g17.h5, gap.h5.",
    ),
]
Out = Annotated[Path | None, Option("--output", "-o", help="Where to write the result.")]
Force = Annotated[bool, Option("--force", help="Overwrite an existing output.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="No notes and no progress.")]
SolverName = Annotated[
    str | None,
    Option(
        "--solver",
        metavar="euler|rk4|adaptive",
        help="Euler or RK4 defines the model. Default: the problem's own, or the exact ODE.",
    ),
]
Step = Annotated[
    float | None, Option(help="The step of Euler or RK4. Default: the problem's own, or 1.")
]
Sigmoid = Annotated[
    str | None, Option(metavar="sqrt|tanh", help="g(u). Default: the problem's own, or sqrt.")
]
Seed = Annotated[int | None, Option(help="Default: a fresh one, stored with the result.")]
Threads = Annotated[int | None, Option(help="For each process. Default: its share of the cores.")]
Resume = Annotated[
    bool, Option("--resume", help="Continue the run at -o, or start it if there is none.")
]
CheckpointEvery = Annotated[
    float, Option(metavar="SECONDS", help="How often to save the run to its output.")
]
SettingsName = Annotated[
    str | None,
    Option(
        "--settings",
        metavar="auto|paper|file",
        help="Found from the problem (default), the paper's for g9, or a fly_sa file's own.",
    ),
]


def open_problem(
    console: "Console", path: Path, solver: str | None = None, step: float | None = None,
    sigmoid: str | None = None, section: str | None = None,
) -> "Problem":  # fmt: skip
    from genecircuit.io import load_problem

    problem = load_problem(path, section=section)
    console.note(*problem.notes)
    return (
        problem.with_model(solver, step, sigmoid)
        if solver or sigmoid or step is not None
        else problem
    )


def inputs_of(path: Path, problem: "Problem") -> list[Path]:
    return [path, *map(Path, problem.sources)]


def numbers(flag: str, text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} must be numbers with commas between them, not {text!r}") from None
