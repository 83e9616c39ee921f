"""Files in and out: HDF5, fly_sa, and TOML descriptions with their tables."""

from genecircuit.io.files import load, load_fit, load_problem, save

__all__ = ["load", "load_fit", "load_problem", "save"]
