import math

import pytest
from analysis.builders import link, network

import genecircuit as gc
from genecircuit.analysis.comparison.hypotheses import compare_models
from genecircuit.model.findings import Group


def believed(probabilities, groups=()):
    """In place of the weighing: by regulator, for the links into g1; 0.5 for the others."""

    def network_of(_problem):
        names = ("g1", "g2")
        chances = {(source, "g1"): p for source, p in probabilities.items()}
        links = [link(chances.get((s, g), 0.5), 3, s, g) for g in names for s in names]
        return network(*links, *(link(0.5, 3, "Bicoid", g) for g in names), groups=groups)

    return network_of


@pytest.mark.parametrize(
    ("fixed", "limits", "odds"),
    [
        ({"T[g1,g2]": 0}, {}, 0.99 / 0.01),
        ({"T[g1,g1]": 0}, {}, 0.2 / 0.8),
        ({"T[g1,g1]": 0, "T[g1,g2]": 0}, {}, (1 - 0.008) / 0.008 / 3),
        ({}, {"T[g1,g2]": "negative"}, 0.99 / 0.01 * 3),
    ],
)
def test_the_odds_on_links_are_bayes_factors(fixed, limits, odds):
    """Before the data, a link exists with a chance of a half, and has either sign."""
    problem = gc.synthesize()
    other, beliefs = gc.constrain(problem, fixed, limits), believed({"g1": 0.2, "g2": 0.99})
    assert compare_models(problem, other, beliefs, 1).log_odds == pytest.approx(
        math.log(odds), abs=1e-6
    )
    assert compare_models(other, problem, beliefs, 1).log_odds == pytest.approx(
        -math.log(odds), abs=1e-6
    )


def test_either_member_of_a_group_may_go_but_not_both():
    problem = gc.synthesize()
    group = Group(("g1", "g2"), "g1", 0.999, "activation", "pattern", 1)
    beliefs = believed({"g1": 0.5, "g2": 0.5}, (group,))
    for fixed, favoured in (({"T[g1,g1]": 0}, "neither"), ({"T": [[0, 0], [0, 0]]}, "first")):
        assert (
            compare_models(problem, gc.constrain(problem, fixed), beliefs, 1).favoured == favoured
        )
