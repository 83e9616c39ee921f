"""The list of commands, and the one place where errors become messages and exit statuses."""

import logging
import os
import sys
import traceback
from functools import partial
from typing import Annotated, NoReturn

import typer

import genecircuit
from genecircuit.cli import (
    anneal,
    convert,
    fit,
    info,
    init,
    recover,
    report,
    score,
    simulate,
    study,
    synth,
)
from genecircuit.cli.console import BAD_INPUT, FAILED
from genecircuit.errors import InputError
from genecircuit.parallel import launcher

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    init.init, synth.synth, info.info, fit.fit, anneal.anneal, report.report, score.score,
    simulate.simulate, recover.recover, study.study, convert.convert,
):  # fmt: skip
    app.command()(command)
_PARALLEL = ("anneal", "fit", "recover", "study")


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Work out gene regulatory networks from expression data.

    \b
    From a spreadsheet:  gcfit init table.csv, gcfit fit table.toml, gcfit report fits/….h5
    A first try:         gcfit anneal g9.h5
    """
    if version or not context.invoked_subcommand:
        print(f"genecircuit {genecircuit.__version__}" if version else context.get_help())
        raise typer.Exit


def run(arguments: list[str]) -> tuple[int, str]:
    """The exit status, and the message if it failed."""
    try:
        if arguments[:1] and arguments[0] in _PARALLEL and "--help" not in arguments:
            launcher.start()
        elif launcher.announced_rank():
            return 0, ""  # the first process does this alone
        status = app(arguments, prog_name="gcfit", standalone_mode=False)
        sys.stdout.flush()
    except InputError as error:
        return BAD_INPUT, str(error)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED, ""
    except OSError as error:
        return FAILED, f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError:
        return FAILED, "out of memory"
    except Exception as error:
        # typer's usage errors have no public base class that is the same in all its versions.
        if hasattr(error, "format_message"):
            return BAD_INPUT, error.format_message()
        return (
            FAILED,
            f"this is a fault in genecircuit; please report it.\n{traceback.format_exc()}",
        )
    return status or 0, ""


def main() -> NoReturn:
    for library in ("OPENBLAS", "MKL", "OMP"):  # before numpy starts a pool for every core
        os.environ[f"{library}_NUM_THREADS"] = "1"
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    log = logging.getLogger("genecircuit")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.WARNING if "--quiet" in sys.argv or "-q" in sys.argv else logging.INFO)
    status, message = run(sys.argv[1:])
    if message:
        say = partial(print, file=sys.stderr, flush=True)
        launcher.fail(status, f"gcfit: error: {message}", say)
    sys.exit(status)
