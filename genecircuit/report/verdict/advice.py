"""What to try, where a result is poor or empty or leaves links open."""

from statistics import mode

from genecircuit.errors import listing
from genecircuit.jobs import Fit
from genecircuit.model import Experiment, Problem
from genecircuit.model.links import PATTERN, SIGNS, Network
from genecircuit.model.notes import is_unexplained
from genecircuit.report.verdict.circuit import is_poor_overall
from genecircuit.report.verdict.links import changed_alone, deciding_experiments, firm

_FEW_TIMES = 6  # in a time course; with fewer, more are advised. A rule of thumb.
_MOST_EXPERIMENTS = 2  # that are advised at once
_DESCRIBE = (
    "Say what was done in each experiment. `gcfit init` writes a description with a section for "
    "each, in which you name its knockout, knockdown or stimulus. If nothing was done in one, its "
    "section can stay empty."
)


def what_to_try(fit: Fit) -> list[str]:
    """Return advice for a finished fit, or nothing if it leaves nothing to be desired."""
    if fit.lacks_time or not fit.finished:
        return []
    problem, network = fit.problem, fit.network
    if is_unexplained(problem.notes):  # until that is mended, nothing else is worth trying
        return [_DESCRIBE]
    advice = []
    if is_poor_overall(fit):
        advice += _for_the_model(fit)
    if network and network.links and not firm(network):
        advice += _for_the_design(problem, network)
    if network:
        advice += deciding_experiments(network)[:_MOST_EXPERIMENTS] + _for_the_patterns(network)
    return advice


def _for_the_patterns(network: Network) -> list[str]:
    """Advise the one experiment that tests most of the firm links which none has tested."""
    tested = changed_alone(network)
    untested = [
        link
        for link in network.links
        if link.call in SIGNS
        and link.evidence == PATTERN
        and link.regulator not in (link.gene, *tested)
    ]
    if not untested:
        return []
    regulator = mode(link.regulator for link in untested)
    targets = listing(link.gene for link in untested if link.regulator == regulator)
    return [f"To put firm links to the test, change {regulator}, and watch {targets}."]


def _for_the_model(fit: Fit) -> list[str]:
    if fit.problem.formulas:
        return ["Widen any limits that bind, or write a rival model and use `gcfit compare`."]
    advice = [
        "Check how the table was read, with `gcfit init TABLE --plot data.png`. Logarithms need "
        "--log, and a signal that the genes only respond to needs --inputs.",
        "Add any regulator, stimulus or gradient that you know of, and leave out genes that show "
        "only noise.",
    ]
    if fit.problem.tissue.is_culture and fit.search != "infer":
        advice.append("Use `gcfit infer`, which allows for proteins that lag behind their mRNA.")
    return advice


def _for_the_design(problem: Problem, network: Network) -> list[str]:
    experiments = problem.experiments
    advice = []
    if not any(map(_is_perturbed, experiments)):
        advice.append(
            "Knock out, knock down or induce a suspected regulator. Genes that merely rise and "
            "fall together seldom decide a link."
        )
    most_times = max(len(experiment.observed.times) for experiment in experiments)
    if 1 < most_times < _FEW_TIMES:
        advice.append(
            f"Measure at more times: {_FEW_TIMES} at the least, and closest where the genes change."
        )
    if problem.tissue.is_culture and not any(experiment.replicates for experiment in experiments):
        advice.append("Add replicates, which show how much of a difference is noise.")
    tested = changed_alone(network)
    regulators = dict.fromkeys(link.regulator for link in network.ranked())
    if advice or not (untested := [name for name in regulators if name not in tested]):
        return advice
    return [f"Change the regulators that you suspect, each alone: {listing(untested, 5)}."]


def _is_perturbed(experiment: Experiment) -> bool:
    is_mutant = set(experiment.letters) != {"W"}
    return is_mutant or bool(experiment.perturbations)
