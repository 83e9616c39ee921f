"""The shape of a result: the path to each key or attribute, and the kind of thing that it holds."""

import dataclasses
from collections import defaultdict
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from promises.interface import MEMBERS, public_names

KINDS = {
    type(None): "null",
    bool | np.bool_: "boolean",
    Integral: "integer",
    Real: "number",
    str: "text",
    bytes: "bytes",
    Path: "path",
    Figure: "Figure",
    xr.Dataset: "Dataset",
    Mapping: "mapping",
    list | tuple: "list",
} | {item: item.__name__ for item in public_names().values() if isinstance(item, type)}
ELEMENTS = {"b": "boolean", "i": "integer", "u": "integer", "f": "number"}
# The keys of these mappings are findings, which another search may change.
FINDINGS = (".topologies", ".parts")


def shape(value):
    """Such as `{".circuits[].cost": "number"}`. The path `.` is the value itself."""
    kinds = defaultdict(set)
    for root, item in {"": value, **_attributes(value)}.items():
        for path, part in _walk(root, item):
            kinds[path or "."].add(_kind(part))
    return {path: " or ".join(sorted(found)) for path, found in kinds.items()}


def _attributes(value):
    """The public ones that it has."""
    names = MEMBERS.get(_kind(value), "").split()
    if dataclasses.is_dataclass(value):
        # What a resumed run needs is private.
        names += [field.name for field in dataclasses.fields(value) if field.name != "state"]
    return {f".{name}": getattr(value, name) for name in names if hasattr(value, name)}


def _walk(path, value):
    yield path, value
    if isinstance(value, xr.Dataset | xr.DataArray):
        yield from _walk(f"{path}.attrs", value.attrs)
        yield from ((f"{path}.coords.{name}", array) for name, array in value.coords.items())
        variables = value.data_vars if isinstance(value, xr.Dataset) else {}
        yield from ((f"{path}.{name}", array) for name, array in variables.items())
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from _walk(f"{path}.{'*' if path.endswith(FINDINGS) else key}", item)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _walk(f"{path}[]", item)


def _kind(value):
    if isinstance(value, xr.DataArray):
        return f"DataArray of {_element(value)} by ({', '.join(value.dims)})"
    if isinstance(value, np.ndarray):
        return f"{value.ndim}-d array of {_element(value)}"
    return next((name for kind, name in KINDS.items() if isinstance(value, kind)), "object")


def _element(array):
    return ELEMENTS.get(array.dtype.kind, "text")
