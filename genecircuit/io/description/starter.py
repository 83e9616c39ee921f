"""The commented description that `gcfit init` writes for a table."""

from collections.abc import Mapping
from typing import Any

from genecircuit.io.description.keys import FORMAT_VERSION
from genecircuit.io.description.write import quoted
from genecircuit.model import Problem
from genecircuit.model.parameters import half_life

_TEMPLATE = """\
# Lines that start with # are examples or defaults. \
`gcfit info` on this file shows what is assumed.
format_version = {version}
observations = {observations}
genes = {genes}

# weights = "replicates"      # 1/sd of replicate rows; or a table, as weights = "…" or sd = "…"
# initial = "initial.csv"     # without it, the first observations are the initial state
# external = "inputs.csv"     # regulators that are measured and not modelled
# bicoid = {{ amplitude = 100, length = 20 }}    # or a table

[embryo]
divisions = {divisions}    # 0 to 4, timed as in Drosophila; or your own:
# mitoses = [{{ end = 21.1, length = 5.1 }}]

[model]
diffusion = "{diffusion}"    # a D for each gene; "C" has one for all

[limits]    # these come from the data's range and duration; narrow them to what you know
{limits}
# {signed_link} = "negative"    # a known sign: the second gene represses the first

[fixed]
# {absent_link} = 0    # a known absent interaction
"""
_GENOTYPE = """
[genotypes.{name}]
knockout = []    # the genes that it cannot express
"""


def starter_text(problem: Problem, observations: Mapping[str, Any]) -> str:
    """`observations` has the file and the options with which the problem was read."""
    first, last = problem.genes[0], problem.genes[-1]
    text = _TEMPLATE.format(
        version=FORMAT_VERSION,
        observations=_table_spec(observations),
        genes=quoted(problem.genes),
        divisions=len(problem.embryo.mitoses),
        diffusion=problem.diffusion,
        limits=_limits(problem),
        signed_link=quoted(f"T[{first},{last}]"),
        absent_link=quoted(f"T[{last},{first}]"),
    )
    if len(problem.experiments) > 1:
        text += "".join(_GENOTYPE.format(name=quoted(g.name)) for g in problem.experiments)
    return text


def _table_spec(options: Mapping[str, Any]) -> str:
    if len(options) == 1:
        return quoted(options["file"])
    listed = ", ".join(f"{key} = {quoted(value)}" for key, value in options.items())
    return f"{{ {listed} }}"


def _limits(problem: Problem) -> str:
    low, high = problem.low, problem.high
    limits = {quoted(f"R[{gene}]"): (low.R[i], high.R[i]) for i, gene in enumerate(problem.genes)}
    limits["half_life"] = half_life(high.lam[0]), half_life(low.lam[0])
    if problem.embryo.nuclei > 1:
        limits["D"] = 0, high.D[0]
    return "\n".join(f"{key} = [{least:.3g}, {most:.3g}]" for key, (least, most) in limits.items())
