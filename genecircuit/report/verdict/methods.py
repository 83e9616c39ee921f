"""A paragraph for a paper's Methods, and the works that it cites."""

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from genecircuit.analysis.convergence import is_exact
from genecircuit.errors import listing
from genecircuit.jobs import Fit
from genecircuit.jobs.result import BRITTLE, MINIMUM, REFITTED, REWEIGHTED
from genecircuit.model import Problem, Space
from genecircuit.model.error_model import LOGARITHMIC
from genecircuit.model.formulas import DEFINITIONS, REACTIONS, SYNTHESIS
from genecircuit.model.genotypes import regulator_names
from genecircuit.model.kinetics import PROMOTER
from genecircuit.model.links import FIRM
from genecircuit.model.sigmoids import SIGMOIDS
from genecircuit.report.geometry import geometry_of

if TYPE_CHECKING:  # it needs xarray, which a search should not wait for
    from genecircuit.analysis.assessment import Assessment


_MOST_NAMES = 30  # in one list
_FORMULAS = {
    DEFINITIONS: "We defined",
    SYNTHESIS: "The rates of synthesis were, for",
    REACTIONS: "Reactions added, to the rate of",
}


class Publication(Enum):
    """The works that the paragraph can cite, in the order of its list of references."""

    MJOLSNESS = (
        "Mjolsness et al. 1991",
        "Mjolsness E, Sharp DH, Reinitz J (1991). A connectionist model of development. "
        "Journal of Theoretical Biology 152, 429.",
    )
    REINITZ = (
        "Reinitz and Sharp 1995",
        "Reinitz J, Sharp DH (1995). Mechanism of eve stripe formation. "
        "Mechanisms of Development 49, 133.",
    )
    LAM = (
        "Lam and Delosme 1988",
        "Lam J, Delosme J-M (1988). An efficient simulated annealing schedule: derivation. "
        "Technical Report 8816, Yale Electrical Engineering Department.",
    )
    CHU = (
        "Chu et al. 1999",
        "Chu K-W, Deng Y, Reinitz J (1999). Parallel simulated annealing by mixing of states. "
        "Journal of Computational Physics 148, 646.",
    )
    MARQUARDT = (
        "Marquardt 1963",
        "Marquardt DW (1963). An algorithm for least-squares estimation of nonlinear parameters. "
        "Journal of the Society for Industrial and Applied Mathematics 11, 431.",
    )
    ASHYRALIYEV = (
        "Ashyraliyev et al. 2008",
        "Ashyraliyev M, Jaeger J, Blom JG (2008). Parameter estimation and determinability "
        "analysis applied to Drosophila gap gene circuits. BMC Systems Biology 2, 83.",
    )

    def __init__(self, citation: str, reference: str) -> None:
        self.citation = citation
        self.reference = reference


class Bibliography:
    """It notes each work as a sentence cites it."""

    def __init__(self) -> None:
        self._cited: set[Publication] = set()

    def cite(self, *works: Publication) -> str:
        """Return the citation to put in the text, such as "(Marquardt 1963)"."""
        self._cited.update(works)
        return f"({'; '.join(work.citation for work in works)})"

    def references(self) -> list[str]:
        return [work.reference for work in Publication if work in self._cited]


class Methods(NamedTuple):
    text: str
    references: list[str]


def methods(assessment: "Assessment") -> Methods:
    """Return a paragraph on the model, the searches, the circuit shown and its uncertainty."""
    bibliography = Bibliography()
    problem = assessment.fit.problem
    searches = dict.fromkeys(_search(fit, bibliography) for fit in assessment.fits)
    sentences = [
        *_model(problem, bibliography),
        *_further_terms(problem),
        _cost(problem),
        *searches,
        *_circuits(assessment),
        *_uncertainty(assessment, bibliography),
    ]
    return Methods(" ".join(sentences), bibliography.references())


def _joined_with_and(names: Sequence[str]) -> str:
    *others, last = names
    return f"{listing(others, _MOST_NAMES)} and {last}" if others else last


