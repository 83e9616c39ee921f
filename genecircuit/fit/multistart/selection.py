"""Which of the circuits found are returned."""

from collections.abc import Sequence

from genecircuit.jobs.result import GOOD, MINIMUM, Circuit


def select(circuits: Sequence[Circuit], recommended: Circuit, count: int) -> list[Circuit]:
    """Return at most `count` circuits, in order of cost.

    `circuits` are the minima in order of cost, then the variants as they were drawn. The best, the
    recommended and the best robust one get the first places, and the useful ones the next. Among
    those, variants are not chosen by their cost, which would narrow their spread.
    """
    best = circuits[0]
    robust = sorted((c for c in circuits if not c.brittle), key=lambda c: c.cost)
    useful = [circuit for circuit in circuits if is_useful(circuit, best)]
    useful.sort(key=lambda c: (c.faults, c.kind != MINIMUM))
    others = [circuit for circuit in circuits if not is_useful(circuit, best)]
    others.sort(key=lambda c: (c.brittle, c.missing_domains, c.cost))
    ranked = list(dict.fromkeys([best, recommended, *robust[:1], *useful, *others]))
    return sorted(ranked[:count], key=lambda circuit: circuit.cost)


def is_useful(circuit: Circuit, best: Circuit) -> bool:
    """Say whether it is robust, costs nearly as little as the best, and lacks no more domains."""
    is_whole = circuit.missing_domains <= best.missing_domains
    return circuit.cost <= GOOD * best.cost and is_whole and not circuit.brittle
