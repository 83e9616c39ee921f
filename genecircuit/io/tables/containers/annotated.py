"""AnnData, in memory or as .h5ad: cells by genes, pooled into samples.

The file is read by its published layout, with h5py. The anndata package would hold pandas back.
"""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from genecircuit.ceilings import GENOME, check_size
from genecircuit.errors import InputError, listing, require
from genecircuit.io.tables.headings import bare, declared_roles
from genecircuit.io.tables.reading import Reading
from genecircuit.io.tables.sheets.given import EXPERIMENT, REPLICATE, time_columns

_SAMPLE = re.compile(r"(.* )?(sample|library|orig ident)( id| name)?")
_MOST_LEVELS = 5000


class Pooled(NamedTuple):
    matrix: pd.DataFrame  # [gene, sample]
    samples: pd.DataFrame  # of text
    are_counts: bool


class _Cells(NamedTuple):
    values: Any  # [cell, gene], dense or sparse
    cells: pd.DataFrame
    genes: pd.Index
    is_logged: bool


def is_annotated(table: Any) -> bool:
    return all(hasattr(table, name) for name in ("obs", "var_names", "X", "layers"))


def pooled(table: Any, reading: Reading) -> Pooled:
    """A genome's counts are added up within each sample. Any other values are averaged.

    A few genes that all respond cannot show a sample's depth.
    """
    from scipy import sparse

    values, cells, genes, is_logged = _from_file(table) if isinstance(table, Path) else _own(table)
    labels = _labels(cells, reading)
    which, samples = pd.factorize(pd.MultiIndex.from_frame(labels))
    check_size("concentrations (times × cells × genes)", len(samples) * len(genes))
    values = sparse.csr_array(values, dtype=float)
    is_whole = bool((values.data % 1 == 0).all() and (values.data >= 0).all())
    is_genome = is_whole and len(genes) > GENOME
    are_counts = reading.assay == "counts" if reading.assay else is_genome
    if is_logged and not is_whole:
        values.data = np.expm1(values.data)
        reading.notes.append("its values are log(1 + x), and that is undone.")
    members = sparse.csr_array((np.ones(len(which)), (which, np.arange(len(which)))))
    sizes, totals = np.bincount(which), (members @ values).toarray()
    names = [f"sample {number + 1}" for number in range(len(samples))]
    matrix = pd.DataFrame((totals if are_counts else totals / sizes[:, None]).T, genes, names)
    frame = pd.DataFrame(samples.tolist(), columns=labels.columns, dtype=object)
    how = "added up" if are_counts else "averaged"
    unused = f" Not used: {listing(map(repr, cells.columns.drop(labels.columns)))}."
    reading.notes.append(
        f"its {len(which):,} cells are {how} into {len(names)} samples of {sizes.min():,} to "
        f"{sizes.max():,}, by {listing(map(repr, labels))}.{unused * (labels.shape != cells.shape)}"
    )
    return Pooled(matrix.rename_axis("gene"), frame.assign(**{"": names}), are_counts)


def _labels(cells: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The columns that say which sample a cell is of. A cluster or a cell type does not."""
    few = [heading for heading in cells if cells[heading].nunique() <= _MOST_LEVELS]
    words = cells[few].astype(object).where(cells[few].notna(), "").astype(str).astype(object)
    roles = declared_roles(reading)
    patterns = EXPERIMENT, REPLICATE, _SAMPLE
    known = [h for h in few if any(pattern.fullmatch(bare(h)) for pattern in patterns)]
    timing = [] if "time" in roles.values() else time_columns(words, reading)[:1]
    chosen = dict.fromkeys([*timing, *known, *(heading for heading in roles if heading in few)])
    headings = [heading for heading in chosen if roles.get(heading) != "ignore"]
    require(
        headings,
        f"no column of its cells names their sample or time, only {listing(map(repr, cells))}; "
        'say which does with columns = { NAME = "time" }',
    )
    return words[headings]


def _own(table: Any) -> _Cells:
    has_counts = "counts" in table.layers
    values = table.layers["counts"] if has_counts else table.X
    require(values is not None, "it has no matrix X")
    cells = table.obs.rename(columns=str)
    return _Cells(values[:], cells, table.var_names.astype(str), "log1p" in table.uns)


def _from_file(path: Path) -> _Cells:
    import h5py

    try:
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            obs, var = file["obs"], file["var"]
            columns = [str(name) for name in obs.attrs["column-order"]]
            cells = pd.DataFrame({name: _column(obs[name]) for name in columns})
            genes = pd.Index(_column(var[var.attrs["_index"]])).astype(str)
            values = _matrix(file.get("layers/counts", file.get("X")))
            require(values.shape == (len(cells), len(genes)), "its cells have no annotations")
            return _Cells(values, cells, genes, "uns/log1p" in file)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, AttributeError, IndexError) as error:
        raise InputError(
            f"it is HDF5, but is damaged, or is no AnnData of version 0.8 or later ({error})"
        ) from None


def _column(node: Any) -> Any:
    kind = node.attrs.get("encoding-type", "")
    if kind == "categorical":
        return pd.Categorical.from_codes(_array(node["codes"]), _column(node["categories"]))
    if kind.startswith("nullable"):
        return (
            pd.Series(_column(node["values"]), dtype=object).mask(_array(node["mask"])).to_numpy()
        )
    return node.asstr()[()] if node.dtype.kind in "OS" else _array(node)


def _matrix(node: Any) -> Any:
    from scipy import sparse

    kinds = {"csr_matrix": sparse.csr_array, "csc_matrix": sparse.csc_array}
    if kind := kinds.get(node.attrs.get("encoding-type")):
        parts = tuple(_array(node[name]) for name in ("data", "indices", "indptr"))
        matrix = kind(parts, shape=tuple(node.attrs["shape"]))
        matrix.check_format()
        return matrix
    return _array(node)


def _array(dataset: Any) -> Any:
    require(not (dataset.is_virtual or dataset.external), "it keeps data in another file")
    check_size("bytes in an HDF5 file", dataset.nbytes)
    return dataset[()]
