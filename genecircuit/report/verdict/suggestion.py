"""What to say of an experiment that is worth doing."""

from genecircuit.errors import listing
from genecircuit.infer.suggest import Look, Suggestion
from genecircuit.model import Problem
from genecircuit.model.genotypes import changes_of

_SLIGHT = 0.02
_OF_GENES = {0: "knock out", 0.5: "make half as much", 2: "make twice as much"}
_OF_INPUTS = {0: "remove", 0.5: "halve", 2: "double"}


def suggestion_words(suggestion: Suggestion, problem: Problem) -> str:
    if not suggestion.links:
        return "No link is undecided."
    if suggestion.links[0].chance < _SLIGHT:
        return "It is unlikely to settle any link."
    look = suggestion.look
    links = [f"{link.regulator} on {link.gene} {link.chance:.0%}" for link in suggestion.links]
    where = _where(look, problem)
    when = "at the steady state" if problem.wild_type.is_steady_state else f"at t = {look.time:.4g}"
    parting = ""
    if (first_link := suggestion.links[0]).rival:
        parting = (
            f" It would tell the effect of {first_link.regulator} from that of {first_link.rival}."
        )
    return (
        f"Its chances of settling a link are: {listing(links, 3)}.{parting} "
        f"The outcome is least certain for {look.gene}{where} {when}."
    )


def experiment_in_words(genotype: str, problem: Problem) -> str:
    """Such as "knock out hb and remove Wnt in heat"."""
    base, changes = changes_of(problem, genotype)
    names: dict[str, list[str]] = {}  # by what is done to them
    for name, factor in changes:
        verbs = _OF_GENES if name in problem.genes else _OF_INPUTS
        names.setdefault(verbs.get(factor, f"take {factor:g} times"), []).append(name)
    said = [f"{verb} {' and '.join(own)}" for verb, own in names.items()]
    return " and ".join(said or ["measure again"]) + f" in {base}" * bool(base)


def _where(look: Look, problem: Problem) -> str:
    if not problem.tissue.is_row:
        place = ", ".join(f"{axis} = {x:.3g}" for axis, x in zip("xyz", look.point, strict=False))
        return f" around {place}"
    first, last = map(problem.row.ruler.words, look.positions)
    return (f" from {first} to {last}" if first != last else f" at {first}") * (
        problem.row.nuclei > 1
    )
