"""Tables of tissues as people save them, and the files that hold them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from films import CIRCUIT, film, lattice_pairs

import genecircuit as gc

NEARBY = {"tissue": {"neighbours": "nearby"}}


def built(table, **more):
    return gc.build_problem(table, **{"inputs": ["signal"], "truth": CIRCUIT} | more)


def two_films():
    other = film(1, shape=(4, 4))
    return pd.concat([film().assign(embryo="one"), other.assign(embryo="two", x=other.x + 9)])


def specimens(seed=0):
    """Scattered nuclei in a disc. Each embryo has a background, and one time."""
    rng, parts = np.random.default_rng(seed), []
    for number in range(9):
        x, y = rng.uniform(-1, 1, (2, 900))
        time, inside = number // 3, x * x + y * y < 1
        levels = {"a": 10 * np.maximum(x, 0) * (1 + time), "b": 10 * np.maximum(y, 0) + number}
        own = pd.DataFrame({"embryo": f"e{number}", "time": time, "x": x, "y": y, **levels})
        parts.append(own[inside].assign(nucleus=range(inside.sum())))
    return pd.concat(parts)


@pytest.mark.parametrize(
    "headings",
    [
        {"track": "TrackID", "x": "X", "y": "Y", "time": "Time", "parent": "ParentTrackID"},
        {"track": "TRACK_ID", "x": "POSITION_X", "y": "POSITION_Y", "time": "FRAME"},
        {"track": "cell", "x": "x (µm)", "y": "y (µm)", "parent": "mother"},
        {"track": "Nucleus ID", "x": "Centroid X", "y": "Centroid Y", "time": "t"},
    ],
)
def test_the_headings_of_trackers_are_known(headings, tmp_path):
    numbers = {name: 100.0 + number for number, name in enumerate(film().track.unique())}
    table = film().replace(numbers | {"": -1}).rename(columns=headings)
    table.to_csv(tmp_path / "film.csv", index=False, sep=";", decimal=",")
    assert not built(tmp_path / "film.csv", **NEARBY).differences(built(film(), **NEARBY))


def test_a_long_table_and_a_table_of_cells_say_the_same():
    table = film()
    long = table.melt(["time", "track"], ["a", "b", "signal"], var_name="gene")
    tissue = {"cells": table[["time", "track", "parent", "x", "y"]], "neighbours": "nearby"}
    assert not built(long, tissue=tissue, genes=["a", "b"]).differences(built(table, **NEARBY))


def test_tracks_have_no_neighbours_unless_asked():
    problem = built(film())
    assert problem.genes == ("a", "b") and problem.inputs == ("signal",)
    assert problem.tissue.nuclei == film().track.nunique()
    assert not problem.free.D.any() and built(film(), **NEARBY).free.D.all()


def test_each_film_has_its_own_cells():
    problem, table = built(two_films(), **NEARBY), two_films()
    alone = [built(own.drop(columns="embryo"), **NEARBY) for _, own in table.groupby("embryo")]
    assert len(problem.experiments) == len(problem.tissues) == 2
    assert gc.score(problem).chi2 == pytest.approx(sum(gc.score(own).chi2 for own in alone))


def test_replicates_and_mutants_of_the_same_cells_share_their_tissue():
    parts = [
        film(seed, lively=False).assign(replicate=seed % 2, genotype=f"g{seed // 2}")
        for seed in range(4)
    ]
    problem = built(pd.concat(parts), **NEARBY)
    assert len(problem.tissues) == 1
    assert [len(e.replicates.names) for e in problem.experiments] == [2, 2]


def test_a_lattice_needs_no_names_for_its_cells():
    table = film(lively=False)
    unnamed = built(table.drop(columns=["track", "parent"]), **NEARBY)
    assert not unnamed.differences(built(table, **NEARBY))


def test_a_profile_along_x_is_an_input_in_every_cell():
    table, profile = film(lively=False), pd.DataFrame({"x": [0, 4], "signal": [1, 9]})
    apart = built(table.drop(columns="signal"), external=profile, format_version=3)
    assert gc.score(apart).cost == pytest.approx(
        gc.score(built(table.assign(signal=1 + 2 * table.x))).cost
    )


def test_inputs_may_be_columns_of_a_cultures_table_too():
    table = film().query("track == 'c0'")[["time", "a", "b", "signal"]]
    apart = built(table[["time", "a", "b"]], external=table[["time", "signal"]])
    assert not built(table).differences(apart)


@pytest.mark.parametrize("columns", [["embryo", "x", "y"], ["embryo", "nucleus", "x", "y"]])
def test_fixed_specimens_are_pooled_onto_a_row_or_if_asked_a_sheet(columns):
    table = specimens()[["time", *columns, "a", "b"]]
    with pytest.raises(gc.InputError, match="'b' changes along y"):
        gc.build_problem(table)
    row = gc.build_problem(table.drop(columns="b"))
    assert row.tissue.is_row and row.genes == ("a",)
    assert any("--neighbours nearby" in note for note in row.notes)

    sheet = gc.build_problem(table, pooling={"grid": [10, 10], "background": True})
    tissue, observed = sheet.tissue, sheet.experiments[0].observed
    assert 75 <= tissue.nuclei <= 90  # the corners are empty
    assert tissue.neighbours(0).degrees(1).max() == 4
    x, y = tissue.homes[observed.lineage - 1].T
    expected = np.column_stack([10 * np.maximum(x, 0) * (1 + observed.time), 10 * np.maximum(y, 0)])
    assert np.nanmean(np.abs(observed.values - expected)) < 0.25
    assert not gc.build_problem(table, **NEARBY).tissue.is_row


def test_a_description_of_format_2_reads_as_before():
    table = film(lively=False).assign(cell=lambda own: own.track.str[1:].astype(int))
    problem = gc.build_problem(table.drop(columns=["track", "parent"]), format_version=2)
    assert problem.tissue.is_row and problem.genes[:2] == ("x", "y")


def changed(table, row, **cells):
    table = table.copy()
    table.loc[row, list(cells)] = list(cells.values())
    return table


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda t, p: (t, changed(p, 3, neighbour="c99")), "pairs.csv: line 5: .* no cell c99"),
        (lambda t, p: (t, changed(p, 0, neighbour=p.cell[0])), "line 2: .* its own neighbour"),
        (lambda t, p: (t, changed(p, 1, weight=-1)), "line 3: a weight must be 0 or more"),
        (lambda t, p: (t, pd.concat([p, changed(p, 0, weight=7)[:1]])), "with another weight"),
        (lambda t, p: (changed(t, 6, track="c0"), p), "film.csv: line 8: cell c0 is in two places"),
        (lambda t, p: (changed(t, 0, parent="c2"), p), "line 2: .* must come before its daughter"),
        (
            lambda t, p: (changed(t, t.index[t.track == "bud"][1], parent="c1"), p),
            "a second parent",
        ),
        (lambda t, p: (t.assign(x=t.x.where(t.track != "c3")), p), "cell c3 has no position"),
    ],
)
def test_a_faulty_tissue_is_refused(change, words, tmp_path):
    table, pairs = change(film(), lattice_pairs(film()))
    table.to_csv(tmp_path / "film.csv", index=False)
    pairs.to_csv(tmp_path / "pairs.csv", index=False)
    with pytest.raises(gc.InputError, match=words):
        built(tmp_path / "film.csv", tissue={"neighbours": tmp_path / "pairs.csv"})


def test_a_further_column_of_the_pairs_is_named_and_changes_nothing():
    pairs = lattice_pairs(film())
    plain, wider = (built(film(), tissue={"neighbours": p}) for p in (pairs, pairs.assign(by="me")))
    assert gc.score(wider).cost == gc.score(plain).cost
    assert any(note.endswith("not used: column 'by'.") for note in wider.notes)


def test_pairs_that_are_listed_both_ways_count_once():
    pairs = lattice_pairs(film())
    twice = pd.concat([pairs, pairs.rename(columns={"cell": "neighbour", "neighbour": "cell"})])
    once, again = (built(film(), tissue={"neighbours": own}) for own in (pairs, twice))
    assert not once.differences(again)


PROBLEMS = {
    "none": lambda: built(film()),
    "pairs": lambda: built(film(), tissue={"neighbours": lattice_pairs(film())}),
    "no positions": lambda: built(
        film().drop(columns=["x", "y"]), tissue={"neighbours": lattice_pairs(film())}
    ),
    "two films": lambda: built(two_films(), **NEARBY),
    "pooled": lambda: gc.build_problem(specimens(), pooling={"grid": [5, 4], "background": False}),
    "planted": lambda: gc.synthesize(shape=(3, 3, 2), genes=2, times=3, moving=True, dividing=True),
}


@pytest.mark.parametrize("suffix", [".h5", ".toml"])
@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_tissue_survives_its_files(kind, suffix, tmp_path):
    problem = PROBLEMS[kind]()
    gc.save(problem, tmp_path / f"tissue{suffix}")
    again = gc.load_problem(tmp_path / f"tissue{suffix}")
    of_means = {"observations", "penalty"}  # which are taken afresh from the replicates
    assert set(again.differences(problem)) <= (of_means if kind == "planted" else set())
    for one, other in zip(again.experiments, problem.experiments, strict=True):
        np.testing.assert_allclose(one.observed.values, other.observed.values, rtol=1e-14)  # means
    assert [own.names for own in again.tissues] == [own.names for own in problem.tissues]
    assert again.tissue.has_positions == problem.tissue.has_positions


def test_the_tailbud_is_read_as_it_is(reference):
    problem = gc.build_problem(reference / "tailbud_tracks.csv", inputs=["Wnt", "FGF"])
    assert problem.genes == ("g1", "g2", "g3") and problem.points == 3 * 5904
    assert (problem.tissue.nuclei, problem.tissue.axes, len(problem.experiments)) == (100, 3, 1)


@pytest.mark.parametrize("name", ["tissue-3.h5", "tissue-3.toml"])
def test_a_stored_sample_keeps_its_cells_its_prior_and_its_score(name):
    problem = gc.load_problem(Path(__file__).parents[1] / "data/samples" / name)
    assert (problem.cells, problem.prior) == (10, (("g1", "g2", 0.8),))
    assert gc.score(problem).cost == pytest.approx(787.237463251, rel=1e-9)
