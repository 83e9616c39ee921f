"""Simulated data to learn with, a folder each. docs/reference/examples.md has their truths."""

from os import PathLike
from pathlib import Path
from typing import NamedTuple

from genecircuit.errors import check_known
from genecircuit.files.output import write_files


class Example(NamedTuple):
    about: str
    first_step: str


EXAMPLES = {
    "stress": Example(
        "a time course of four genes, in the wild type and two knockouts",
        "gcfit infer stress.csv --report",
    ),
    "counts": Example(
        "raw RNA-seq counts of 300 genes, with their sample sheet",
        "gcfit init counts.csv samples.csv --top 3",
    ),
    "qpcr": Example(
        "cycle thresholds of three genes and a reference, in three knockouts",
        "gcfit init ct.csv --reference actin",
    ),
    "heat": Example(
        "log₂ values under a heat shock and an siRNA, with their description",
        "gcfit infer heat.toml --report",
    ),
    "embryos": Example(
        "the nuclei of 36 stained embryos",
        "gcfit init nuclei.csv --nuclei 40 --range 10:90 --time-bins 6",
    ),
    "row": Example(
        "two genes in a row of twelve cells, with a mutant and their description",
        "gcfit infer problem.toml --report",
    ),
    "tissue": Example(
        "tracks of cells that move and divide, with three genes and a signal",
        "gcfit init tracks.csv --inputs signal --neighbours nearby",
    ),
    "notch": Example(
        "Delta and Notch in a row of cells, with equations of their own",
        "gcfit fit notch.toml --max-time 10 --report",
    ),
    "flysa": Example("a fly_sa file of four gap genes", "gcfit fit gap.fly --max-time 10"),
}


def list_examples() -> dict[str, str]:
    """The name of each example, with a few words on what it holds."""
    return {name: example.about for name, example in EXAMPLES.items()}


def example(name: str, folder: str | PathLike[str] = ".", *, overwrite: bool = False) -> list[Path]:
    """Write an example's files, and return their paths. All examples are simulated.

    Args:
        name: One of `list_examples()`.
        folder: Where to write. It is made if need be.
        overwrite: Whether to replace a file of the same name that holds something else.
    """
    check_known("example", [name], EXAMPLES)
    sources = sorted(Path(__file__).with_name(name).iterdir())
    files = {Path(folder, source.name): source.read_bytes() for source in sources}
    changed = {path: content for path, content in files.items() if not _holds(path, content)}
    write_files(changed, overwrite=overwrite)
    return list(files)


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content