def _model(problem: Problem, bibliography: Bibliography) -> list[str]:
    geometry = geometry_of(problem.tissue)
    citation = bibliography.cite(Publication.MJOLSNESS, Publication.REINITZ)
    sentences = [
        f"We modelled the expression of {_joined_with_and(problem.genes)} as a gene circuit "
        f"{citation}{geometry.setting_words(problem.tissues)}."
    ]
    if inputs := regulator_names(problem)[len(problem.genes) :]:
        subject = "inputs were" if len(inputs) > 1 else "input was"
        sentences.append(f"The external {subject} {_joined_with_and(inputs)}.")
    space = Space(problem)
    delay = " after a delay" if problem.delayed else ""
    diffusion = ""
    if problem.crowding and space.parameters(space.high).D.any():
        diffusion = f"diffuses between neighbouring {geometry.cells_noun}, "
    if formulas := problem.formulas:
        for section, texts in formulas.texts.items():
            equations = "; ".join(f"{name}: {text}" for name, text in texts.items())
            sentences.append(f"{_FORMULAS[section]} {equations}.")
        sentences.append(f"A product of synthesis {diffusion}decays at its own rate λ.")
        if all(map(formulas.has, problem.genes)):
            return sentences
    each = "Each other gene" if formulas else "Each gene"
    sentences.append(
        f"{each} is made at the rate R g(u){delay}, {diffusion}and decays at the rate λ. "
        "Here u is a weighted sum of its regulators' concentrations plus a threshold, and g(u) = "
        f"{SIGMOIDS[problem.sigmoid].text}."
    )
    return sentences


def _further_terms(problem: Problem) -> Iterator[str]:
    kinetics = problem.kinetics
    if kinetics.proteins:
        yield (
            "Each mRNA v is followed by its protein p, as dp/dt = μ (v − p), and it is the protein "
            "that regulates."
        )
    if kinetics.saturation:
        yield "A regulator at the level p enters u as p²/(K² + p²), with a half-point K of its own."
    if kinetics.driven:
        yield (
            f"To the u of {_joined_with_and(kinetics.driven)} we added an unmeasured driver, which "
            f"changes in up to {kinetics.steps} steps under each treatment, whatever the genotype."
        )
    if kinetics.measured == PROMOTER:
        yield "The measurements were taken for the promoters' activities."
    if problem.errors.scale == LOGARITHMIC:
        yield "Errors were measured as logarithms of ratios, and large ones counted less."
    if problem.errors.limits:
        yield "A value below the limit of detection was missed only by a model above it."


def _cost(problem: Problem) -> str:
    experiments = problem.experiments
    is_weighted = any((e.weights[e.weights > 0] != 1).any() for e in experiments)
    total = "weighted sum" if is_weighted else "sum"
    noun = "experiments" if len(experiments) > 1 else "experiment"
    has_penalty = problem.penalty and Space(problem).reach.any()
    penalty = ", plus a penalty on large weights" if has_penalty else ""
    solver = "an adaptive solver" if problem.solver.exact else str(problem.solver)
    return (
        f"The cost of a circuit was the {total} of its squared errors at {problem.points:,} points "
        f"from {len(experiments)} {noun}{penalty}; the equations were solved by {solver}."
    )


def _search(fit: Fit, bibliography: Bibliography) -> str:
    program = f"genecircuit {fit.versions['genecircuit']}"
    if fit.search == "stored":
        return f"A circuit that had been fitted before was analysed with {program}."
    if fit.search == "infer" and fit.problem.is_large:
        return (
            f"Each gene was fitted alone with {program} (seed {fit.seed}), to its regulators' "
            "measured courses, with only the links that were more likely than not."
        )
    how = (
        _annealing(fit, bibliography) if fit.search == "anneal" else _multistart(fit, bibliography)
    )
    free = Space(fit.problem).size
    return f"The {free} free parameters were fitted with {program} (seed {fit.seed}), {how}."


