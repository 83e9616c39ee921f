"""Public names that load on first use, so that importing a package costs nothing."""

import importlib
from collections.abc import Mapping
from typing import Any


def find(package: str, homes: Mapping[str, tuple[str, ...]], name: str) -> Any:
    """`homes` lists the names in each of the package's modules."""
    for home, names in homes.items():
        if name in names:
            return getattr(importlib.import_module(f"{package}.{home}"), name)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")
