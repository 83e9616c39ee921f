"""What a search returns, and what a fit file holds."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from genecircuit.arrays import Array
from genecircuit.display import html_table
from genecircuit.jobs.stopping import StopReason
from genecircuit.model import Parameters, Problem
from genecircuit.model.findings import Effect, Group, Response
from genecircuit.model.link_list import Links
from genecircuit.model.links import Network
from genecircuit.model.parameters import DIMENSIONS
from genecircuit.solver import Score

if TYPE_CHECKING:
    import xarray

# These are conventions. Circuits on a knife edge between two patterns have a brittleness over 1.
BRITTLE = 0.25  # a circuit that loses more than this share of its pattern is called brittle
GOOD = 2.0  # a circuit within this factor of the lowest cost is called good

# The kinds of circuit.
MINIMUM = "minimum"  # of the cost
RESTRAINED = "restrained"  # fitted with a ridge penalty on the weights
VARIANT = "variant"  # another that the data allow
REWEIGHTED = "reweighted"  # fitted with more weight on the peaks and troughs of the data
REFITTED = "refitted"  # with the signs that are firm


class SearchKind(StrEnum):
    """What made a `Fit`, which has the value as its `search`."""

    ANNEAL = "anneal"
    FIT = "fit"
    INFER = "infer"
    STORED = "stored"  # no search: the circuit came with the problem's file

    @property
    def needs_whole_circuit(self) -> bool:
        """Whether it must fit all genes at once. An inference can fit them one by one."""
        return self is not SearchKind.INFER

    @property
    def may_add_terms(self) -> bool:
        """Whether its result's problem may have kinetic terms that the given one lacked."""
        return self is SearchKind.INFER


class MissingDomain(str):
    """A defect of the gravest kind: a pattern lacks a domain of the data, or its contrast."""


@dataclass(frozen=True, eq=False)
class Circuit:
    """One set of parameters, with how well it fits.

    Attributes:
        parameters: Its `Parameters`.
        score: Its `Score`, as the exact solver confirms it.
        cost: The cost of that score.
        brittleness: The share of the pattern that is lost when all parameters change by 1%.
        brittle: Whether that is over a quarter.
        hits: How many independent searches ended at it.
        kind: "minimum" if a search ended there, "restrained" if it was fitted with a penalty on
            large weights, "variant" if it is another that the data allow, "reweighted" to have the
            data's peaks and troughs, or "refitted" to have the firm signs.
        defects: Of its pattern, such as "a zigzag in hb".
    """

    parameters: Parameters
    score: Score
    brittleness: float
    hits: int = 1
    kind: str = MINIMUM
    defects: tuple[str, ...] = ()

    @property
    def cost(self) -> float:
        return self.score.cost

    @property
    def brittle(self) -> bool:
        return self.brittleness > BRITTLE

    @property
    def sound(self) -> bool:
        """Whether it is neither brittle nor has a defect."""
        return not (self.brittle or self.defects)

    @property
    def missing_domains(self) -> int:
        """The number of its defects by which it lacks a domain, or the contrast of domains."""
        return sum(isinstance(defect, MissingDomain) for defect in self.defects)

    @property
    def faults(self) -> tuple[int, int]:
        """A key that sorts by the gravest defects, and then by all."""
        return self.missing_domains, len(self.defects)

    def __repr__(self) -> str:
        score = f"cost {self.cost:.6g}, rms {self.score.rms:.4g}"
        return f"<Circuit: {score}, brittleness {self.brittleness:.2g}>"


def circuit_arrays(circuits: Sequence[Circuit]) -> dict[str, tuple[tuple[str, ...], Any]]:
    """Return the circuits as named arrays, each with its dimensions."""
    arrays: dict[str, tuple[tuple[str, ...], Any]] = {
        name: (("circuit", *dims), [c.parameters[name] for c in circuits])
        for name, dims in DIMENSIONS.items()
    }
    if circuits[0].parameters.names:
        arrays["extra"] = ("circuit", "name"), [c.parameters.extra for c in circuits]
    for name in ("cost", "chi2", "penalty", "rms"):
        arrays[name] = ("circuit",), [getattr(c.score, name) for c in circuits]
    for name in ("brittleness", "hits"):
        arrays[name] = ("circuit",), [getattr(c, name) for c in circuits]
    return arrays


def current_versions() -> dict[str, str]:
    """Return the versions of the software, and the CPU, that a result's bits depend on."""
    import llvmlite
    import numpy

    import genecircuit
    from genecircuit.native.target import cpu

    modules = {module.__name__: module.__version__ for module in (genecircuit, numpy, llvmlite)}
    cpu_name, *_ = cpu()
    return modules | {"python": platform.python_version(), "cpu": cpu_name}


