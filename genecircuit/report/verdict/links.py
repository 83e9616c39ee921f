"""What to say of the links."""

from collections import Counter
from itertools import takewhile

from genecircuit.errors import listing
from genecircuit.model import Problem
from genecircuit.model.findings import Group
from genecircuit.model.links import HALF_LIFE, NO_RESPONSE, SIGNS, Link, Network

_UNDECIDED = 0.2  # a probability from which an undetermined link is worth an experiment
_UNWEIGHED = "not weighed"
_MOST_DRIVERS = _MOST_GROUPS = 8


def chance(probability: float) -> str:
    """No probability is stated as a certainty."""
    if probability > 0.99:
        return "over 0.99"
    return "under 0.01" if probability < 0.01 else f"{probability:.2f}"


def link_call(link: Link) -> str:
    """As a reader should see it."""
    return link.call if link.weighed or link.call != "undetermined" else _UNWEIGHED


def link_words(link: Link) -> str:
    """A sentence that can be quoted, and what stands in the way of a call."""
    source, odds = link.regulator, f"probability {chance(link.probability)}"
    target = "itself" if link.gene == source else link.gene
    verb = "activate" if link.sign > 0 else "repress"
    if not link.weighed:
        return f"Whether {source} regulates {target} was not weighed."
    if link.call in SIGNS:
        return f"{source} {_does(verb)} {target} ({odds})."
    if link.call == "none":
        return f"{source} has little or no direct effect on {target} (a link has {odds})."
    if max(link.positive, 1 - link.positive) < 0.9:
        verb = "regulate"
    if link.probability > 0.9 and verb == "regulate":
        return f"{source} regulates {target} ({odds}), but the data do not decide the sign."
    if link.probability > 0.5:
        return f"{source} may {verb} {target} ({odds}), but {_obstacle(link)}."
    said = f"The data neither show nor exclude that {source} regulates {target} ({odds})"
    return f"{said}: {_obstacle(link)}." if link.rival else f"{said}."


def _obstacle(link: Link) -> str:
    if link.rival == NO_RESPONSE:
        return f"changing {link.regulator} did not move {link.gene}"
    return f"{link.rival} explains the data as well" if link.rival else "the data can do without it"


def group_words(group: Group) -> str:
    verb = "activates" if SIGNS[group.call] > 0 else "represses"
    odds = f"probability {chance(group.probability)}"
    return f"{' or '.join(group.regulators)} {verb} {group.gene} ({odds})."


def firm_words(network: Network, evidence: str) -> list[str]:
    """The firm links and the groups that have this kind of evidence."""
    links = [link for link in network.ranked() if link.call in SIGNS and link.evidence == evidence]
    groups = sorted(network.groups, key=lambda group: -group.probability)
    return [*map(link_words, links), *(group_words(g) for g in groups if g.evidence == evidence)]


def targets_by_regulator(network: Network) -> dict[str, list[list[str]]]:
    """Those that each activates, represses, or probably regulates; the busiest first."""
    targets: dict[str, list[list[str]]] = {}
    for link in takewhile(lambda link: link.probability > 0.5, network.ranked()):
        kind = [*SIGNS, "undetermined"].index(link.call)
        targets.setdefault(link.regulator, [[], [], []])[kind].append(link.gene)
    return dict(sorted(targets.items(), key=lambda item: -sum(map(len, item[1]))))


def link_summary(network: Network) -> str | None:
    calls = Counter(link_call(link) for link in network.links)
    if not calls:
        return None
    activating, repressing = calls["activation"], calls["repression"]
    open_ = "Not yet decided" if network.undone else "The data cannot decide"
    unweighed = f" Not weighed: {calls[_UNWEIGHED]}." if calls[_UNWEIGHED] else ""
    groups = f" Groups of which one must act: {len(network.groups)}." if network.groups else ""
    return (
        f"The sign is firm for {activating + repressing} of {calls.total():,} free links "
        f"({activating} activating, {repressing} repressing). "
        f"Absent: {calls['none']}. {open_}: {calls['undetermined']:,}.{unweighed}{groups}"
    )


def link_warnings(network: Network, problem: Problem) -> list[str]:
    """`problem` is that of the circuits."""
    kinetics = problem.kinetics
    warnings = list(network.undone)
    if network.unweighed and network.links:
        warnings.append(
            f"The links into {listing(list(network.unweighed))} were not weighed, "
            "for lack of data or of time, so they have their prior probability."
        )
    warnings += _data_warnings(network)
    if network.law == "culture" and network.runs:
        scale = f", and {listing(network.logarithmic)} on a logarithmic scale"
        terms = listing(kinetics.words())
        warnings.append(
            "The links were weighed with proteins that lag behind their mRNA and saturate"
            f"{scale * bool(network.logarithmic)}. "
            + (f"The circuits have {terms}." if terms else "The circuits allow for none of that.")
        )
    if disputed := [_arrow(link) for link in network.ranked() if link.is_disputed]:
        warnings.append(
            f"Independent runs disagree on {listing(disputed)}; their probabilities are averages."
        )
    if network.lag and not kinetics.proteins:
        warnings.append(
            f"Regulators seem to act about {network.lag:.2g} time units late, as when mRNA is "
            "measured and protein acts. The links allow for that, and the circuits do not, "
            "unless [model] has proteins = true."
        )
    if network.saturates and not kinetics.saturation:
        warnings.append(
            "Regulators seem to saturate at high levels. "
            "The links allow for that, and the circuits do not, "
            "unless [model] has saturation = true."
        )
    return warnings


def _data_warnings(network: Network) -> list[str]:
    warnings = [
        f"These genes move together as if they shared a driver: {listing(genes)}."
        for genes in network.drivers
        if len(genes) > 1
    ][:_MOST_DRIVERS]
    if alone := [genes[0] for genes in network.drivers if len(genes) == 1]:
        warnings.append(f"Something that was not measured seems to move {listing(alone)}.")
    if outliers := network.outliers:
        places = [f"{o.gene} = {o.value:g} at time {o.time:g} in {o.experiment}" for o in outliers]
        warnings.append(f"Left out as outliers: {listing(places, 5)}.")
    for copy in network.copies:
        warnings.append(
            f"{copy.gene} is a copy of {copy.original}. No link between them is weighed, and "
            f"what either may regulate is put down to {copy.original}."
        )
    return warnings


def what_would_change(network: Network) -> list[str]:
    """The data that would settle most, and the assumptions that the calls rest on."""
    undecided = [link for link in network.ranked() if link_call(link) == "undetermined"]
    undecided = [x for x in undecided if x.probability > _UNDECIDED and x.may_act]
    undecided = [link for link in undecided if link.rival != HALF_LIFE]
    changes = []
    for regulators in [*dict.fromkeys(g.regulators for g in network.groups)][:_MOST_GROUPS]:
        changes.append(
            f"A mutant of {regulators[0]} alone would part it from {listing(regulators[1:])}."
        )
    for regulator, _ in Counter(link.regulator for link in undecided).most_common(3):
        targets = [link.gene for link in undecided if link.regulator == regulator]
        changes.append(
            f"An experiment that changes {regulator} alone would test its undecided effect on "
            f"{listing(targets)}."
        )
    if network.links:
        changes.append(
            "A regulator that was not measured. A link may run through it, and one that rests "
            "on pattern alone may only stand in for it."
        )
        changes.append(
            "Other conditions. A link that is absent here may act where its target is not "
            "already fully on or off."
        )
    return changes


def _does(verb: str) -> str:
    return verb + ("es" if verb.endswith("s") else "s")


def _arrow(link: Link) -> str:
    return f"{link.regulator} → {link.gene}"
