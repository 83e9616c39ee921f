"""Results on standard output; notes and progress on standard error; under MPI, from one rank."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from genecircuit.parallel import launcher

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 75  # 75 is sysexits' "try again later"
_LOG_EVERY = 10.0


class Console:
    def __init__(self, as_json: bool = False, quiet: bool = False) -> None:
        self.as_json, self.quiet, self.speaks = as_json, quiet, launcher.is_first()

    def warn(self, text: str) -> None:
        if self.speaks:
            with suppress(OSError):  # a log on a full disk must not end the search
                print(text, file=sys.stderr, flush=True)

    def note(self, *texts: str) -> None:
        for text in () if self.quiet else texts:
            self.warn(text)

    def result(self, data: Mapping[str, Any], text: Callable[[], str]) -> None:
        if self.speaks:
            print(json_text(data) if self.as_json else text())

    @contextmanager
    def progress(self) -> Iterator[Callable[[Mapping[str, Any]], None] | None]:
        """A live line on a terminal, and plain log lines anywhere else."""
        if self.quiet or not self.speaks:
            yield None
        elif sys.stderr.isatty():
            from rich.console import Console as Terminal
            from rich.live import Live
            from rich.text import Text

            with Live(
                console=Terminal(stderr=True),
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
            ) as live:
                yield lambda status: live.update(Text(_status_line(status)), refresh=True)
        else:
            last = -math.inf

            def log(status: Mapping[str, Any]) -> None:
                nonlocal last
                if time.monotonic() - last > _LOG_EVERY:
                    last = time.monotonic()
                    self.warn(_status_line(status))

            yield log


def _status_line(status: Mapping[str, Any]) -> str:
    return "  ".join(
        value if name == "phase" else f"{name} {cell(value)}" for name, value in status.items()
    )


def json_text(data: Any) -> str:
    """Strict JSON, in which an infinite or missing number is null."""

    def plain(value: Any) -> Any:
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, Mapping):
            return {str(key): plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(plain(data), default=str)


def cell(value: Any, digits: int = 4) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.{digits}g}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 6) -> str:
    """Aligned columns that are never wrapped or cut short, as a number must not be."""
    lines = [[cell(value, digits) for value in row] for row in (header, *rows) if row]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def records_table(records: Sequence[Mapping[str, Any]], digits: int = 3) -> str:
    header = [key.replace("_", " ") for key in records[0]] if records else ["(none)"]
    return table(header, [list(record.values()) for record in records], digits)
