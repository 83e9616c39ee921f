"""gcfit init"""

import os
import shlex
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from genecircuit.cli import options as o
from genecircuit.cli.console import Console


def init(
    table: Annotated[
        Path, Argument(metavar="TABLE", help="Observations in CSV, TSV or xlsx, long or wide.")
    ],
    output: o.Out = None,
    divisions: Annotated[
        int | None,
        Option(help="0 to 4, timed as in Drosophila. Default: by lineage numbers, or 0."),
    ] = None,
    genes: Annotated[
        str | None, Option(metavar="A,B,…", help="Which genes to model. Default: all.")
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
        Option(metavar="A,B,…", help="Numbers or words that mark a missing value; '' for none."),
    ] = None,
    force: o.Force = False,
    as_json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Write a TOML description for a table of data."""
    from genecircuit import build_problem
    from genecircuit.cli import summary
    from genecircuit.io.description import starter_text
    from genecircuit.io.output import write_files

    spec: dict[str, Any] = {
        k: v for k, v in {"sheet": sheet, "decimal": decimal, "encoding": encoding}.items() if v
    }
    if missing is not None:
        spec["missing"] = [word.strip() for word in missing.split(",") if word.strip()]
    names = [name.strip() for name in genes.split(",")] if genes else None
    problem = build_problem({"file": table, **spec}, genes=names, embryo={"divisions": divisions})
    output = output or table.with_suffix(".toml")
    text = starter_text(
        problem, {"file": os.path.relpath(table.resolve(), output.resolve().parent), **spec}
    )
    write_files({output: text.encode()}, overwrite=force, inputs=[table])
    Console(as_json, quiet).result(
        summary.problem_data(problem) | {"output": output},
        lambda: (
            f"{summary.problem_text(problem)}\n\nSaved as {output}. Look it over, then: gcfit fit "
            f"{shlex.quote(str(output))}"
        ),
    )
