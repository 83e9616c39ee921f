"""Groups of arrays with named dimensions, as HDF5 that follows the netCDF-4 conventions.

All that is read back is covered by a checksum: HDF5's own for metadata and attributes, Fletcher-32
for arrays. Text that is read back has a fixed length, because HDF5's heap of variable-length
strings has no checksum.
"""

import io
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from genecircuit.arrays import Array
from genecircuit.ceilings import check_size
from genecircuit.errors import InputError, check_format_version, require

FORMAT, FORMAT_VERSION = "genecircuit", 1
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable."
_BUILT_IN_FILTERS = {h5py.h5z.FILTER_FLETCHER32, h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE}


@dataclass
class Group:
    """`facts` is stored as JSON, in an attribute of that name."""

    facts: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, Array] = field(default_factory=dict)
    dimensions: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by array
    labels: dict[str, list[str]] = field(default_factory=dict)  # by dimension, for other programs

    def add(self, name: str, dimensions: tuple[str, ...], array: Any) -> None:
        self.arrays[name], self.dimensions[name] = np.asarray(array), dimensions


Tree = dict[str, Group]  # by path, parents first; "" is the root


def tree_bytes(tree: Tree, kind: str) -> bytes:
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=("v110", "v110")) as file:
        file.attrs.update(
            format=np.bytes_(FORMAT), format_version=FORMAT_VERSION, kind=np.bytes_(kind)
        )
        inherited: dict[str, Any] = {}
        for path, group in tree.items():
            node = file.require_group(path) if path else file
            if group.facts:
                node.attrs["facts"] = np.bytes_(
                    json.dumps(group.facts, default=lambda value: value.tolist())
                )
            scales = dict(inherited) if path else inherited
            for name, labels in group.labels.items():
                scales[name] = node.create_dataset(
                    name, data=np.array(labels, object), dtype=h5py.string_dtype()
                )
                scales[name].make_scale(name)
            for name, array in group.arrays.items():
                data = array.astype(np.int8) if array.dtype == bool else array
                checked = {"fletcher32": True, "chunks": data.shape} if data.size else {}
                dataset = node.create_dataset(name, data=data, **checked)
                for axis, dimension in enumerate(group.dimensions[name]):
                    if dimension not in scales:
                        scales[dimension] = node.create_dataset(
                            dimension, (data.shape[axis],), "f4"
                        )
                        scales[dimension].make_scale(f"{_BARE_DIMENSION}{data.shape[axis]:10}")
                    h5py.h5ds.attach_scale(dataset.id, scales[dimension].id, axis)
    return buffer.getvalue()


def read_tree(path: Path) -> Tree:
    check_size("bytes in an HDF5 file", path.stat().st_size)
    try:
        with h5py.File(path, "r", locking=False) as file:
            require(_text(file, "format") == FORMAT, "it is HDF5, but not a genecircuit file")
            version = int(file.attrs["format_version"])
            check_format_version(version, FORMAT_VERSION)
            return _read_groups(file)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise InputError(f"the HDF5 file is damaged or cut short ({error})") from None


def _text(node: Any, name: str) -> str:
    value = node.attrs[name] if name in node.attrs else ""  # noqa: SIM401 - get() would hide damage
    return value.decode() if isinstance(value, bytes) else str(value)


def _read_groups(file: Any) -> Tree:
    tree: Tree = {}
    datasets, pending, seen = [], [("", file)], set()
    while pending:
        path, node = pending.pop()
        tree[path] = Group(json.loads(_text(node, "facts") or "{}"))
        require(node.id not in seen, "it has groups that contain themselves")
        seen.add(node.id)
        for name in node:
            place = f"{path}/{name}".lstrip("/")
            link = node.get(name, getlink=True)
            require(
                isinstance(link, h5py.HardLink), f"/{place} is a link, and links are not followed"
            )
            item = node[name]
            if isinstance(item, h5py.Group):
                pending.append((place, item))
            elif isinstance(item, h5py.Dataset) and item.dtype.kind in "biuf" and not item.is_scale:
                require(
                    not (item.is_virtual or item.external),
                    f"/{place} keeps its data in another file, which is not followed",
                )
                layout = item.id.get_create_plist()
                filters = {layout.get_filter(i)[0] for i in range(layout.get_nfilters())}
                require(
                    filters <= _BUILT_IN_FILTERS,
                    f"/{place} needs an HDF5 plugin, and those are not loaded",
                )
                datasets.append((tree[path], name, item))
    check_size("bytes in an HDF5 file", sum(8 * (item.size or 0) for _, _, item in datasets))
    for group, name, item in datasets:
        group.arrays[name] = np.asarray(item[()])
    return tree
