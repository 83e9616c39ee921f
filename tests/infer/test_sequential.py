"""A gene gets more runs only while they could change a firm call."""

from types import SimpleNamespace

import numpy as np
import pytest

import genecircuit as gc
from genecircuit.infer.sequential import runs_needed
from genecircuit.model.links import FIRM


def runs(*probabilities, positive=1.0):
    """Runs that agree that one link is absent, and give those probabilities to another."""
    return [
        SimpleNamespace(
            probability=np.array([0.01, each]),
            tested=np.array([0.01, each]),
            positive=np.array([0.5, positive]),
        )
        for each in probabilities
    ]


@pytest.fixture(scope="module")
def problem():
    return gc.synthesize(genes=2, nuclei=8, seed=1)


@pytest.mark.parametrize(
    ("probabilities", "needed"),
    [
        ((), 3),
        ((0.999, 0.999, 0.999), 3),
        ((0.3, 0.35, 0.3), 3),
        ((FIRM, FIRM, FIRM), 5),
        ((0.999, 0.4, 0.999), 5),
        ((FIRM,) * 5, 8),
        ((FIRM,) * 8, 8),
    ],
)
def test_only_a_link_near_the_threshold_earns_more_runs(problem, probabilities, needed):
    assert runs_needed(problem, runs(*probabilities)) == needed


def test_a_doubt_about_the_sign_counts_too(problem):
    assert runs_needed(problem, runs(1, 1, 1, positive=1 - FIRM)) == 5
