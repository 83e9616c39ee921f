"""Tables as people save them, read into tidy records; and tidy tables written out."""

from genecircuit.io.tables.export import csv_bytes
from genecircuit.io.tables.records import Records, read_records

__all__ = ["Records", "csv_bytes", "read_records"]
