"""What to say of the links."""

from collections import Counter
from itertools import takewhile
from typing import NamedTuple

from genecircuit.display import counted
from genecircuit.errors import listing
from genecircuit.model import Problem
from genecircuit.model.findings import Group
from genecircuit.model.links import (
    ABSENT,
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

# An undetermined link is worth an experiment from this probability, which is a convention.
_UNDECIDED = 0.2
_UNWEIGHED = "not weighed"
_MOST_DRIVERS = 8  # that get a sentence
_MOST_GROUPS = 8
_MOST_REGULATORS_TO_TEST = 3
_EVIDENCE = {
    PERTURBATION: 'The evidence "perturbation" is the safer kind: the regulator was changed, and '
    "the gene answered. The link may still run through a gene that was not measured.",
    PATTERN: 'The evidence "pattern" only says that the two vary together as such a link would '
    "have it. In real cells that often misleads, so test these links before you rely on them.",
}


class RegulatorTargets(NamedTuple):
    """The genes that one regulator acts on, firmly or more likely than not."""

    activated: list[str]
    repressed: list[str]
    probable: list[str]

    @property
    def total(self) -> int:
        return len(self.activated) + len(self.repressed) + len(self.probable)


def link_call(link: Link) -> str:
    """Return the call as a reader sees it, which tells "not weighed" from "undetermined"."""
    return link.call if link.weighed or link.call != "undetermined" else _UNWEIGHED


def source(found: Link | Group) -> str:
    """Return the name of a link's regulator, or those of a group's with "or" between them."""
    return found.regulator if isinstance(found, Link) else " or ".join(found.regulators)


def claim(found: Link | Group) -> str:
    """Return a firm call as a clause, such as "hb represses Kr" or "lhy or cca1 represses toc1"."""
    verb = "activates" if SIGNS[found.call] > 0 else "represses"
    return f"{source(found)} {verb} {_target(source(found), found.gene)}"


def guess(found: Link | Group) -> str:
    """Return an open link or group as a clause, such as "hb may repress Kr"."""
    verb = "activate" if found.sign > 0 else "repress"
    if isinstance(found, Link) and max(found.positive, 1 - found.positive) < FIRM:
        verb = "regulate"
    return f"{source(found)} may {verb} {_target(source(found), found.gene)}"


def obstacle(link: Link | Group) -> str:
    """Return a clause on what keeps a link or a group from being called firm."""
    if isinstance(link, Group):
        return "the data cannot tell them apart"
    if link.rival == NO_RESPONSE:
        return f"changing {link.regulator} did not move {link.gene}"
    if link.rival:
        return f"{link.rival} explains the data as well"
    return "its sign is unclear" if link.probability > FIRM else "the data can do without it"


def link_words(link: Link | Group) -> str:
    """Return a sentence on a link that can be quoted, with what stands in the way of a call."""
    odds = f"probability {chance(link.probability)}"
    if isinstance(link, Group):
        return f"{guess(link)} ({odds}), and {obstacle(link)}."
    regulator = link.regulator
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
    if link.probability < ABSENT:
        untested = "the data could have missed a marked effect"
        return f"{regulator} probably does not regulate {target} ({odds}), but {untested}."
    said = f"The data neither show nor exclude that {regulator} regulates {target} ({odds})"
    return f"{said}: {obstacle(link)}." if link.rival else f"{said}."


def firm_sentence(found: Link | Group) -> str:
    """Return a firm call as a sentence, with its probability."""
    return f"{claim(found)} (probability {chance(found.probability)})."


def firm(network: Network) -> list[Link | Group]:
    """Return the firm links and then the groups, each with the most probable first."""
    links = [link for link in network.ranked() if link.call in SIGNS]
    return [*links, *sorted(network.firm_groups, key=lambda group: -group.probability)]


def open_links(network: Network) -> list[Link]:
    """Return the undetermined links that are worth an experiment, the likeliest first."""
    links = (link for link in network.ranked() if link.call == "undetermined" and link.is_telling)
    return [link for link in links if link.probability > _UNDECIDED and link.may_act]


def open_groups(network: Network) -> list[Group]:
    """Return the groups that are not firm, the likeliest first."""
    groups = (group for group in network.groups if group.call not in SIGNS)
    return sorted(groups, key=lambda group: -group.probability)


def changed_alone(network: Network) -> set[str]:
    """Return the regulators that some experiment has changed by themselves."""
    if not network.effects:  # as in a fit of an earlier release
        return {link.regulator for link in network.links if link.evidence == PERTURBATION}
    return {effect.regulators[0] for effect in network.effects if len(effect.regulators) == 1}


def evidence_words(network: Network) -> list[str]:
    """Return a sentence on each kind of evidence that a firm call rests on."""
    kinds = {found.evidence for found in firm(network)}
    return [sentence for kind, sentence in _EVIDENCE.items() if kind in kinds]


def firm_words(network: Network, evidence: str) -> list[str]:
    """Return a sentence for each firm link or group that has this kind of evidence."""
    return [firm_sentence(found) for found in firm(network) if found.evidence == evidence]


def targets_by_regulator(network: Network) -> dict[str, RegulatorTargets]:
    """Return each regulator's targets, beginning with the regulator that has most."""
    by_regulator: dict[str, RegulatorTargets] = {}
    for link in takewhile(lambda link: link.probability > 0.5, network.ranked()):
        targets = by_regulator.setdefault(link.regulator, RegulatorTargets([], [], []))
        if link.call == "activation":
            targets.activated.append(link.gene)
        elif link.call == "repression":
            targets.repressed.append(link.gene)
        else:
            targets.probable.append(link.gene)
    busiest_first = sorted(by_regulator, key=lambda name: -by_regulator[name].total)
    return {name: by_regulator[name] for name in busiest_first}


def link_summary(network: Network) -> str | None:
    """Return a sentence that counts the links by their call, or None if there are none."""
    calls = Counter(link_call(link) for link in network.links)
    if not calls:
        return None
    counts = [
        f"{calls['activation'] + calls['repression']:,} firm",
        f"{calls['none']:,} ruled out",
        f"{calls['undetermined']:,} undetermined",
    ]
    if calls[_UNWEIGHED]:
        counts.append(f"{calls[_UNWEIGHED]:,} not weighed")
    so_far = ", so far" if network.undone else ""
    summary = f"Of {calls.total():,} possible links{so_far}: {', '.join(counts)}."
    if network.firm_groups:
        summary += f' Firm besides: {counted(len(network.firm_groups), "link")} with an "or".'
    return summary


def self_link_words(network: Network) -> str | None:
    """Return a sentence on the self-links that a half-life could mimic, if there are any."""
    count = sum(link.rival == HALF_LIFE for link in network.links)
    if not count:
        return None
    effects = counted(count, "effect")
    return f"The undetermined include {effects} of a gene on itself, which bulk data cannot show."


def link_warnings(network: Network, problem: Problem) -> list[str]:
    """Return all warnings on the links. `problem` is the one that the circuits were fitted to."""
    return [*data_warnings(network), *method_warnings(network, problem)]


def method_warnings(network: Network, problem: Problem) -> list[str]:
    """Return warnings on how the links were weighed, and on what of that the circuits lack."""
    kinetics = problem.kinetics
    warnings = []
    if network.law == "culture" and network.runs:
        law = "The links were weighed with proteins that lag behind their mRNA and saturate"
        if network.logarithmic:
            law += f", and {listing(network.logarithmic)} on a logarithmic scale"
        terms = listing(kinetics.words())
        circuits = f"have {terms}" if terms else "allow for none of that"
        warnings.append(f"{law}. The circuits {circuits}.")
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
    """Return warnings on the data, and on work that was left undone."""
    warnings = list(network.undone)
    if network.unweighed and network.links:
        warnings.append(
            f"The links into {listing(list(network.unweighed))} were not weighed, "
            "for lack of data or of time, so they have their prior probability."
        )
    driven_together = [genes for genes in network.drivers if len(genes) > 1]
    warnings += [
        f"These genes move together as if something unmeasured drove them: {listing(genes)}."
        for genes in driven_together[:_MOST_DRIVERS]
    ]
    if alone := [genes[0] for genes in network.drivers if len(genes) == 1]:
        warnings.append(f"Something that was not measured seems to move {listing(alone)}.")
    if outliers := network.outliers:
        places = [f"{o.gene} = {o.value:g} at time {o.time:g} in {o.experiment}" for o in outliers]
        warnings.append(
            f"Left out as outliers, since no replicate or neighbouring time bears them out: "
            f"{listing(places, 5)}."
        )
    if network.cell_factor:
        warnings.append(
            f"Each cell's genes share a factor that varies by {network.cell_factor:.0%}, as size "
            "or depth gives. It was taken out before the links were weighed."
        )
    for copy in network.copies:
        warnings.append(
            f"{copy.gene} is a copy of {copy.original}. No link between them is weighed, and "
            f"what either may regulate is put down to {copy.original}."
        )
    return warnings


def deciding_experiments(network: Network) -> list[str]:
    """Return the experiments that would settle most, leaving out regulators already tested."""
    tested = changed_alone(network)
    experiments = []
    for regulators in list(dict.fromkeys(g.regulators for g in network.groups))[:_MOST_GROUPS]:
        if first := next((name for name in regulators if name not in tested), None):
            others = listing(name for name in regulators if name != first)
            experiments.append(f"Changing {first} alone would tell it from {others}.")
    untested = [link for link in open_links(network) if link.regulator not in tested]
    for regulator, _ in Counter(link.regulator for link in untested).most_common(
        _MOST_REGULATORS_TO_TEST
    ):
        targets = [link.gene for link in untested if link.regulator == regulator]
        experiments.append(
            f"An experiment that changes {regulator} alone would test its effect on "
            f"{listing(targets)}."
        )
    return experiments


def what_would_change(network: Network) -> list[str]:
    """Return the data that would settle most, and the assumptions that the calls rest on."""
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
