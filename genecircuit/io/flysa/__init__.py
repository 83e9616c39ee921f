"""The plain-text files of fly_sa."""

from genecircuit.io.flysa.read import read_flysa
from genecircuit.io.flysa.write import flysa_text

__all__ = ["flysa_text", "read_flysa"]
