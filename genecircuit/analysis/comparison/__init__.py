"""Two networks, or two hypotheses about one."""

from dataclasses import dataclass

from genecircuit.analysis.comparison.hypotheses import ModelComparison, compare_models, is_same_data
from genecircuit.analysis.comparison.networks import Difference, check_shared, differences
from genecircuit.analysis.comparison.rivals import compare_rivals
from genecircuit.infer.network import quick_network
from genecircuit.jobs import Fit
from genecircuit.model import Problem
from genecircuit.model.extended import classical
from genecircuit.model.links import Network


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two data sets have `links` and `networks`. The same data have `favoured` and `log_odds`."""

    problems: tuple[Problem, Problem]
    links: tuple[Difference, ...] = ()
    networks: tuple[Network, ...] = ()
    model_comparison: ModelComparison | None = None

    @property
    def favoured(self) -> str | None:
        """The hypothesis that the data favour: first, second or neither."""
        return self.model_comparison.favoured if self.model_comparison else None

    @property
    def log_odds(self) -> float | None:
        """The natural logarithm of the evidence for the first, over that for the second."""
        return self.model_comparison.log_odds if self.model_comparison else None


def compare(
    first: Problem | Fit, second: Problem | Fit, *, threads: int | None = None
) -> Comparison:
    """Say which links differ between two data sets, or which hypothesis the same data favour.

    The answer comes from the data, and not from any fitted circuit. The links of a fit from
    `infer_network` are used as they are, and any others are weighed in a short run.

    Models with formulas are instead compared by their best fits, and their numbers of parameters.

    Args:
        first: A problem or a fit.
        second: Another. For a hypothesis, it is the same data under `constrain`.
        threads: The default is all cores.
    """
    fits = [source for source in (first, second) if isinstance(source, Fit)]
    one, other = (s.problem if isinstance(s, Fit) else s for s in (first, second))
    if one.formulas or other.formulas:
        return Comparison((one, other), model_comparison=compare_rivals(first, second, threads))
    # The evidence allows for lag and saturation by itself, whatever terms a fit has.
    one, other = classical(one), classical(other)

    def network_of(problem: Problem) -> Network:
        known = [fit.network for fit in fits if not classical(fit.problem).differences(problem)]
        return next(filter(None, known), None) or quick_network(problem, threads)

    if is_same_data(one, other):
        return Comparison(
            (one, other), model_comparison=compare_models(one, other, network_of, threads)
        )
    check_shared(one, other)
    networks = network_of(one), network_of(other)
    return Comparison((one, other), differences(*networks), networks)
