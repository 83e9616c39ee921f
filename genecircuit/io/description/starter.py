"""The commented description that `gcfit init` writes."""

from collections.abc import Mapping
from typing import Any

from genecircuit.io.description.experiments import is_plain
from genecircuit.io.description.knockouts import knocked_out
from genecircuit.io.description.version import FORMAT_VERSION
from genecircuit.io.description.write import quoted
from genecircuit.model import Problem
from genecircuit.model.parameters import half_life

_TOP = """\
# Lines that start with # are examples or defaults. \
`gcfit info` on this file shows what is assumed.
format_version = {version}
{given}

# weights = "level"           # all genes count alike; or "replicates", "relative", "none", a table
# initial = "initial.csv"     # or "steady"; by default, the first observations
# external = "inputs.csv"     # regulators that are measured and not modelled
# stimulus = {{ stress = {{ on = {start:g} }} }}    # only what ALL experiments got, controls too
# estimate = {{ start = true }}    # if the first observations are noisy; also scale, background
# regulators = []    # the only genes that can regulate; by default, all
# reference = []    # genes that each sample is divided by
# prior = "known.csv"    # links to expect: the columns regulator, gene and weight
# complete = true    # if you know that every regulator was measured
"""
_ROW = """
[embryo]
divisions = {divisions}    # 0 to 4, timed as in Drosophila; or your own:
# mitoses = [{{ end = 21.1, length = 5.1 }}]

[model]
diffusion = "{diffusion}"    # a D for each gene; "C" has one for all
"""
_TISSUE = """
[tissue]
neighbours = {neighbours}    # "none", "nearby", or a table of cell, neighbour and perhaps weight
"""
_PARAMETERS = """
[limits]    # these come from the data's range and times; narrow them to what you know
{limits}
# {signed_link} = "negative"    # a known sign: the second gene represses the first

[fixed]
# {absent_link} = 0    # a known absent interaction
"""
_EXAMPLES = """\
# Say what was done here, by removing the # from a line and correcting it.
# stimulus = {{ drug = {{ on = {start:g}, off = {end:g} }} }}    # a treatment, under any name
# knockout = [{gene}]
# knockdown = {{ {gene} = 0.3 }}    # or "unknown"; likewise overexpression
"""
_MOST_SECTIONS = 50


def starter_text(problem: Problem, description: Mapping[str, Any]) -> str:
    """`description` has the keys with which the problem was read."""
    first, last, (start, end) = problem.genes[0], problem.genes[-1], problem.span
    given = {**description, "genes": problem.genes}
    tissue = given.pop("tissue", None)
    lines = [f"{key} = {quoted(value)}" for key, value in given.items() if key != "embryo"]
    text = _TOP.format(version=FORMAT_VERSION, given="\n".join(lines), start=start)
    if not problem.tissue.is_row:
        usual = "nearby" if problem.crowding else "none"
        text += _TISSUE.format(neighbours=quoted((tissue or {}).get("neighbours", usual)))
    elif not problem.tissue.is_culture:
        text += _ROW.format(divisions=len(problem.tissue.mitoses), diffusion=problem.diffusion)
    text += _PARAMETERS.format(
        limits=_limits(problem),
        signed_link=quoted(f"T[{first},{last}]"),
        absent_link=quoted(f"T[{last},{first}]"),
    )
    if len(problem.experiments) > 1:
        for experiment in problem.experiments[:_MOST_SECTIONS]:
            text += f"\n[experiments.{quoted(experiment.name)}]\n"
            if lost := knocked_out(experiment.name, problem.genes):
                text += f"knockout = {quoted([lost])}    # by its name; if not, delete this line\n"
            elif not is_plain(experiment.name):
                text += _EXAMPLES.format(gene=quoted(first), start=start, end=end)
    return text


def _limits(problem: Problem) -> str:
    low, high = problem.low, problem.high
    limits = {quoted(f"R[{gene}]"): (low.R[i], high.R[i]) for i, gene in enumerate(problem.genes)}
    limits["half_life"] = half_life(high.lam[0]), half_life(low.lam[0])
    if problem.crowding:
        limits["D"] = 0, high.D[0]
    return "\n".join(f"# {key} = [{ends[0]:.3g}, {ends[1]:.3g}]" for key, ends in limits.items())
