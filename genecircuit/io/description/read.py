"""A TOML description as a Problem."""

import re
import tomllib
from pathlib import Path

from genecircuit.errors import InputError
from genecircuit.io.description.build import assemble
from genecircuit.model import Problem


def read_description(text: str, folder: Path, notes: list[str]) -> Problem:
    try:
        description = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = ""
        if place := re.search(r"line (\d+)", str(error)):
            line = text.split("\n")[int(place[1]) - 1]
            if re.search("[“”‘’]", line):
                hint = '; use straight quotation marks (")'
            elif "\\" in line:
                hint = "; write paths with / instead of \\"
            elif re.match(r"\s*\w+\[", line):
                hint = '; a parameter with brackets needs quotation marks, as in "T[hb,Kr]" = 0'
        raise InputError(f"it is not valid TOML: {error}{hint}") from None
    return assemble(description, folder, notes)
