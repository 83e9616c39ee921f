"""Load any of our formats by content, and save in any of them.

Each format is imported when it is needed, as a short run would notice the others.
"""

import logging
import os
import re
import warnings
from os import PathLike
from pathlib import Path

from genecircuit.errors import InputError, check_known, located, require
from genecircuit.files.output import Output, write_files
from genecircuit.files.suffixes import SUFFIXES, check_suffix
from genecircuit.files.text import HDF5_MARK, SPREADSHEET_MARKS, read_bytes, read_text
from genecircuit.formats.exchange import exchange_losses, petab_files, sbml_file
from genecircuit.jobs.result import Fit, as_problem
from genecircuit.model import Problem
from genecircuit.synth import PRESETS, synthesize

log = logging.getLogger("genecircuit.notes")  # a program sees its warnings, and --quiet does not

_BUILT_IN = {f"{preset}.h5" for preset in PRESETS}
FORMATS = ("hdf5", "flysa", "toml", "sbml", "petab")
_BLANKS = r"[^\S\n]*"  # within a line, or a search would cross each run of empty lines again
_FLYSA_PROBLEM = re.compile(rf"(?m)^{_BLANKS}\$problem\b")
_FLYSA_SECTION = re.compile(rf"(?m)^{_BLANKS}\$\w+{_BLANKS}$")
_TOML_LINE = re.compile(rf"(?m)^{_BLANKS}(\[+[\w.\"' ]+\]+|[\w\"']+\s*=\s*[^\s;,])")
AnyPath = str | PathLike[str]


def load(path: AnyPath, *, section: str | None = None) -> Problem | Fit:
    """Return the problem or the fit in a file. The content decides which, and not the name.

    If there is no such file, the bare names `g9.h5`, `g17.h5` and `gap.h5` are built-in problems.

    Args:
        path: A table, a TOML description, a fly_sa file or an HDF5 file.
        section: Of a fly_sa file: the section whose parameters are its stored circuit. The default
            is "eqparms", or else "input".
    """
    name, path = os.fspath(path), Path(path)
    with located(path):
        if name in _BUILT_IN and not os.path.lexists(path):
            _refuse_section(section)
            log.warning("There is no file %s, so this is the built-in problem %s.", name, path.stem)
            return synthesize(path.stem)
        head = read_bytes(path, len(HDF5_MARK))
        if head.startswith(SPREADSHEET_MARKS):
            _refuse_section(section)
            return _load_table(path)
        if head == HDF5_MARK:
            from genecircuit.formats.hdf5 import is_anndata, read_hdf5

            _refuse_section(section)
            return _load_table(path) if is_anndata(path) else read_hdf5(path)
        return _load_text(path, section)


def _load_text(path: Path, section: str | None) -> Problem:
    notes: list[str] = []
    text = read_text(path, notes)
    if "$problem" in text and _FLYSA_PROBLEM.search(text):
        from genecircuit.formats.flysa import read_flysa

        return read_flysa(text, notes, section)
    _refuse_section(section)
    if _is_toml(text, path):
        from genecircuit.descriptions import read_description

        return read_description(text, path.parent, notes)
    has_sections = "$" in text and _FLYSA_SECTION.search(text)
    require(not has_sections, "it looks like a fly_sa file, but has no $problem")
    del text  # a table may be large
    return _load_table(path)


def _is_toml(text: str, path: Path) -> bool:
    """Say whether it is a description.

    A table's titles may look like keys, so it needs the suffix or the key `observations` too.
    """
    if text.startswith("!") or not _TOML_LINE.search(text[:100_000]):
        return False
    return path.suffix.lower() == ".toml" or "observations" in text.lower()


def _load_table(path: Path) -> Problem:
    from genecircuit.descriptions import build_problem

    return build_problem(path)


def _refuse_section(section: str | None) -> None:
    require(section is None, "only fly_sa files have sections")


def load_problem(path: AnyPath, *, section: str | None = None) -> Problem:
    """Return the problem in a file. That of a fit has the recommended circuit as its answer.

    Args:
        path: A table, a TOML description, a fly_sa file or an HDF5 file.
        section: Of a fly_sa file: the section whose parameters are its stored circuit. The default
            is "eqparms", or else "input".
    """
    return as_problem(load(path, section=section))


def load_fit(path: AnyPath) -> Fit:
    """Return a fit that was saved. Any other file is refused.

    Args:
        path: Its HDF5 file.
    """
    fit = load(path)
    if not isinstance(fit, Fit):
        raise InputError(f"{path}: it holds a problem, not a fit")
    return fit


def format_of(path: Path) -> str:
    """Return the format that a name's suffix asks for. fly_sa's files may have any name."""
    suffix = path.suffix.lower()
    return next((format for format in FORMATS if suffix in SUFFIXES[format]), "flysa")


def save(
    item: Problem | Fit, path: AnyPath, *, format: str | None = None, overwrite: bool = False
) -> list[Path]:
    """Write a problem or a fit, and return the files written.

    Only HDF5 holds a whole fit: the others keep its problem and its recommended circuit. A warning
    names what they leave out of the problem.

    Args:
        item: The problem or the fit.
        path: Where to write it.
        format: "hdf5", "toml", "sbml", "petab" or "flysa". By default the name decides: .h5, .toml,
            .xml, .yaml, or anything else.
        overwrite: Whether to replace a file that exists.
    """
    format = format or format_of(Path(path))
    check_known("format", [format], FORMATS)
    check_suffix(Path(path), format)
    files = contents(item, Path(path), format)
    write_files(files, overwrite=overwrite, is_set=len(files) > 1)
    for loss in losses(as_problem(item), format):
        warnings.warn(f"{path}: {loss}", stacklevel=2)
    return list(files)


def contents(item: Problem | Fit, path: Path, format: str) -> dict[Path, bytes]:
    """Return the files that hold a problem or a fit in that format, by path."""
    if format == "hdf5":
        from genecircuit.formats.hdf5 import hdf5_bytes

        return {path: hdf5_bytes(item)}
    if format == "flysa":
        from genecircuit.formats.flysa import flysa_text

        return {path: flysa_text(as_problem(item)).encode()}
    if format == "toml":
        from genecircuit.descriptions import description_files

        return description_files(as_problem(item), path)
    if format == "sbml":
        return {path: sbml_file(as_problem(item))}
    return petab_files(as_problem(item), path)


def losses(problem: Problem, format: str) -> list[str]:
    """Return a sentence on each thing that the format leaves out."""
    if format == "flysa":
        from genecircuit.formats.flysa import flysa_losses

        return flysa_losses(problem)
    if format == "toml":
        from genecircuit.descriptions import description_losses

        return description_losses(problem)
    return exchange_losses(problem, format) if format in ("sbml", "petab") else []


def save_to(output: Output, item: Problem | Fit) -> None:
    """Write a problem or a fit as HDF5, to an output that is already claimed."""
    output.write(contents(item, output.path, "hdf5")[output.path])
