"""Open the problem or the fit that a command is given, and pick the circuit that it is about."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from genecircuit.ceilings import TooLargeError
from genecircuit.cli.console import Console
from genecircuit.cli.options import ChoiceFlags, ModelFlags
from genecircuit.cli.outputs import Outputs, on_root
from genecircuit.errors import InputError, located, require

if TYPE_CHECKING:
    from genecircuit.jobs import Fit
    from genecircuit.model import Parameters, Problem

RECOMMENDED = "recommended"  # the word that --circuit takes in place of a number


def open_problem(path: Path, model: ModelFlags, outputs: Outputs, console: Console) -> "Problem":
    """Read a problem on the first rank, return it on all, and protect its files."""
    from genecircuit.formats import load_problem

    def read() -> "Problem":
        problem = load_problem(path)
        console.assumed(problem.notes)
        return model.applied_to(problem)

    problem = on_root(read)
    outputs.protect(inputs_of(path, problem))
    return problem


def open_item(
    path: Path, model: ModelFlags, console: Console, *, section: str | None = None
) -> "tuple[Problem | Fit, Problem]":
    """Return what the file holds, which is a problem or a fit, and its problem."""
    from genecircuit.formats.dispatch import load
    from genecircuit.jobs import Fit
    from genecircuit.jobs.result import as_problem

    item = load(path, section=section)
    problem = model.applied_to(as_problem(item))
    console.assumed(problem.notes, is_new=not isinstance(item, Fit))
    warn_if_unfinished(item, console)
    if isinstance(item, Fit):
        return replace(item, problem=problem), problem
    return problem, problem


def open_fit(path: Path) -> "Fit":
    """Return the file's fit. A problem's stored circuit counts as one."""
    from genecircuit import Fit, load
    from genecircuit.fit.stored import stored_fit

    with located(path):
        item = load(path)
        return item if isinstance(item, Fit) else stored_fit(item)


def inputs_of(path: Path, problem: "Problem") -> list[Path]:
    """Return every file that the problem was read from."""
    return [path, *map(Path, problem.sources)]


def warn_if_unfinished(item: "Problem | Fit", console: Console) -> None:
    from genecircuit.jobs import Fit
    from genecircuit.report.verdict.search import unfinished

    if isinstance(item, Fit) and (warning := unfinished(item)):
        console.warn(warning)


def circuit_index(fit: "Fit", circuit: str) -> int:
    """Return the index, from 0, of the circuit that a value of --circuit names."""
    if circuit == RECOMMENDED:
        return fit.recommended
    count = len(fit.circuits)
    is_number = circuit.strip().lstrip("+").isdecimal()
    is_held = is_number and 1 <= int(circuit) <= count
    require(is_held, f"there is no circuit {circuit}; it holds {count}")
    return int(circuit) - 1


def chosen_circuit(item: "Problem | Fit", circuit: str) -> "Parameters":
    """Return the parameters of the circuit that a value of --circuit names."""
    from genecircuit.jobs import Fit

    if not isinstance(item, Fit):
        raise InputError(f"there is no circuit {circuit}; it holds 0")
    return item.circuits[circuit_index(item, circuit)].parameters


def name_circuit(item: "Problem | Fit", circuit: str | None, console: Console) -> None:
    """Say which of a fit's circuits is used, if it has several."""
    from genecircuit.jobs import Fit

    if isinstance(item, Fit) and len(item.circuits) > 1:
        index = circuit_index(item, circuit or RECOMMENDED)
        role = ", the recommended one" if index == item.recommended else ""
        which = f"circuit {index + 1} of {len(item.circuits)}{role}"
        console.note(f"This is {which}, at a cost of {item.circuits[index].cost:.6g}.")


def select_circuits(
    item: "Problem | Fit",
    circuit: str | None,
    choice: ChoiceFlags,
    console: Console,
    *,
    needs_one: bool,
) -> "tuple[Problem | Fit, Parameters | None]":
    """Return the item with the circuits that `choice` leaves, and the one that --circuit names.

    --circuit counts among all circuits. Without it, work that `needs_one` circuit will take the
    recommended one of those that are left. Either is named to the user.
    """
    if circuit:
        parameters = chosen_circuit(item, circuit)
        name_circuit(item, circuit, console)
        return choice.applied_to(item), parameters
    item = choice.applied_to(item)
    if needs_one:
        name_circuit(item, RECOMMENDED, console)
    return item, None


@contextmanager
def sized_by(flag: str, value: object) -> Iterator[None]:
    """Name a flag or a file in the refusal of work that is too large, unless its value is None."""
    try:
        yield
    except TooLargeError:
        if value is None:
            raise
        with located(flag):
            raise
