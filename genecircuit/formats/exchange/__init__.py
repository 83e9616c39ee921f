"""SBML and PEtab, for journals and for other tools. They need the `exchange` extra.

`formulas` writes the model as text, from the `rules` and `switches` that its equations share.
`sbml` makes a document of it, and `petab` adds the data.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from genecircuit.errors import InputError, require
from genecircuit.model import Problem, Space


def sbml_file(problem: Problem, genotype: str | None = None) -> bytes:
    """Return the stored circuit with every experiment, set to the one that is named."""
    with _the_extra():
        from genecircuit.formats.exchange.sbml import circuit_sbml

    return circuit_sbml(_expressible(problem), genotype)


def petab_files(problem: Problem, path: Path) -> dict[Path, bytes]:
    """Return the problem's files, by path. `path` is the YAML file, or a folder for it."""
    with _the_extra():
        from genecircuit.formats.exchange.petab import problem_files

    return problem_files(_expressible(problem), path)


def exchange_losses(problem: Problem, format: str) -> list[str]:
    """Return a sentence on each thing that SBML or PEtab leaves out."""
    losses = []
    if not problem.solver.exact:
        losses.append(f"The export is the exact ODE, where this problem is {problem.solver}.")
    if format == "petab" and problem.penalty and Space(problem).reach.any():
        losses.append("PEtab has the chi², and not the penalty; the weights' bounds are its wall.")
    if format == "petab" and not problem.errors.is_plain:
        losses.append("PEtab squares every miss: it knows no outliers, and no limit of detection.")
    return losses


def _expressible(problem: Problem) -> Problem:
    require(not problem.delayed, "production delays and their history cannot be exported to SBML")
    return problem


@contextmanager
def _the_extra() -> Iterator[None]:
    """Turn the failure to import an optional library into advice."""
    try:
        yield
    except ModuleNotFoundError as error:
        advice = 'install it with `pip install "genecircuit[exchange]"`'
        raise InputError(f"this format needs {error.name}; {advice}") from None
