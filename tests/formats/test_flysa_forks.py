"""The habits of fly_sa and its forks, and exports as its own `printscore` reads them."""

import os
import re
import subprocess
import warnings
from dataclasses import replace

import numpy as np
import pytest

import genecircuit as gc
from genecircuit.formats.flysa import flysa_losses, flysa_text
from genecircuit.model import Embryo, Mitosis, Table


def reread(text, tmp_path):
    (tmp_path / "file").write_text(text)
    return gc.load_problem(tmp_path / "file")


def section(text, name):
    return re.search(rf"(?s)\${name}\n(.*?)\$\$", text)[1]


def without_extras(text):
    return re.sub(r"(?s)\$genecircuit\n.*?\$\$", "", text)


def answered(problem):
    return replace(problem, answer=problem.truth)


def with_gaps(problem, rng):
    """Some values are missing, and some whole rows."""
    experiments = []
    for number, e in enumerate(problem.experiments):
        keep = rng.random(len(e.observed)) > (0.4 if number else 0.1)
        values = np.where(rng.random(e.observed.values.shape) > 0.1, e.observed.values, np.nan)
        observed = Table(e.observed.lineage[keep], e.observed.time[keep], values[keep])
        weights = rng.uniform(0.5, 2, observed.values.shape)
        experiments.append(replace(e, observed=observed, weights=weights))
    return replace(problem, experiments=tuple(experiments))


def test_an_export_has_every_nucleus_and_no_weight_for_a_missing_value(rich, tmp_path):
    problem = with_gaps(rich, np.random.default_rng(0))
    text = flysa_text(problem)
    facts, weights = (
        np.loadtxt(section(text, name).splitlines()[1:]) for name in ("facts_0", "weights_0")
    )
    assert len(facts) == len(rich.experiments[0].observed) > len(problem.experiments[0].observed)
    np.testing.assert_array_equal(facts == -1, weights == -1)
    assert gc.score(reread(text, tmp_path)).cost == pytest.approx(gc.score(problem).cost, rel=1e-12)


def test_a_custom_schedule_has_as_many_rows_as_it_declares(rich):
    embryo = replace(rich.tissue, gastrulation=90)
    lines = section(flysa_text(replace(rich, tissue=embryo)), "times").splitlines()
    assert lines.index("division_durations") - lines.index("division_times") - 1 == int(lines[1])


@pytest.mark.parametrize("genes", [7, 12, 16])
def test_lines_fit_and_lose_no_digit_until_they_are_edited(genes, tmp_path):
    problem = answered(gc.synthesize(genes=genes, nuclei=2, divisions=0, external=1, seed=1))
    text = flysa_text(problem)
    assert max(map(len, without_extras(text).splitlines())) < 255
    np.testing.assert_array_equal(reread(text, tmp_path).answer.T, problem.answer.T)
    first = section(text, "eqparms").splitlines()[1].split()[0]
    edited = text.replace(
        f"$eqparms\npromoter_strengths:\n{first}", "$eqparms\npromoter_strengths:\n1"
    )
    assert reread(edited, tmp_path).answer.R[0] == 1


def test_what_fly_sa_cannot_read_is_warned_of(g9):
    assert "without an external input" in " ".join(flysa_losses(g9))
    assert "schedule E" in " ".join(flysa_losses(replace(g9, diffusion="E")))
    large = gc.synthesize(genes=30, nuclei=1, divisions=0, external=1, seed=1)
    assert "MAX_RECORD" in " ".join(flysa_losses(large))


@pytest.mark.parametrize(
    "comment",
    ["old values from 2019 run 3", "note: changed on 3 May", "% 8192 10 1 2", "--- 3 ---"],
)
@pytest.mark.parametrize("name", ["input", "tweak", "limits", "facts_0", "bcd_0"])
def test_a_comment_may_stand_on_any_line(g9, name, comment, tmp_path):
    text = flysa_text(g9)
    own = section(text, name)
    commented = text.replace(f"${name}\n{own}", f"${name}\n" + own.replace("\n", f"\n{comment}\n"))
    assert reread(commented, tmp_path).differences(reread(text, tmp_path)) == []


