"""What to say of the links."""

from collections import Counter
from itertools import takewhile

from genecircuit.display import counted
from genecircuit.errors import listing
from genecircuit.model import Problem
from genecircuit.model.findings import Group
from genecircuit.model.links import (
    FIRM,
    HALF_LIFE,
    NO_RESPONSE,
    PATTERN,
    PERTURBATION,
    SIGNS,
    Link,
    Network,
    chance,
)

_UNDECIDED = 0.2  # a probability from which an undetermined link is worth an experiment
_UNWEIGHED = "not weighed"
_MOST_DRIVERS = _MOST_GROUPS = 8
_EVIDENCE = {
    PERTURBATION: 'The evidence "perturbation" is the safer kind: the regulator was changed, and '
    "the gene answered. The link may still run through a gene that was not measured.",
    PATTERN: 'The evidence "pattern" only says that the two vary together as such a link would '
    "have it. In real cells that often misleads, so test these links before you rely on them.",
}


def link_call(link: Link) -> str:
    """As a reader should see it."""
    return link.call if link.weighed or link.call != "undetermined" else _UNWEIGHED


def source(found: Link | Group) -> str:
    return found.regulator if isinstance(found, Link) else " or ".join(found.regulators)


def claim(found: Link | Group) -> str:
    """Such as "hb represses Kr", or "lhy or cca1 represses toc1"."""
    verb = "activates" if SIGNS[found.call] > 0 else "represses"
    return f"{source(found)} {verb} {_target(source(found), found.gene)}"


def guess(link: Link) -> str:
    """Such as "hb may repress Kr"."""
    verb = "activate" if link.sign > 0 else "repress"
    is_signed = max(link.positive, 1 - link.positive) >= FIRM
    target = _target(link.regulator, link.gene)
    return f"{link.regulator} may {verb if is_signed else 'regulate'} {target}"


def obstacle(link: Link) -> str:
    """To a firm call."""
    if link.rival == NO_RESPONSE:
        return f"changing {link.regulator} did not move {link.gene}"
    if link.rival:
        return f"{link.rival} explains the data as well"
    return "its sign is unclear" if link.probability > FIRM else "the data can do without it"


def link_words(link: Link) -> str:
    """A sentence that can be quoted, and what stands in the way of a call."""
    regulator, odds = link.regulator, f"probability {chance(link.probability)}"
    target = _target(regulator, link.gene)
    if not link.weighed:
        return f"Whether {regulator} regulates {target} was not weighed."
    if link.call in SIGNS:
        return firm_sentence(link)
    if link.call == "none":
        return f"{regulator} has little or no direct effect on {target} (a link has {odds})."
    if link.probability > FIRM > max(link.positive, 1 - link.positive):
        return f"{regulator} regulates {target} ({odds}), but the data do not decide the sign."
    if link.probability > 0.5:
        return f"{guess(link)} ({odds}), but {obstacle(link)}."
    said = f"The data neither show nor exclude that {regulator} regulates {target} ({odds})"
    return f"{said}: {obstacle(link)}." if link.rival else f"{said}."


def firm_sentence(found: Link | Group) -> str:
    return f"{claim(found)} (probability {chance(found.probability)})."


def firm(network: Network) -> list[Link | Group]:
    """The links and then the groups, each with the most probable first."""
    links = [link for link in network.ranked() if link.call in SIGNS]
    return [*links, *sorted(network.groups, key=lambda group: -group.probability)]


def open_links(network: Network) -> list[Link]:
    """The undetermined ones that are worth an experiment, the likeliest first."""
    links = (link for link in network.ranked() if link.call == "undetermined" and link.is_telling)
    return [link for link in links if link.probability > _UNDECIDED and link.may_act]


def evidence_words(network: Network) -> list[str]:
    """What the firm calls rest on."""
    kinds = {found.evidence for found in firm(network)}
    return [sentence for kind, sentence in _EVIDENCE.items() if kind in kinds]


def firm_words(network: Network, evidence: str) -> list[str]:
    """The firm links and the groups that have this kind of evidence."""
    return [firm_sentence(found) for found in firm(network) if found.evidence == evidence]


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
    signed, open_ = calls["activation"] + calls["repression"], calls["undetermined"]
    counts = [f"{signed:,} firm", f"{calls['none']:,} ruled out", f"{open_:,} undetermined"]
    counts += [f"{calls[_UNWEIGHED]:,} not weighed"] * bool(calls[_UNWEIGHED])
    groups = f' Firm besides: {counted(len(network.groups), "link")} with an "or".'
    groups *= bool(network.groups)
    return (
        f"Of {calls.total():,} possible links{', so far' * bool(network.undone)}: "
        f"{', '.join(counts)}.{groups}"
    )


def self_link_words(network: Network) -> str | None:
    if not (count := sum(link.rival == HALF_LIFE for link in network.links)):
        return None
    effects = counted(count, "effect")
    return f"The undetermined include {effects} of a gene on itself, which bulk data cannot show."


def link_warnings(network: Network, problem: Problem) -> list[str]:
    """`problem` is that of the circuits."""
    return [*data_warnings(network), *method_warnings(network, problem)]


def method_warnings(network: Network, problem: Problem) -> list[str]:
    """How the links were weighed, and what of that the circuits lack."""
    kinetics, warnings = problem.kinetics, []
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


def data_warnings(network: Network) -> list[str]:
    """Of the data, and of work that was left undone."""
    warnings = list(network.undone)
    if network.unweighed and network.links:
        warnings.append(
            f"The links into {listing(list(network.unweighed))} were not weighed, "
            "for lack of data or of time, so they have their prior probability."
        )
    warnings += [
        f"These genes move together as if something unmeasured drove them: {listing(genes)}."
        for genes in network.drivers
        if len(genes) > 1
    ][:_MOST_DRIVERS]
    if alone := [genes[0] for genes in network.drivers if len(genes) == 1]:
        warnings.append(f"Something that was not measured seems to move {listing(alone)}.")
    if outliers := network.outliers:
        places = [f"{o.gene} = {o.value:g} at time {o.time:g} in {o.experiment}" for o in outliers]
        warnings.append(
            f"Left out as outliers, since no replicate or neighbouring time bears them out: "
            f"{listing(places, 5)}."
        )
    for copy in network.copies:
        warnings.append(
            f"{copy.gene} is a copy of {copy.original}. No link between them is weighed, and "
            f"what either may regulate is put down to {copy.original}."
        )
    return warnings


def deciding_experiments(network: Network) -> list[str]:
    """Those that would settle most. Changing a regulator again would show nothing new."""
    experiments = [
        f"A mutant of {regulators[0]} alone would tell it from {listing(regulators[1:])}."
        for regulators in dict.fromkeys(group.regulators for group in network.groups)
    ][:_MOST_GROUPS]
    tested = {link.regulator for link in network.links if link.evidence == PERTURBATION}
    untested = [link for link in open_links(network) if link.regulator not in tested]
    for regulator, _ in Counter(link.regulator for link in untested).most_common(3):
        targets = [link.gene for link in untested if link.regulator == regulator]
        experiments.append(
            f"An experiment that changes {regulator} alone would test its effect on "
            f"{listing(targets)}."
        )
    return experiments


def what_would_change(network: Network) -> list[str]:
    """The data that would settle most, and the assumptions that the calls rest on."""
    changes = deciding_experiments(network)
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


def _target(regulator: str, gene: str) -> str:
    return "itself" if gene == regulator else gene


def _arrow(link: Link) -> str:
    return f"{link.regulator} → {link.gene}"
