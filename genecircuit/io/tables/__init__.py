"""Tables as people save them, read into tidy records; and tidy tables written out.

`read` takes a table through these steps:

1. Its cells become a `Grid`, from the line that `header` finds. Each kind of file has a module:
   `delimited`, `spreadsheet`.
2. `layouts` says which columns hold what, by the words that `headings` and `times` know.
3. `melt` has `numbers` read the cells, and `labels` find the columns that tell rows apart. Each
   value becomes a row of `Records`.
4. `parts` joins the records of several files or sheets.
"""

from genecircuit.io.tables.export import csv_bytes
from genecircuit.io.tables.read import read_records
from genecircuit.io.tables.reading import Reading
from genecircuit.io.tables.records import Records

__all__ = ["Reading", "Records", "csv_bytes", "read_records"]
