"""A problem's model as formulas in SBML's infix notation.

    dv/dt = on · R · g(u) + D · Σ weight · (neighbour − v) − λ · v,    u = T v + E x + m · bcd + h

These are the equations of `solver/equations.py`, which also gives those of proteins and saturation.

There is a species for each gene in each column of the tissue. Until they are born, sisters
all follow their mother's equation, so a division needs no event. The parameter `experiment`
chooses among the experiments, and each one's clock starts at its initial state.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.formats.exchange.rules import HELD, NOW, SbmlRules, is_experiment, literal
from genecircuit.formats.exchange.switches import Switches, after_start
from genecircuit.model import Experiment, Parameters, Problem, Tissue
from genecircuit.model.extras import extra_name
from genecircuit.model.formulas.grammar import NAME, NEGATIVE, NEIGHBOURS, NUMBER, TIME, Node
from genecircuit.model.kinetics import HALF_LIFE, HALF_POINT, PROMOTER, PROTEIN
from genecircuit.model.parameters import LN2
from genecircuit.model.perturbation import ACTIVITY, FACTOR, PUSH, Perturbation
from genecircuit.model.sigmoids import SIGMOIDS

# A formula's other operators, given as the operator and then its operands. Its log is SBML's ln.
_INFIX = {
    TIME: NOW,
    NEGATIVE: "(-{1})",
    "log": "ln({1})",
    "sqrt": "({1}^0.5)",
    **dict.fromkeys(("exp", "tanh", "abs"), "{0}({1})"),
    **dict.fromkeys(("min", "max"), "{0}({1}, {2})"),
}


class Event(NamedTuple):
    trigger: str
    values: dict[str, str]  # by the id that is set


class Formulas:
    """The ids and formulas of a problem's model.

    Attributes:
        parameters: The id of each entry of the flat parameters. A shared D repeats.
        species: The ids of the genes' products, as [nucleus][gene].
        proteins: The ids of their proteins, likewise. The lists are empty without proteins.
        measured: The ids of what the observations are of, likewise.
        initial: The initial values, by species.
        rates: The derivatives, by species.
        rules: The intermediate quantities, by id.
        switches: The ids of the parameters that turn to 1, by the time since the start.
        events: What turns those switches, and what sets the later initial states.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._tissue_of = problem.tissue_of
        self._ancestors = cache(self._find_ancestors)
        self._neighbours = cache(self._find_neighbours)
        self._rules = SbmlRules(problem.experiments)
        new_id = self._rules.new_id

        labels = problem.labels()
        self._ids = {label: new_id(label) for label in dict.fromkeys(labels)}
        self._flat_indices: Parameters = problem.values.with_flat(np.arange(len(labels)))
        self.parameters = [self._ids[label] for label in labels]

        nuclei = range(max(tissue.nuclei for tissue in problem.tissues))
        translated = problem.genes if problem.kinetics.proteins else ()
        self.species = [[new_id(f"{gene}_{i}") for gene in problem.genes] for i in nuclei]
        self.proteins = [[new_id(f"{gene}_protein_{i}") for gene in translated] for i in nuclei]
        measures_proteins = translated and problem.kinetics.measured == PROTEIN
        self.measured = [
            list(ids) for ids in (self.proteins if measures_proteins else self.species)
        ]

        self._time = Switches(problem, self._rules)
        self.initial = self._initial()
        self.rates = self._rates()
        self.rules = self._rules.formulas
        self.switches = self._time.ids
        turns = [Event(after_start(time), {name: "1"}) for time, name in self.switches.items()]
        self.events = turns + self._resets()

    def readout(self, experiment: Experiment, gene: int) -> tuple[str, str]:
        """Return the formulas of a gene's scale and background."""
        scale, background = experiment.readouts[gene] if experiment.readouts else (None, None)
        return self._ids.get(scale or "", "1"), self._ids.get(background or "", "0")

    def _rates(self) -> dict[str, str]:
        """Return each species' derivative. A promoter's activity is entered in `measured`."""
        problem = self._problem
        genes = range(len(problem.genes))
        within = self._time.within
        in_mitosis = [within(end - length, end) for end, length in problem.tissue.mitoses]
        is_on = self._rules.add("synthesis_is_on", " - ".join(["1", *in_mitosis]))
        masks = {experiment: experiment.mask(problem.values) for experiment in problem.experiments}
        regulates = self._by_gene("regulates", {e: mask.T[0] for e, mask in masks.items()})
        for gene in {ligand.gene for ligand in problem.ligands}:
            regulates[gene] += f" * {self._perturbation(ACTIVITY, gene)}"
        is_made = self._by_gene("is_made", {e: mask.R for e, mask in masks.items()})
        factors = [self._perturbation(FACTOR, gene) for gene in genes]
        pushes = [self._perturbation(PUSH, gene) for gene in genes]
        diffusion_factor = self._rules.add("diffusion_factor", self._diffusion_factor())
        inputs = self._inputs()

        rates: dict[str, str] = {}
        for nucleus, ids in enumerate(self.species):
            acting = self.proteins[nucleus] or ids
            regulators = [f"{regulates[b]} * {self._saturated(b, acting[b])}" for b in genes]
            rates |= self._protein_rates(nucleus)
            own_synthesis, reactions = self._own_terms(nucleus, inputs[nucleus])
            for gene, species in enumerate(ids):
                if not (g := own_synthesis.get(gene)):
                    total_input = self._total_input(gene, regulators, inputs[nucleus])
                    g = self._sigmoid(f"u_{species}", f"{total_input} + {pushes[gene]}")
                R, D, lam = (self._parameter(kind, gene) for kind in ("R", "D", "lambda"))
                synthesis = f"{is_on} * {is_made[gene]} * {factors[gene]} * {R} * {g}"
                diffusion = f"{D} * {diffusion_factor} * ({self._laplacian(nucleus, gene)})"
                rate = f"{synthesis} + {diffusion} - {lam} * {species}"
                if gene in reactions:
                    rate += f" + {reactions[gene]}"
                rates[species] = f"(1 - {HELD}) * ({rate})"
                if problem.kinetics.measured == PROMOTER:
                    activity = self._rules.add(f"activity_{species}", f"{synthesis} / {lam}")
                    self.measured[nucleus][gene] = activity
        return rates

    def _sigmoid(self, name: str, argument: str) -> str:
        u = self._rules.add(name, argument)
        return f"({SIGMOIDS[self._problem.sigmoid].formula.format(u=u)} + 1) / 2"

    def _own_terms(self, nucleus: int, inputs: list[str]) -> tuple[dict[int, str], dict[int, str]]:
        """Return a lab's own synthesis and reactions in a nucleus, by the index of their gene."""
        formulas = self._problem.formulas
        if not formulas:
            return {}, {}
        genes = formulas.genes
        ids = {name: self._ids[name] for name in formulas.parameters}
        ids |= dict(
            zip((*genes, *formulas.inputs), (*self.species[nucleus], *inputs), strict=False)
        )

        def printed(node: Node, operands: list[str]) -> str:
            if node.operator == NAME:
                return ids[node.name]
            if node.operator == NUMBER:
                return literal(node.number)
            if node.operator == NEIGHBOURS:
                return f"({self._neighbours_mean(nucleus, genes.index(node.name))})"
            if node.operator == "g":
                return f"({self._sigmoid(f'u_{nucleus}', *operands)})"
            return _INFIX.get(node.operator, "({1} {0} {2})").format(node.operator, *operands)

        for name, tree in formulas.definitions.items():
            ids[name] = self._rules.add(f"{name}_{nucleus}", tree.folded(printed))
        synthesis = {genes.index(gene): "0" for gene in formulas.reactions}
        synthesis |= {
            genes.index(g): tree.folded(printed) for g, tree in formulas.synthesis.items()
        }
        return synthesis, {genes.index(g): t.folded(printed) for g, t in formulas.reactions.items()}

    def _neighbours_mean(self, nucleus: int, gene: int) -> str:
        def in_cycle(experiment: Experiment, cycle: int) -> str:
            tissue = self._tissue_of(experiment)
            around = self._neighbours(tissue, cycle).get(
                self._ancestors(tissue, cycle)[nucleus], []
            )
            total = sum(weight for _, weight in around)
            terms = [
                f"{literal(w / total)} * {self.species[cell][gene]}" for cell, w in around if w
            ]
            return " + ".join(terms) or "0"

        return self._time.by_cycle(in_cycle)

    def _total_input(self, gene: int, regulators: list[str], inputs: list[str]) -> str:
        """Return T v + E x + m · bcd + h. Bicoid is the last of the inputs."""
        terms = [f"{self._parameter('T', gene, b)} * {v}" for b, v in enumerate(regulators)]
        weights = [self._parameter("E", gene, e) for e in range(len(self._problem.inputs))]
        weights.append(self._parameter("m", gene))
        terms += [f"{weight} * {x}" for weight, x in zip(weights, inputs, strict=True) if x != "0"]
        return " + ".join([*terms, self._parameter("h", gene)])

    def _protein_rates(self, nucleus: int) -> dict[str, str]:
        """Return dp/dt = ln 2 / half-life · (v − p), by protein."""
        rates = {}
        for gene, protein in enumerate(self.proteins[nucleus]):
            rate = f"{literal(LN2)} / {self._extra(HALF_LIFE, gene)}"
            rates[protein] = f"(1 - {HELD}) * {rate} * ({self.species[nucleus][gene]} - {protein})"
        return rates

    def _saturated(self, gene: int, species: str) -> str:
        """Return what T multiplies: the species itself, or with saturation p² / (K² + p²)."""
        if not self._problem.kinetics.saturation:
            return species
        squares = f"{self._extra(HALF_POINT, gene)}^2 + {species}^2"
        return self._rules.add(f"saturated_{species}", f"{species}^2 / ({squares})")

    def _laplacian(self, nucleus: int, gene: int) -> str:
        """Return Σ weight · (neighbour − v)."""
        itself = self.species[nucleus][gene]

        def in_cycle(experiment: Experiment, cycle: int) -> str:
            tissue = self._tissue_of(experiment)
            cell = self._ancestors(tissue, cycle)[nucleus]
            terms = [
                f"{literal(weight)} * ({self.species[column][gene]} - {itself})"
                for column, weight in self._neighbours(tissue, cycle).get(cell, ())
            ]
            return " + ".join(terms) or "0"

        return self._time.by_cycle(in_cycle)

    def _diffusion_factor(self) -> str:
        """Return what multiplies D. Most schedules quarter it for each cycle before the last."""
        problem = self._problem
        is_scaled = problem.diffusion not in "AD" and problem.tissue.mitoses
        last = problem.tissue.cycles[-1]

        def in_cycle(_: Experiment, cycle: int) -> str:
            return literal(0.25 ** (last - cycle)) if is_scaled else "1"

        factor = self._time.by_cycle(in_cycle)
        return f"{factor} * {self._time.within(-math.inf, problem.diffusion_stops)}"

    def _inputs(self) -> list[list[str]]:
        """Return the inputs as [nucleus][input], with Bicoid last. One that is always 0 is "0"."""
        names = [*self._problem.inputs, "Bicoid"]
        courses = {
            (experiment, cycle): experiment.inputs(self._tissue_of(experiment), cycle)
            for experiment in self._problem.experiments
            for cycle in self._tissue_of(experiment).cycles
        }

        def in_cycle(nucleus: int, index: int, experiment: Experiment, cycle: int) -> str:
            knots, values = courses[experiment, cycle]
            cell = self._ancestors(self._tissue_of(experiment), cycle)[nucleus]
            return self._time.polyline(knots, values[:, index, cell]) if cell >= 0 else "0"

        def course(nucleus: int, index: int) -> str:
            formula = self._time.by_cycle(partial(in_cycle, nucleus, index))
            return "0" if formula == "0" else self._rules.add(f"{names[index]}_{nucleus}", formula)

        return [[course(i, e) for e in range(len(names))] for i in range(len(self.species))]

    def _perturbation(self, kind: str, gene: int) -> str:
        """Return the product of the factors on a gene's R or weights, or the sum of its pushes."""
        neutral, operator = ("0", " + ") if kind == PUSH else ("1", " * ")

        def effect(change: Perturbation) -> str:
            size = self._ids[change.size] if isinstance(change.size, str) else literal(change.size)
            if not change.switches:
                return size
            return (
                f"({neutral} + ({size} - {neutral}) * {self._time.within(change.on, change.off)})"
            )

        def in_experiment(experiment: Experiment) -> str:
            changes = [c for c in experiment.changes if c.kind == kind and c.target == gene]
            return operator.join(map(effect, changes)) or neutral

        formula = self._rules.by_experiment(in_experiment)
        if formula == neutral:
            return formula
        return self._rules.add(f"{kind}_on_{self._problem.genes[gene]}", formula)

    def _by_gene(self, stem: str, numbers: Mapping[Experiment, Floats]) -> list[str]:
        """Return for each gene the id of a rule that has its number in each experiment."""

        def rule(gene: int, name: str) -> str:
            formula = self._rules.by_experiment(lambda e: literal(numbers[e][gene]))
            return self._rules.add(f"{stem}_{name}", formula)

        return [rule(gene, name) for gene, name in enumerate(self._problem.genes)]

    def _initial(self) -> dict[str, str]:
        """Return each species' initial value. A protein starts at the level of its mRNA."""
        states = {e: e.initial.by_cell(self._tissue_of(e))[0] for e in self._problem.experiments}

        def value(experiment: Experiment, nucleus: int, gene: int) -> str:
            tissue = self._tissue_of(experiment)
            cycle = tissue.cycle_at(experiment.start)
            if (cell := self._ancestors(tissue, cycle)[nucleus]) < 0:
                return "0"
            lineage = tissue.cells(cycle)[cell]
            for start in experiment.starts:
                if start.gene == gene and start.lineage == lineage:
                    return self._ids[start.name]
            given = literal(states[experiment][nucleus, gene])
            if not (experiment.start_is_observed and experiment.readouts):
                return given
            scale, background = self.readout(experiment, gene)
            return f"({given} - {background}) / {scale}"

        return {
            species: self._rules.by_experiment(partial(value, nucleus=nucleus, gene=gene))
            for nucleus, ids in (*enumerate(self.species), *enumerate(self.proteins))
            for gene, species in enumerate(ids)
        }

    def _resets(self) -> list[Event]:
        """Return an event for each later block of an initial state."""
        layers = [self.species, self.proteins] if any(self.proteins) else [self.species]
        resets = []
        for number, experiment in enumerate(self._problem.experiments):
            states = experiment.initial.by_cell(self._tissue_of(experiment))
            for time, state in zip(experiment.initial.times[1:], states[1:], strict=True):
                values = {
                    ids[nucleus][gene]: literal(state[nucleus, gene])
                    for ids in layers
                    for nucleus, gene in np.argwhere(np.isfinite(state))
                }
                trigger = f"{is_experiment(number)} && {after_start(time - experiment.start)}"
                resets.append(Event(trigger, values))
        return resets

    def _find_ancestors(self, tissue: Tissue, cycle: int) -> list[int]:
        """Return the cell that each nucleus is in that cycle, or −1 if it is none."""
        beyond_tissue = len(self.species) - tissue.nuclei
        return [*tissue.ancestors(cycle).tolist(), *[-1] * beyond_tissue]

    def _find_neighbours(self, tissue: Tissue, cycle: int) -> dict[int, list[tuple[int, float]]]:
        """Return for each cell its neighbours, each as a column that stands for it and a weight."""
        columns = stand_ins(tissue, cycle)
        neighbours = defaultdict(list)
        for cell, other, weight in zip(*tissue.neighbours(cycle).both_ways(), strict=True):
            neighbours[cell].append((columns[other], weight))
        return neighbours

    def _parameter(self, kind: str, *index: int) -> str:
        return self.parameters[int(self._flat_indices[kind][index])]

    def _extra(self, kind: str, gene: int) -> str:
        return self._ids[extra_name(kind, self._problem.genes[gene])]


def stand_ins(tissue: Tissue, cycle: int) -> list[int]:
    """Return for each cell of a cycle a column whose species have its concentrations then."""
    cells, columns = np.unique(tissue.ancestors(cycle), return_index=True)
    return list(columns[cells >= 0])
