"""Fits and problems as JSON and as text."""

from genecircuit.cli.summary.fit import fit_data, fit_text
from genecircuit.cli.summary.problem import problem_data, problem_text

__all__ = ["fit_data", "fit_text", "problem_data", "problem_text"]
