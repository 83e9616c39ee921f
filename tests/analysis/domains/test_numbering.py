"""A domain keeps its number and its identity."""

import numpy as np
import pandas as pd
import pytest
from analysis.builders import bell

import genecircuit as gc

X = np.arange(80.0)


def table(profiles, **labels):
    rows = [pd.DataFrame({"time": t, "position": X, "a": y}) for t, y in enumerate(profiles)]
    return pd.concat(rows).assign(**labels)


def shifts(*profiles):
    found = gc.domains(gc.build_problem(table(profiles)))
    return {(shift.domain, shift.side): shift.data for shift in found.shifts}


def test_faint_stripes_are_followed_each_to_itself():
    def stripes(shift, depth):
        return 100 * (1 - depth * np.sin(np.pi * (X - shift) / 8) ** 2) * bell(X, 40, 60)

    found = shifts(stripes(5, 0.15), stripes(4, 0.7))
    assert [found[n, "peak"] for n in range(2, 10)] == pytest.approx([-1] * 8, abs=0.4)


@pytest.mark.parametrize("way", [1, -1], ids=["splitting", "merging"])
def test_no_shift_spans_a_splitting_or_a_merging(way):
    whole = 100 * np.exp(-(((X - 39) / 14) ** 6)) * bell(X, 39, 40)
    parts = 100 * (bell(X, 31, 3.5) + bell(X, 49, 3.5))
    assert all(abs(shift) < 2.5 for shift in shifts(*[whole, parts][::way]).values())


def test_a_mutant_that_lacks_the_first_domain_keeps_the_number_of_the_second():
    front, back = 100 * bell(X, 15, 4), 100 * bell(X, 55, 5)
    tables = [
        table([back, np.roll(back, 3) + 80 * bell(X, 35, 3)], experiment="mutant"),
        table([front + back] * 2, experiment="wt"),
    ]
    problem = gc.build_problem(pd.concat(tables))
    for genotype in (None, "mutant"):
        peaks = gc.domains(problem, genotype=genotype).peaks
        found = {round(p.data): p.domain for p in peaks if p.experiment == "mutant"}
        assert found == {55: 2, 58: 2, 35: 3}


def test_what_the_data_show_does_not_depend_on_the_circuit(gap):
    def of_data(circuit):
        found = gc.domains(gap, circuit)
        marks = [(m.gene, m.domain, m.side, m.time, m.data) for m in found.boundaries + found.peaks]
        moves = [(s.gene, s.domain, s.side, s.start, s.end, s.data) for s in found.shifts]
        return [entry for entry in marks + moves if np.isfinite(entry[-1])]

    other = gap.truth.copy()
    other.T[:] *= 0.3
    assert of_data(other) == of_data(gap.truth)


def test_broad_domains_are_found_in_noise_and_none_in_noise_alone():
    rng = np.random.default_rng(0)

    def counts(profile, sd):
        problem = gc.build_problem(table(profile + rng.normal(0, sd, (6, len(X)))))
        return len(gc.domains(problem).peaks)

    assert [counts(100 * bell(X, 40, 8), 12) for _ in range(5)] == [6] * 5
    assert [counts(0 * X, 10) for _ in range(5)] == [0] * 5


def test_the_stripes_of_eve_move_a_little_to_the_front(reference):
    found = gc.domains(gc.load(reference / "eve/two_times.csv"))
    peaks = [shift.data for shift in found.shifts if shift.side == "peak"]
    assert len(peaks) == 6
    assert np.mean(peaks) == pytest.approx(-0.8, abs=0.3)
    assert all(abs(shift.data) < 2 for shift in found.shifts)
