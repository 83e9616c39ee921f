"""A problem as a short description that points to tables: a TOML file, or Python keywords."""

from genecircuit.io.description.build import build_problem
from genecircuit.io.description.read import read_description
from genecircuit.io.description.write import description_files, starter_text

__all__ = ["build_problem", "description_files", "read_description", "starter_text"]
