"""What an inference finds besides single links."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Response:
    """What a mutant or a treatment did to one gene, against its control."""

    experiment: str
    gene: str
    control: str
    log2_change: float  # of its level, on average
    call: str  # on its level: up, down, unchanged or undetermined
    probability: float  # that it changed at all, in level or in course
    delay: float  # by which its course comes later, or if negative earlier; else 0
    peak_log2_change: float  # the largest at any one time
    peak_time: float


@dataclass(frozen=True)
class Effect:
    """What changing a regulator does to a gene, by whatever way.

    Attributes:
        regulators: One, or several if they were only changed together.
        gene: Its name.
        call: "activation" or "repression" if that is firm, "none" if the data exclude a change of
            1.5-fold, or else "undetermined".
        probability: That the gene changed at all, in level or in course.
        log2_change: Of the gene with more of the regulator against less, on average.
        through: The measured genes that might carry the effect.
    """

    regulators: tuple[str, ...]
    gene: str
    call: str
    probability: float
    log2_change: float
    through: tuple[str, ...] = ()


@dataclass(frozen=True)
class Group:
    """Regulators that the data cannot tell apart, of which at least one may act on the gene."""

    regulators: tuple[str, ...]
    gene: str
    probability: float
    call: str  # activation or repression, or undetermined if it is not firm
    evidence: str  # perturbation or pattern
    sign: int  # the likelier one


class Outlier(NamedTuple):
    """A measurement that lies too far from the others to be believed."""

    experiment: str
    gene: str
    time: float
    value: float


class Copy(NamedTuple):
    """A gene whose measurements repeat those of another."""

    gene: str
    original: str


class PriorLink(NamedTuple):
    """A link of the user's prior network."""

    regulator: str
    gene: str
    weight: float  # how strongly it is expected: from 0, not at all, to 1
