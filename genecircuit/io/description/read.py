"""A TOML description as a Problem."""

import re
import tomllib
from pathlib import Path

from genecircuit.errors import InputError
from genecircuit.io.description.assemble import assemble
from genecircuit.model import Problem

# What a faulty line may look like, and the advice for it.
_HINTS = {
    "[“”‘’]": 'use straight quotation marks (")',
    r"\\": "write paths with / instead of \\",
    r"^\s*\w+\[": 'a parameter with brackets needs quotation marks, as in "T[hb,Kr]" = 0',
}


def read_description(text: str, folder: Path, notes: list[str]) -> Problem:
    try:
        description = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"it is not valid TOML: {_with_hint(str(error), text)}") from None
    return assemble(description, folder, notes)


def _with_hint(message: str, text: str) -> str:
    if place := re.search(r"line (\d+)", message):
        line = text.split("\n")[int(place[1]) - 1]
        for pattern, hint in _HINTS.items():
            if re.search(pattern, line):
                return f"{message}; {hint}"
    return message
