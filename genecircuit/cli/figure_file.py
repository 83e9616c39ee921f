"""A figure that is saved as a file, at the width that was asked for."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from genecircuit.cli import options
from genecircuit.errors import check_known, require

FIGURE_FORMATS = ("png", "svg", "pdf")
_JOURNAL_COLUMNS = {"single": "89 mm", "double": "183 mm"}
_INCHES_PER_UNIT = {"mm": 1 / 25.4, "cm": 1 / 2.54, "in": 1.0}
_LENGTH = re.compile(r"(?P<number>[0-9]+\.?[0-9]*) ?(?P<unit>mm|cm|in)")
_MIN_INCHES = 2.0
_MAX_INCHES = 40.0
_PRINT_DPI = 300


def is_figure(path: Path | None) -> bool:
    return bool(path and path.suffix[1:].lower() in FIGURE_FORMATS)


class FigureFile:
    """The file that a figure will be saved in. Its name and width are checked before any work."""

    def __init__(self, path: Path, width: str | None) -> None:
        require(is_figure(path), f"{path}: a figure must end in .{', .'.join(FIGURE_FORMATS)}")
        self._path = path
        self._width = inches(width)

    def drawn(self, plot: Callable[..., Any], *args: Any, **kwargs: Any) -> dict[Path, bytes]:
        """Call a plotting function, and return the file's content under its path."""
        from genecircuit.report import figure_bytes

        format = self._path.suffix[1:].lower()
        if not self._width:
            return {self._path: figure_bytes(plot(*args, **kwargs), format)}
        figure = plot(*args, **kwargs, width=self._width)
        figure.set_figwidth(self._width)
        return {self._path: figure_bytes(figure, format, _PRINT_DPI)}


@dataclass(frozen=True)
class FigureFolder:
    """The flags of a command that can also save each figure of its page."""

    figures: Annotated[
        Path | None, options.written_option("Also save each figure there.", metavar="FOLDER")
    ] = None
    format: Annotated[str, Option(metavar="png|svg|pdf", help="Of those figures.")] = "png"
    width: options.Width = None

    def check(self, page: Path | None) -> None:
        """Refuse bad flags before the work."""
        check_known("figure format", [self.format], FIGURE_FORMATS)
        inches(self.width)
        is_the_page = self.figures and self.figures == page
        require(not is_the_page, f"{page} is the page; give --figures another name")

    def paths(self, names: Iterable[str]) -> list[Path]:
        return [self.figures / f"{name}.{self.format}" for name in names] if self.figures else []

    def drawn(self, plots: Mapping[str, Callable[..., Any]]) -> dict[Path, bytes]:
        """Return the file of each plot, or nothing if no folder was named."""
        files: dict[Path, bytes] = {}
        for path, plot in zip(self.paths(plots), plots.values(), strict=False):
            files |= FigureFile(path, self.width).drawn(plot)
        return files


def inches(width: str | None) -> float | None:
    """Return the value of --width in inches, or refuse it."""
    if width is None:
        return None
    length = _LENGTH.fullmatch(_JOURNAL_COLUMNS.get(width, width))
    size = float(length["number"]) * _INCHES_PER_UNIT[length["unit"]] if length else 0
    require(
        _MIN_INCHES <= size <= _MAX_INCHES,
        f"--width must be single, double, or a length from 51mm to 1000mm, not {width!r}",
    )
    return size
