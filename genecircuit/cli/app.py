"""The entry point, and the one place where errors become messages and exit statuses."""

import gc
import logging
import os
import sys
import traceback
import warnings
from functools import partial
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

import genecircuit
from genecircuit import system
from genecircuit.cli.commands import COMMANDS, SECTIONS, Command
from genecircuit.cli.console import BAD_INPUT, FAILED
from genecircuit.cli.finish import finishing
from genecircuit.cli.flag_groups import expand_groups
from genecircuit.cli.signals import end_on_signals, ignore_signals
from genecircuit.errors import InputError
from genecircuit.parallel import launcher
from genecircuit.system.child import spare_children

_ONE_PROCESS = (
    "This command takes one process, so only the first rank runs it. "
    "For separate runs, set GENECIRCUIT_MPI=0."
)


class _SectionedHelp(TyperGroup):
    """The layout of `gcfit --help`, which lists the commands under headings."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for heading, commands in SECTIONS.items():
            rows = [(f"{name:<10}", command.summary) for name, command in commands.items()]
            with formatter.section(heading):
                formatter.write_dl(rows)
        with formatter.section("Options"):
            formatter.write_dl([flag.get_help_record(ctx) for flag in self.get_params(ctx)])


def _epilog(command: Command) -> str:
    """Return the example that ends a command's help. The backspace keeps it from being wrapped."""
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in command.example)


app = typer.Typer(
    cls=_SectionedHelp, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for name, command in COMMANDS.items():
    app.command(name, epilog=_epilog(command))(expand_groups(finishing(command.function)))


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Work out which genes regulate which, from their expression over time.

    \b
    From your table to a page of results:
      gcfit infer TABLE --report

    \b
    To try that on an example:
      gcfit example stress
      gcfit infer stress.csv --report

    `gcfit COMMAND --help` explains a command.
    """
    if version or not context.invoked_subcommand:
        print(f"genecircuit {genecircuit.__version__}" if version else context.get_help())
        raise typer.Exit


def _needs_all_ranks(arguments: list[str]) -> bool:
    if not arguments or arguments[0] not in COMMANDS or "--help" in arguments:
        return False
    return COMMANDS[arguments[0]].on_all_ranks


def _plain_warning(message: object, *_: object, **__: object) -> str:
    """Leave out the file and the line, which mean nothing to a user of the command."""
    return f"{message}\n"


def run(arguments: list[str]) -> tuple[int, str]:
    """Run a command, and return its exit status and, if it failed, the message."""
    try:
        if _needs_all_ranks(arguments):
            launcher.start()
            if launcher.is_surplus():
                ignore_signals()  # the working ranks decide when the job ends
                return 0, ""
            if note := launcher.binding_note():
                logging.getLogger("genecircuit").info(note)
        elif launcher.leaves_to_first():
            if launcher.announced().rank == 1:
                print(_ONE_PROCESS, file=sys.stderr)
            return 0, ""
        with spare_children.kept():
            status = app(arguments, prog_name="gcfit", standalone_mode=False)
        sys.stdout.flush()
    except InputError as error:
        return BAD_INPUT, str(error)
    except BrokenPipeError:
        # Python would otherwise complain as it flushes the stream on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED, ""
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        return FAILED, message
    except MemoryError:
        return FAILED, "out of memory"
    except Exception as error:
        # typer's usage errors have no public base class that is the same in all its versions.
        if hasattr(error, "format_message"):
            return BAD_INPUT, error.format_message()
        message = f"this is a fault in genecircuit; please report it.\n{traceback.format_exc()}"
        return FAILED, message
    return status or 0, ""


def _set_up_streams() -> None:
    """Write UTF-8 into pipes and files, and send the log and warnings to standard error."""
    for stream in (sys.stdout, sys.stderr):
        encoding = None if stream.isatty() else "utf-8"
        stream.reconfigure(encoding=encoding, errors="backslashreplace")  # type: ignore[union-attr]
    log = logging.getLogger("genecircuit")
    log.addHandler(logging.StreamHandler())
    warnings.formatwarning = _plain_warning
    quiet = "--quiet" in sys.argv or "-q" in sys.argv
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    logging.getLogger("genecircuit.notes").disabled = quiet


def main() -> NoReturn:
    os.environ.update(system.ONE_THREAD)  # before numpy starts a pool for every core
    gc.set_threshold(system.SELDOM)
    _set_up_streams()
    end_on_signals()
    sys.argv[1:] = system.expanded(sys.argv[1:])
    status, message = run(sys.argv[1:])
    if message:
        say = partial(print, file=sys.stderr, flush=True)
        launcher.fail(status, f"gcfit: error: {message}", say)
    gc.freeze()  # collecting all objects on the way out takes a tenth of a short run
    sys.exit(launcher.leave(status))
