"""The nouns of the field: a tissue, the experiments and their data, parameters, and a problem."""

from genecircuit.model.embryo import Embryo
from genecircuit.model.experiment import Experiment
from genecircuit.model.parameters import Parameters
from genecircuit.model.problem import Problem, Solver
from genecircuit.model.space import Space
from genecircuit.model.table import Table
from genecircuit.model.tissue import Mitosis, Tissue

__all__ = [
    "Embryo",
    "Experiment",
    "Mitosis",
    "Parameters",
    "Problem",
    "Solver",
    "Space",
    "Table",
    "Tissue",
]