@dataclass(frozen=True, eq=False)
class Fit:
    """What a search found. In a notebook it shows itself as a table.

    Attributes:
        problem: The data and the model.
        links: From `infer_network`: the `Links`, the most probable first.
        groups: From there too: regulators that cannot be told apart, each with its `regulators`,
            `gene`, `probability`, `call` and `evidence`. An open one has the call "undetermined".
        effects: Likewise: what changing a regulator does to a gene, by whatever way. Each has its
            `regulators`, `gene`, `call`, `probability`, `log2_change` and `through`.
        responses: Likewise: what each perturbation did, each with its `experiment`, `gene`,
            `control`, `log2_change`, `call`, `probability`, `delay`, `peak_log2_change` and
            `peak_time`.
        sample: Likewise: circuits that the data allow.
        weights: Those of the sample, which add up to 1.
        circuits: Each a `Circuit`, with the lowest cost first.
        best: The first of them.
        parameters: Its parameters.
        cost: Its cost.
        recommended: The index of the circuit that is most likely to predict.
        recommended_circuit: That circuit.
        best_robust: The index of the first circuit that is not brittle, or None.
        finished: False for a checkpoint or an interrupted run.
        reason: Why the search stopped.
        seed: Of its random numbers.
        work: What its budget allowed. With the seed, this repeats it exactly.
        settings: Of the search.
        versions: Of the software.
        evaluations: How many it made.
        seconds: How long it took.
        searches: How many independent ones were completed.
        annealed_energy: Of an anneal: the chains' mean energy at its end.
        history: Arrays of how the search went.
    """

    problem: Problem
    circuits: tuple[Circuit, ...]
    search: str  # the value of a `SearchKind`
    settings: Mapping[str, Any]
    seed: int
    finished: bool  # false for a checkpoint or an interrupted run
    reason: str  # why it stopped
    evaluations: int
    seconds: float
    searches: int = 1  # independent ones, completed
    annealed_energy: float | None = None
    command: str = ""
    versions: Mapping[str, str] = field(default_factory=current_versions)
    history: Mapping[str, Array] = field(default_factory=dict)
    # Private: what a resumed run needs.
    state: Mapping[str, Array] = field(default_factory=dict)
    reserve: tuple[Circuit, ...] = ()
    # From `infer`: what is believed of the links, and circuits that the data allow.
    network: Network | None = None
    sample: tuple[Circuit, ...] = ()
    weights: tuple[float, ...] = ()  # of the sample; they add up to 1
    recommended: int = 0  # the index of the circuit that is most likely to predict
    work: str | None = None  # that the budget allowed; with the seed, it repeats the run exactly
    choice: str = ""  # by which the user has narrowed the circuits

    @property
    def best(self) -> Circuit:
        return self.circuits[0]

    @property
    def recommended_circuit(self) -> Circuit:
        return self.circuits[self.recommended]

    @property
    def parameters(self) -> Parameters:
        return self.best.parameters

    @property
    def cost(self) -> float:
        return self.best.cost

    @property
    def links(self) -> Links:
        """The free links, the most probable first, if the fit is from `infer_network`."""
        return Links(self.problem, self.network)

    @property
    def groups(self) -> list[Group]:
        """Regulators that the data cannot tell apart, if the fit is from `infer_network`."""
        return list(self.network.groups) if self.network else []

    @property
    def effects(self) -> list[Effect]:
        """What changing each regulator does to each gene, if the fit is from `infer_network`."""
        return list(self.network.effects) if self.network else []

    @property
    def responses(self) -> list[Response]:
        """What each perturbation did to each gene, if the fit is from `infer_network`."""
        return list(self.network.responses) if self.network else []

    @property
    def best_robust(self) -> int | None:
        """The index of the best circuit that is not brittle."""
        return next((i for i, circuit in enumerate(self.circuits) if not circuit.brittle), None)

    @property
    def lacks_time(self) -> bool:
        """Whether it is an inference that its budget cut short. A `fit` always spends all."""
        return self.search == SearchKind.INFER and self.reason == StopReason.BUDGET_SPENT

    @property
    def explained(self) -> float:
        """The share of the data's weighted variation that the recommended circuit explains."""
        return 1 - self.recommended_circuit.score.chi2 / self.problem.variation

    def _repr_html_(self) -> str:
        shown = self.recommended_circuit
        explains = f"explains {max(self.explained, 0):.1%} of the variation"
        rows = [
            ("data", self.problem.words()),
            ("search", f"{self.search}, {self.seconds:.1f} s ({self.reason}), seed {self.seed}"),
            (
                "recommended circuit",
                f"{explains}; rms {shown.score.rms:.3g}, cost {shown.cost:.6g}",
            ),
            ("circuits", f"{len(self.circuits)}, of which the lowest cost is {self.cost:.6g}"),
        ]
        return html_table(rows) + (self.links._repr_html_() if self.network else "")

    def __repr__(self) -> str:
        return (
            f"<Fit by {self.search}: cost {self.cost:.6g}, rms {self.best.score.rms:.4g}; "
            f"{len(self.circuits)} circuit(s); {self.seconds:.1f} s; {self.reason}>"
        )

    def to_xarray(self) -> "xarray.Dataset":
        """Every circuit's parameters and scores, labelled by gene."""
        import xarray

        genes, inputs = list(self.problem.genes), list(self.problem.inputs)
        labels = {"gene": genes, "regulator": genes, "input": inputs}
        if names := self.parameters.names:
            labels["name"] = list(names)
        return xarray.Dataset(circuit_arrays(self.circuits), labels)


def as_problem(item: Problem | Fit) -> Problem:
    """Return the problem itself, or a fit's with the recommended circuit as its answer."""
    if isinstance(item, Fit):
        return replace(item.problem, answer=item.recommended_circuit.parameters)
    return item
