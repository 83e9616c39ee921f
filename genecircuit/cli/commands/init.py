"""gcfit init"""

import os
import shlex
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from genecircuit.cli import options as o
from genecircuit.cli.console import Console


def init(
    *,
    table: Annotated[
        Path, Argument(metavar="TABLE", help="Observations in CSV, TSV or xlsx, long or wide.")
    ],
    output: o.OutputPath = None,
    divisions: Annotated[
        int | None,
        Option(help="0 to 4, timed as in Drosophila. Default: by lineage numbers, or 0."),
    ] = None,
    genes: Annotated[
        str | None, Option(metavar=o.LIST, help="Which genes to model. Default: all.")
    ] = None,
    sheet: Annotated[str | None, Option(help="Of a spreadsheet with several tables.")] = None,
    decimal: Annotated[
        str | None, Option(metavar=".|,", help="Where the table leaves it in doubt.")
    ] = None,
    encoding: Annotated[
        str | None, Option(help="Of text that is neither Unicode nor Western European.")
    ] = None,
    missing: Annotated[
        str | None,
        Option(metavar=o.LIST, help="Numbers or words that mark a missing value; '' for none."),
    ] = None,
    force: o.Force = False,
    console: Console,
) -> None:
    """Write a TOML description for a table of data."""
    from genecircuit import build_problem
    from genecircuit.cli import summary
    from genecircuit.io.description import starter_text
    from genecircuit.io.output import write_files

    hints = {"sheet": sheet, "decimal": decimal, "encoding": encoding}
    reading: dict[str, Any] = {name: hint for name, hint in hints.items() if hint}
    if missing is not None:
        reading["missing"] = [word.strip() for word in missing.split(",") if word.strip()]
    names = [name.strip() for name in genes.split(",")] if genes else None
    observations = {"file": table, **reading}
    problem = build_problem(observations, genes=names, embryo={"divisions": divisions})

    output = output or table.with_suffix(".toml")
    seen_from_output = os.path.relpath(table.resolve(), output.resolve().parent)
    description = starter_text(problem, observations | {"file": seen_from_output})
    write_files({output: description.encode()}, overwrite=force, inputs=[table])

    data = summary.problem_data(problem) | {"output": output}
    advice = f"Saved as {output}. Look it over, then: gcfit fit {shlex.quote(str(output))}"
    console.result(data, lambda: f"{summary.problem_text(problem)}\n\n{advice}")
