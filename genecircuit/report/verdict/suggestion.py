"""What to say of an experiment that is worth doing."""

from genecircuit.errors import listing
from genecircuit.infer.suggest import Look, Suggestion
from genecircuit.model import Problem
from genecircuit.model.genotypes import changes_of

_SLIGHT = 0.02


def suggestion_words(suggestion: Suggestion, problem: Problem) -> str:
    if not suggestion.links:
        return "No link is undecided."
    if suggestion.links[0].chance < _SLIGHT:
        return "It is unlikely to settle any link."
    look = suggestion.look
    links = [f"{link.regulator} → {link.gene} ({link.chance:.0%})" for link in suggestion.links]
    where = _where(look, problem)
    when = "at the steady state" if problem.wild_type.is_steady_state else f"at t = {look.time:g}"
    parting = ""
    if (first_link := suggestion.links[0]).rival:
        parting = (
            f" It would tell the effect of {first_link.regulator} from that of {first_link.rival}."
        )
    return f"It may settle {listing(links, 5)}.{parting} Look at {look.gene}{where} {when}."


def experiment_in_words(genotype: str, problem: Problem) -> str:
    """Such as "knock out hb and double Kr in heat"."""
    base, changes = changes_of(problem, genotype)
    names: dict[str, list[str]] = {}  # by what is done to them
    for name, factor in changes:
        verbs = {0: "knock out" if name in problem.genes else "remove", 0.5: "halve", 2: "double"}
        names.setdefault(verbs.get(factor, f"take {factor:g} times"), []).append(name)
    said = [f"{verb} {' and '.join(own)}" for verb, own in names.items()]
    return " and ".join(said or ["measure again"]) + f" in {base}" * bool(base)


def _where(look: Look, problem: Problem) -> str:
    if not problem.embryo.is_row:
        place = ", ".join(f"{axis} = {x:.3g}" for axis, x in zip("xyz", look.point, strict=False))
        return f" around {place}"
    first, last = map(problem.row.ruler.words, look.positions)
    return (f" from {first} to {last}" if first != last else f" at {first}") * (
        problem.row.nuclei > 1
    )
