"""Let a command take a group of flags as one argument.

A group is a dataclass whose fields are annotated as typer's parameters are, or are other groups.
typer sees the flags in the group's place, and the command receives the dataclass, filled in.
"""

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import is_dataclass
from inspect import Parameter, Signature, signature
from typing import Any


def expand_groups(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def expanded(**values: Any) -> None:
        _call(command, values)

    flags = list(_flags(command))
    expanded.__signature__ = Signature(flags)  # type: ignore[attr-defined]
    expanded.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return expanded


def _flags(taker: Callable[..., Any]) -> Iterator[Parameter]:
    """The parameters of a command or a group, with every group among them opened."""
    for parameter in signature(taker).parameters.values():
        if _is_group(parameter):
            yield from _flags(parameter.annotation)
        else:
            yield parameter.replace(kind=Parameter.KEYWORD_ONLY)


def _call(taker: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    """Call a command, or build a group, from the values of the flags."""
    arguments = {
        name: _call(parameter.annotation, values) if _is_group(parameter) else values[name]
        for name, parameter in signature(taker).parameters.items()
    }
    return taker(**arguments)


def _is_group(parameter: Parameter) -> bool:
    return is_dataclass(parameter.annotation)
