import pandas as pd
import pytest

import genecircuit as gc


@pytest.mark.slow
def test_recover_is_the_same_on_any_ranks(gcfit):
    words = ("recover", "g9.h5", "--runs", 4, "--seed", 1)
    alone = gcfit.json(*words)
    spread = gcfit.json(*words, ranks=3)
    assert alone["errors"] == spread["errors"]
    assert alone["outcomes"][0]["success_rate"] == 1


@pytest.mark.slow
def test_a_fit_is_swept(gcfit, g9_fit, tmp_path):
    gc.save(g9_fit, tmp_path / "fit.h5")
    sweep = "--sweep", "times=4,60+70", "--sweep", "genotype=none,Kr:0.5", "--noise", 0.01
    files = "--table", "runs.csv", "--figures", "figures", "--format", "svg", "-o", "page.html"
    found = gcfit.json("recover", "fit.h5", *sweep, *files, "--runs", 2, "--searches", 1)
    designs = [(design["times"], design["genotype"]) for design in found["designs"]]
    assert designs == [(4, "none"), (4, "Kr:0.5"), ("60+70", "none"), ("60+70", "Kr:0.5")]
    assert {"effect_error", "signs_right", "coverage", "half_width"} <= found["designs"][0].keys()
    table = pd.read_csv(tmp_path / "runs.csv")
    assert " ".join(table) == "times genotype run parameter truth estimate low high"
    assert len(table) == 4 * 2 * 7
    figures = {path.name for path in (tmp_path / "figures").iterdir()}
    assert figures == {"design-errors.svg", "recovered-links.svg", "estimates.svg"}
    assert "pins the links down" in (tmp_path / "page.html").read_text()
    ranked = gcfit.json("suggest", "fit.h5", *sweep)["designs"]
    assert (ranked[0]["times"], ranked[0]["genotype"]) == (4, "Kr:0.5")


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("g9.h5 --sweep times", "takes NAME=A,B"),
        ("g9.h5 --sweep replicates=1.5", "whole numbers"),
        ("g9.h5 --sweep times=3,4 --times 5", "both given and swept"),
        ("g9.h5 --times 10,500", "g9.h5: the time 500 lies outside"),
        ("g9.h5 --genes 3", "a file takes no genes"),
        ("--culture part --table runs.csv", "only the signs"),
    ],
)
def test_bad_requests_are_refused(words, complaint, gcfit, tmp_path):
    assert complaint in gcfit("recover", *words.split(), status=2).err
    assert not list(tmp_path.rglob("*.*"))