def test_the_fork_with_two_culture_conditions(tmp_path):
    problem = answered(gc.synthesize(genes=3, nuclei=2, divisions=0, external=1, seed=2))
    wild = problem.experiments[0]
    wild = replace(wild, bicoid=wild.bicoid.with_values([[1], [-1]]))
    problem = replace(problem, experiments=(wild,), diffusion="A")
    text = flysa_text(problem)
    assert "8193 -1.0" in section(text, "bcd_0")
    for name in ("tweak", "limits"):
        own = section(text, name)
        text = text.replace(own, re.sub(r"(diffusion.*\n)(.*)", r"\1\2 \2 \2", own))
    own = section(text, "input")
    blank = re.sub(r"(external.*\n)(.*\n){3}", "\\1\n\n\n", own)
    fork = reread(text.replace(f"$input\n{own}", f"$input\n{blank}"), tmp_path)
    assert gc.score(fork).cost == pytest.approx(gc.score(problem).cost, rel=1e-12)
    assert any("blank" in note for note in fork.notes)
    assert gc.fit_circuits(fork, max_searches=2, seed=1).cost < gc.score(problem).cost


def test_penalty_data_without_their_end_run_on(g9, tmp_path):
    text = flysa_text(g9)
    own = section(text, "penalty_data.0")
    problem = reread(text.replace(own + "$$", own + "$other\n8192 50 1000 1 77\n$$"), tmp_path)
    np.testing.assert_array_equal(problem.maxima, [1000, *g9.maxima[1:]])
    assert any("$other" in note for note in problem.notes)


@pytest.fixture
def printscore(tmp_path):
    program = os.environ.get("GENECIRCUIT_PRINTSCORE")
    if not program:
        pytest.skip("GENECIRCUIT_PRINTSCORE is not set")

    def cost(problem):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*(To fit|needs `-g)")
            gc.save(problem, tmp_path / "export", overwrite=True)
        sigmoid = "s" if problem.sigmoid == "sqrt" else "e"
        words = [program, "-s", "rck", "-a", "1e-10", "-g", sigmoid, "-f", "12", "export"]
        run = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=60)
        assert run.returncode == 0, run.stdout + run.stderr
        return float(re.search(r"chisq = (\S+)", run.stdout)[1])

    return cost


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(24))
def test_printscore_agrees_on_random_exports(printscore, seed):
    rng = np.random.default_rng(seed)
    sizes = {"genes": int(rng.choice([2, 3, 4, 12])), "nuclei": int(rng.integers(5, 20))}
    sizes |= {"divisions": seed % 4, "external": 1 + seed % 2, "mutants": seed % 3}
    problem = gc.synthesize(**sizes, seed=seed)
    if seed % 3 == 1:
        mitoses = tuple(Mitosis(end, length / 2) for end, length in problem.tissue.mitoses)
        problem = replace(problem, tissue=Embryo(sizes["nuclei"], mitoses, problem.span[1] + 1))
    if seed % 5 == 0:  # an input that is given once
        first = [next(e.external.blocks()).rows for e in problem.experiments]
        experiments = [
            replace(
                e,
                external=Table(
                    *(c[rows] for c in (e.external.lineage, e.external.time, e.external.values))
                ),
            )
            for e, rows in zip(problem.experiments, first, strict=True)
        ]
        problem = replace(problem, experiments=tuple(experiments))
    problem = answered(with_gaps(gc.synthesize(source=problem, noise=0.05, seed=seed), rng))
    problem = replace(problem, diffusion="ABCD"[seed // 2 % 4], penalty=problem.penalty * 40)
    assert printscore(problem) == pytest.approx(gc.score(problem).cost, rel=1e-8)


def test_printscore_agrees_on_a_real_file_with_a_value_missing(printscore, reference):
    problem = gc.load_problem(reference / "dm_hkgn58_sss")
    wild = problem.experiments[0]
    values = wild.observed.values.copy()
    values[40, 0] = np.nan
    problem = replace(
        problem, experiments=(replace(wild, observed=wild.observed.with_values(values)),)
    )
    assert printscore(problem) == pytest.approx(gc.score(problem).cost, rel=1e-8)