def _annealing(fit: Fit, bibliography: Bibliography) -> str:
    method = fit.settings["method"]
    chains = fit.settings["chains"]
    if method == "lam":
        how = f"by simulated annealing with Lam's cooling {bibliography.cite(Publication.LAM)}"
    else:
        how = f"by simulated annealing with the {method} method"
    if chains > 1:
        how += f" on {chains} chains"
        if method == "lam":
            how += f" that mixed their states {bibliography.cite(Publication.CHU)}"
    if fit.settings.get("polish") is not False:
        how += f", followed by {_levenberg_marquardt(bibliography)}"
    return how


def _multistart(fit: Fit, bibliography: Bibliography) -> str:
    noun = "search" if fit.searches == 1 else "searches"
    start = "a given circuit" if fit.settings.get("refine") else "independent starts"
    how = f"in {fit.searches} {noun} by {_levenberg_marquardt(bibliography)} from {start}"
    if fit.search != "infer":
        return how
    if fit.problem.kinetics.is_classical and fit.problem.errors.is_plain:
        return f"{how}, with only the links that were more likely than not"
    return f"{how}, each with a set of links that the data allowed; we report the most typical"


def _levenberg_marquardt(bibliography: Bibliography) -> str:
    return f"the Levenberg–Marquardt method {bibliography.cite(Publication.MARQUARDT)}"


def _circuits(assessment: "Assessment") -> Iterator[str]:
    fit = assessment.fit
    shown = fit.recommended_circuit
    if fit.choice:
        yield f"We kept the {len(fit.circuits)} circuits with {fit.choice}."
    error = f"its root mean square error is {shown.score.rms:.3g}"
    if shown is fit.best:
        yield f"We show the circuit of lowest cost; {error}."
    else:
        choice = (
            f"As the circuit to show we took one that lost less than {BRITTLE:.0%} of its pattern "
            "when all parameters changed by 1%, that had the fewest defects of pattern"
        )
        if shown.kind != MINIMUM and fit.search != "infer":
            choice += ", and whose simulated mutants were the most typical"
        if shown.kind == REWEIGHTED:
            choice += ". It was fitted with more weight on the peaks and troughs of the data"
        if shown.kind == REFITTED:
            choice += ", and fitted it again with the firm signs"
        yield f"{choice}; {error}."
    voters = assessment.ensemble.sizes["circuit"]
    if voters > 1 and not fit.problem.formulas:
        cost = "" if fit.choice else ", and cost at most twice as much as the best of those"
        yield (
            f"The consensus is that of the {voters} circuits that lacked the fewest domains{cost}."
        )


def _uncertainty(assessment: "Assessment", bibliography: Bibliography) -> Iterator[str]:
    if is_exact(assessment.fit):
        citation = bibliography.cite(Publication.ASHYRALIYEV)
        yield f"The 95% intervals follow from the Jacobian {citation}."
        return
    if assessment.problem.formulas:
        yield (
            "The 95% intervals follow from the Jacobian at the circuit shown "
            f"{bibliography.cite(Publication.ASHYRALIYEV)}, for as many independent values as the "
            "correlation of its errors leaves."
        )
        return
    law = assessment.network.law
    rival = "" if assessment.problem.complete else ", and against a regulator that was not measured"
    yield (
        "The probability of each link was found gene by gene, by Bayesian averaging over sets of "
        f"regulators, with correlated errors{rival}."
    )
    if law == "culture":
        yield "Regulators acted there through proteins that lag and saturate."
    yield f"We call a sign firm if its probability is over {FIRM}."
    if not assessment.is_assembled:
        citation = bibliography.cite(Publication.ASHYRALIYEV)
        joined = ", joined with the intervals of that averaging" if law == "circuit" else ""
        yield (
            f"The 95% intervals follow from the Jacobian at the circuit shown {citation}, "
            f"for as many independent values as the correlation of its errors leaves{joined}."
        )
