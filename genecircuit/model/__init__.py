"""The nouns of the field: an embryo, the experiments and their data, parameters, and a problem."""

from genecircuit.model.embryo import Embryo, Mitosis
from genecircuit.model.experiment import Experiment
from genecircuit.model.parameters import Parameters
from genecircuit.model.problem import Problem, Solver
from genecircuit.model.space import Space
from genecircuit.model.table import Table

__all__ = ["Embryo", "Experiment", "Mitosis", "Parameters", "Problem", "Solver", "Space", "Table"]
