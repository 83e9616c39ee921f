"""Tables as people save them, read into tidy records; and tidy tables written out.

`read` takes a table through three steps:

1. Its cells become a `Grid`. Each kind of file has a module: `delimited`, `spreadsheet`.
2. `layouts` says which columns hold what, by the words that `headings` knows.
3. `numbers` reads the cells, and each value becomes a row of `Records`.
"""

from genecircuit.io.tables.export import csv_bytes
from genecircuit.io.tables.read import read_records
from genecircuit.io.tables.records import Records

__all__ = ["Records", "csv_bytes", "read_records"]
