"""A fit on one screen: what was read, what was found, how far to trust it, and what to do next."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from genecircuit.cli.console import table
from genecircuit.cli.finish import VALIDATE, NextStep, paragraphs
from genecircuit.cli.summary.fit import parameter_table
from genecircuit.errors import listing
from genecircuit.jobs import Fit
from genecircuit.model import Space
from genecircuit.model.findings import Group
from genecircuit.model.genotypes import effects_of, regulator_names
from genecircuit.model.links import PATTERN, SIGNS, Link, Network, chance
from genecircuit.model.notes import is_unexplained
from genecircuit.model.parameters import half_life
from genecircuit.report.verdict import advice, links
from genecircuit.report.verdict.circuit import is_poor, poor_fit, quality, truth
from genecircuit.report.verdict.effects import effect_words
from genecircuit.report.verdict.recommendation import choice_in_short
from genecircuit.report.verdict.search import search_findings, unfinished

# These limits keep a digest to about one screen.
_MOST_CHANGED = 6
_MOST_FIRM = 12
_MOST_OPEN = 4
_MOST_TARGETS = 4  # of one regulator, in a row of firm links
_MOST_PARAMETERS = 20
_MOST_REGULATORS = 10

_PROVISIONAL = "Provisional: nothing says what was done in some experiments, so they may mislead."
_EFFECTS = (
    "Each number says how strongly the regulator above it activates (+) or represses (−) the "
    "gene; about 3 switches it. A good fit does not show that these links are real."
)


def digest(fit: Fit) -> str:
    """Return the text that a fit is shown by, unless --verbose asks for all."""
    network = fit.network if fit.links else None
    if network:
        warning = poor_fit(fit) if fit.finished else None
        findings = paragraphs(warning, *_links(network))
        trust = _trust_in_links(fit, network)
    else:
        findings = _circuit(fit)
        trust = _trust_in_circuit(fit)
    return paragraphs(
        unfinished(fit),
        _PROVISIONAL if is_unexplained(fit.problem.notes) else None,
        f"Read {fit.problem.words()}.",
        findings,
        _section("How far to trust this", trust),
        _section("What to try", advice.what_to_try(fit)),
    )


def next_step(fit: Fit, path: Path, *, has_page: bool, source: Path | None = None) -> NextStep:
    """Return what to do next with the fit at `path`.

    `source` is the problem's own file. Only that will do for a validation, since the fit's problem
    may have terms that all the data chose.
    """
    if fit.lacks_time:
        return NextStep("run the same `gcfit infer` again, with --resume and more --max-time")
    if source and source.suffix not in (".toml", ".h5") and is_unexplained(fit.problem.notes):
        return NextStep.of("describe the experiments", "init", source)
    if fit.network and links.open_links(fit.network):
        aim = "rank the experiments that would settle open links"
        if not fit.sample:
            aim += ", which takes a minute or two"
        step = NextStep.of(aim, "suggest", path)
    elif fit.network and source:
        step = NextStep.of("check predictions on data that are left out", "validate", source)
    elif fit.network:
        step = VALIDATE
    elif fit.problem.formulas and has_page:
        step = NextStep.of(
            "check predictions on data that are left out", "validate", source or path
        )
    elif fit.problem.formulas:
        step = NextStep.of("see the fit, and what the data determine", "report", path)
    elif has_page:
        step = NextStep.of("weigh the links in full", "infer", source or path, "--report")
    else:
        step = NextStep.of("see the fit, and which links the data support", "report", path)
    return step._replace(aim=f"open the page in a browser, and {step.aim}") if has_page else step


def _links(network: Network) -> list[str]:
    effects = effect_words(network, _MOST_CHANGED)
    open_ones: list[Link | Group] = [*links.open_groups(network), *links.open_links(network)]
    candidates = [
        (links.guess(link), chance(link.probability), links.obstacle(link)) for link in open_ones
    ]
    counts = links.link_summary(network), links.self_link_words(network)
    return [
        _section("What the perturbations did", effects),
        _firm_links(network),
        _rows(("Open links", "probability", "but"), candidates, _MOST_OPEN),
        " ".join([*filter(None, counts), "--verbose lists them."]),
    ]


def _firm_links(network: Network) -> str:
    """Return a table with a row for each firm link; or if they are many, for each regulator."""
    firm = sorted(links.firm(network), key=lambda link: link.evidence == PATTERN)
    if not firm:
        return "No link is firm."
    if len(firm) <= _MOST_FIRM:
        rows = [(links.claim(link), chance(link.probability), link.evidence) for link in firm]
        return _rows(("Firm links", "probability", "evidence"), rows, _MOST_FIRM)
    targets: dict[tuple[str, str], dict[str, list[str]]] = {}
    for link in firm:
        key = links.source(link), link.evidence
        by_sign = targets.setdefault(key, {sign: [] for sign in SIGNS})
        by_sign[link.call].append(link.gene)
    gathered = [
        (source, *(listing(genes, _MOST_TARGETS) or "-" for genes in by_sign.values()), evidence)
        for (source, evidence), by_sign in targets.items()
    ]
    return _rows(("Firm links", "activates", "represses", "evidence"), gathered, _MOST_FIRM)


def _trust_in_links(fit: Fit, network: Network) -> list[str]:
    sentences = [*links.evidence_words(network), *links.data_warnings(network)]
    if fit.finished and not is_poor(fit):  # a poor fit has its warning at the top
        sentences.append(quality(fit))
    return sentences


def _trust_in_circuit(fit: Fit) -> list[str]:
    sentences = [quality(fit), *choice_in_short(fit), *search_findings(fit)]
    if against_truth := truth(fit):
        sentences.append(against_truth)
    return sentences


def _circuit(fit: Fit) -> str:
    """Return the recommended circuit, beside the true one or as a matrix of effects."""
    problem = fit.problem
    circuit = fit.recommended_circuit.parameters
    if problem.formulas or (problem.truth and Space(problem).size <= _MOST_PARAMETERS):
        return parameter_table(fit, with_starts=not problem.formulas)
    names = regulator_names(problem)
    if len(names) > _MOST_REGULATORS:
        return "--verbose lists the circuit's parameters."
    effects = effects_of(problem, circuit)
    rows = [
        [gene, *(f"{effect:+z.1f}" for effect in row), life]
        for gene, row, life in zip(problem.genes, effects, half_life(circuit.lam), strict=True)
    ]
    return f"{table(['gene', *names, 'half-life'], rows, digits=3)}\n{_EFFECTS}"


def _rows(header: Sequence[str], rows: Sequence[Sequence[str]], most: int) -> str:
    """Return an indented table of the first rows, and say how many are left out."""
    if not rows:
        return ""
    text = table(header, [(f"  {first}", *rest) for first, *rest in rows[:most]])
    if len(rows) > most:
        text += f"\n  and {len(rows) - most:,} more, which --verbose lists"
    return text


def _section(heading: str, sentences: Iterable[str]) -> str:
    """Return a list under a heading, or nothing if the list is empty."""
    items = "".join(f"\n- {sentence}" for sentence in sentences)
    return heading + items if items else ""
