"""Fits and problems as JSON, and as text: a `digest` by default, and all with --verbose."""

from genecircuit.cli.summary.digest import digest, next_step
from genecircuit.cli.summary.fit import fit_data, fit_text
from genecircuit.cli.summary.problem import problem_data, problem_text

__all__ = ["digest", "fit_data", "fit_text", "next_step", "problem_data", "problem_text"]
