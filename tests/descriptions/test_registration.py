"""Embryos are shifted and stretched onto each other before they are pooled."""

import numpy as np
import pandas as pd
import pytest
from stripes import TIMES, Stripes, contrast

import genecircuit as gc
from genecircuit.analysis.folds import find_folds
from genecircuit.report import plot_data

POOLING = {"nuclei": 90, "range": [5, 95]}
STRIPES = Stripes(embryos=6)


def kept_contrast(problem, stripes=STRIPES):
    last = problem.wild_type.observed.values[
        -problem.tissue.nuclei :, problem.genes.index("stripe")
    ]
    return contrast(stripes.pattern(problem.row.positions(), TIMES[-1]), last)


def test_registration_restores_the_contrast_and_keeps_a_true_drift():
    table = STRIPES.table(0)
    assert kept_contrast(gc.build_problem(table, pooling=POOLING | {"register": False})) < 0.6
    problem = gc.build_problem(table, pooling=POOLING)
    assert kept_contrast(problem) > 0.9
    drifts = [shift.data for shift in gc.domains(problem).shifts if shift.side == "peak"]
    assert drifts == pytest.approx([STRIPES.drift] * STRIPES.count, rel=0.2)


@pytest.mark.parametrize("mean", [0, 30])
def test_noise_is_not_aligned_and_has_no_domain(mean):
    problem = gc.build_problem(STRIPES.table(1, lambda x, _: mean + 0 * x), pooling=POOLING)
    assert problem.wild_type.replicates.unregistered is None
    assert any(note.startswith("24 embryos cannot be aligned") for note in problem.notes)
    found = gc.domains(problem)
    assert not found.peaks + found.boundaries


def test_a_named_gene_moves_the_others_and_an_embryo_without_it_is_named():
    table = STRIPES.table(2).assign(guide=lambda rows: rows.stripe)
    table.loc[table.embryo == "0-3", "guide"] = np.nan
    problem = gc.build_problem(table, pooling=POOLING | {"register": "guide"})
    assert kept_contrast(problem) > 0.9
    assert any(note.endswith("not moved: 0-3.") for note in problem.notes)
    with pytest.raises(gc.InputError, match="gyide"):
        gc.build_problem(table, pooling={"register": "gyide"})


def test_embryos_on_shared_positions_are_registered_only_if_they_disagree():
    def on_a_grid(shifts):
        x, rng = np.arange(100.0), np.random.default_rng(0)
        tables = [
            pd.DataFrame(
                {"embryo": n, "time": t, "position": x, "stripe": STRIPES.pattern(x - s, t)}
            )
            for t in TIMES
            for n, s in enumerate(shifts)
        ]
        table = pd.concat(tables)
        return gc.build_problem(table.assign(stripe=table.stripe + rng.normal(0, 3, len(table))))

    assert on_a_grid([0, 0, 0]).wild_type.replicates.unregistered is None
    shifted = on_a_grid([-2, 0, 2])
    assert shifted.row.positions().tolist() == list(range(100))
    assert kept_contrast(shifted) > 0.9


def test_an_older_description_is_not_registered_and_a_file_keeps_both_stages(tmp_path):
    STRIPES.table(3).to_csv(tmp_path / "e.csv", index=False)
    for version in (3, 4):
        (tmp_path / f"{version}.toml").write_text(
            f'format_version = {version}\nobservations = "e.csv"'
        )
    assert gc.load(tmp_path / "3.toml").wild_type.replicates.unregistered is None
    problem = gc.load(tmp_path / "4.toml")
    gc.save(problem, tmp_path / "p.h5")
    before = problem.wild_type.replicates.unregistered
    np.testing.assert_array_equal(
        gc.load(tmp_path / "p.h5").wild_type.replicates.unregistered, before
    )
    labels = [axes.get_ylabel() for axes in plot_data(problem).axes]
    assert labels[:2] == ["t = 0\nbefore", "t = 0\nafter"]


def test_embryos_that_are_left_out_do_not_move_those_that_are_kept():
    def kept(table):
        (fold,) = find_folds(
            gc.build_problem(table, pooling={"nuclei": 60, "range": [20, 80]}), ["embryos"]
        )
        return fold.rest.wild_type.observed.values

    table = STRIPES.table(4)
    is_left_out = table.embryo.str.endswith(("-1", "-4"))
    moved = table.assign(position=table.position + 3 * is_left_out)
    np.testing.assert_allclose(kept(moved), kept(table))


def test_a_table_by_lineage_stands_beside_single_embryos(tmp_path):
    table = STRIPES.table(5)
    table.assign(time=table.time + 25).to_csv(tmp_path / "embryos.csv", index=False)
    mothers = np.arange(4096, 4146)
    early = pd.DataFrame({"time": 10.0, "lineage": mothers, "stripe": mothers - 4096.0})
    early.to_csv(tmp_path / "early.csv", index=False)
    parts = [{"file": tmp_path / name, "experiment": "wt"} for name in ("early.csv", "embryos.csv")]
    problem = gc.build_problem(parts, pooling={"range": [20, 80]})
    observed = problem.wild_type.observed
    assert observed.times.tolist() == [10, 25, 35, 45, 55]
    assert observed.values[observed.time == 10, 0].tolist() == list(range(10, 40))
    assert kept_contrast(problem) > 0.9
    with pytest.raises(gc.InputError, match="one nucleus for each percent"):
        gc.build_problem(parts, pooling={"range": [20, 80], "nuclei": 30})
