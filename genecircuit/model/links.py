"""What is believed of a problem's links, and the rule that calls them."""

from dataclasses import dataclass

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model.findings import Copy, Effect, Group, Outlier, Response
from genecircuit.model.parameters import LINKS, Parameters
from genecircuit.model.problem import Problem
from genecircuit.model.space import Space

# The thresholds of a call are conventions.
FIRM = 0.9  # the probability of a sign from which it is called
SIGNS = {"activation": 1, "repression": -1}  # the firm calls
PERTURBATION, PATTERN = "perturbation", "pattern"
# What may stand in a link's way, besides another regulator.
DRIVER, NO_RESPONSE, HALF_LIFE = "an unmeasured driver", "no response", "its own half-life"
ABSENT = 0.1  # the probability under which a link may be called "none"
MARKED = 1.5  # a fold change that the data must exclude, before anything is ruled out
MOVED = 2.0  # and the fold by which the regulator must have moved
NO_WEIGHING = (
    "links are weighed only in the classical circuit. Fit the model with `gcfit fit`, and set it "
    "against a rival with `gcfit compare`"
)
SLIGHT = 0.75  # an absent link is also known to move u by less


@dataclass(frozen=True)
class Link:
    """What is believed of the effect of one regulator on one gene.

    Attributes:
        regulator: The name of a gene or an input.
        gene: The name of its target.
        call: "activation" or "repression" if that is firm, "none" if the link is ruled out, or else
            "undetermined".
        probability: That it exists.
        positive: The probability that it activates, if it exists.
        sign: The likelier one, as 1 or −1.
        effect: On u, with the regulator at its maximum, if it exists.
        bound: The largest such effect that the data allow.
        lowest: The lowest probability among independent runs.
        highest: The highest.
        evidence: "perturbation" if the regulator was changed and the gene answered, or else
            "pattern".
        rival: What keeps it undetermined, if any one thing does.
        weighed: If not, it has its prior probability, for lack of data or of time.
    """

    gene: str
    regulator: str
    probability: float
    positive: float
    effect: float
    bound: float
    lowest: float
    highest: float
    weighed: bool = True
    evidence: str = PATTERN
    rival: str = ""

    @property
    def sign(self) -> int:
        """The likelier sign, as 1 or −1."""
        return 1 if self.positive >= 0.5 else -1

    @property
    def call(self) -> str:
        """The verdict: "activation", "repression", "none" or "undetermined"."""
        if self.probability * max(self.positive, 1 - self.positive) > FIRM:
            return "activation" if self.sign > 0 else "repression"
        if self.probability < ABSENT and self.bound < SLIGHT:
            return "none"
        return "undetermined"

    @property
    def may_act(self) -> bool:
        """Whether the link is not contradicted by its gene's lack of a response."""
        return self.rival != NO_RESPONSE

    @property
    def is_telling(self) -> bool:
        """Whether its probability says anything about the data."""
        return self.weighed and self.rival != HALF_LIFE

    @property
    def is_disputed(self) -> bool:
        """Whether independent runs disagree on it."""
        return self.highest - self.lowest > 0.5


@dataclass(frozen=True, eq=False)
class Network:
    """The links in the order of the parameters, and how they were weighed."""

    links: tuple[Link, ...]
    low: Floats  # a 95% interval for each free parameter; NaN where there is none
    high: Floats
    runs: int  # the fewest that any weighed gene had
    unweighed: tuple[str, ...]  # genes whose links keep their prior, for lack of data or of time
    lag: float = 0.0  # with which the measured genes seem to act on their targets
    saturates: bool = False  # whether their effect seems to level off
    undone: tuple[str, ...] = ()  # sentences on the work that was left out
    law: str = "circuit"  # under which the genes were weighed; or "culture"
    logarithmic: tuple[str, ...] = ()  # the genes that were weighed on that scale
    groups: tuple[Group, ...] = ()
    effects: tuple[Effect, ...] = ()
    responses: tuple[Response, ...] = ()
    drivers: tuple[tuple[str, ...], ...] = ()  # for each unmeasured one, the genes that follow it
    outliers: tuple[Outlier, ...] = ()
    copies: tuple[Copy, ...] = ()
    cell_factor: float = 0.0  # the standard deviation of a factor that each cell's genes share

    @property
    def firm_groups(self) -> list[Group]:
        return [group for group in self.groups if group.call in SIGNS]

    def ranked(self) -> list[Link]:
        """Return the links, the most probable first."""
        order = np.argsort([-link.probability for link in self.links], kind="stable")
        return [self.links[index] for index in order]


def chance(probability: float) -> str:
    """Return a probability in print, where none is stated as a certainty."""
    if probability > 0.99:
        return "over 0.99"
    return "under 0.01" if probability < 0.01 else f"{probability:.2f}"


def link_slots(problem: Problem, space: Space) -> list[tuple[int, int, str]]:
    """Return for each free link its place in x, its gene, and its regulator's name."""
    genes = len(problem.genes)
    # The regulator of each entry of T, E and m, which follow R among the flat parameters.
    names = [*problem.genes * genes, *problem.inputs * genes, *["Bicoid"] * genes]
    kinds = LINKS if problem.has_bicoid else ("T", "E")
    slots = np.flatnonzero(np.isin(space.kinds, kinds)).tolist()
    return [(slot, int(space.gene[slot]), names[space.index[slot] - genes]) for slot in slots]


def contradicted(problem: Problem, circuit: Parameters, network: Network) -> list[Link]:
    """Return the firm links whose sign the circuit lacks."""
    space = Space(problem)
    slots = [slot for slot, _, _ in link_slots(problem, space)]
    signs = np.sign(space.vector(circuit))[slots]
    pairs = zip(network.links, signs, strict=True)
    return [link for link, sign in pairs if link.call in SIGNS and SIGNS[link.call] != sign]
