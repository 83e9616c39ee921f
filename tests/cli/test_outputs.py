"""What a command writes: under which name, over what, and with which of the user's secrets."""

import io
import os
import shutil
import stat
from dataclasses import replace
from pathlib import Path

import pytest

import genecircuit as gc
from genecircuit import report
from genecircuit.analysis.recovery.errors import recovery
from genecircuit.files.command_lines import without_folders
from genecircuit.files.output import Output
from genecircuit.report.verdict.circuit import truth

SAMPLES = Path(__file__).parents[1] / "data/samples"
on_posix = pytest.mark.skipif(os.name == "nt", reason="modes and signals are POSIX's")


@pytest.fixture
def fit(tmp_path):
    """Return the fit in fit.h5, whose recommended circuit is not its lowest-cost one."""
    fit = gc.load_fit(shutil.copy(SAMPLES / "fit-3.h5", tmp_path / "fit.h5"))
    assert fit.recommended
    return fit


def test_errors_against_the_truth_are_of_the_circuit_that_is_shown(fit):
    shown = fit.recommended_circuit.parameters
    known = replace(fit, problem=replace(fit.problem, truth=shown))
    assert recovery(known.problem, fit.parameters).summary()["max_relative_error"] > 0.1
    assert "largest error is 0%" in truth(known)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("report fit.h5 -o y --save ./y", "both name"),
        ("report fit.h5 -o y.h5 --save y.h5", "end the name with .html"),
        ("domains fit.h5 -o a.csv --terms a.csv", "both name"),
        ("simulate fit.h5 -o a.png --plot a.png", "both name"),
        ("simulate fit.h5 -o a.png --plot b.png", "end the name with .csv"),
        ("recover g9.h5 -o out.csv", "end the name with .html"),
        ("fit fit.h5 -o out.html", "end the name with .h5"),
        ("convert fit.h5 out.xlsx", "no .xlsx file"),
        ("simulate g9.h5 --scan D=0:1:1e-12", "--scan: too many values"),
        ("attractors g9.h5 --time 1e300", "--time: too many solver steps: 8e+299"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(gcfit, fit, words, cause, tmp_path):
    assert cause in gcfit(*words.split(), status=2).err
    assert [path.name for path in tmp_path.iterdir()] == ["fit.h5"]


def test_a_name_with_saved_runs_is_taken(gcfit, tmp_path):
    (tmp_path / "fits").mkdir()
    saved = Path(shutil.copy(SAMPLES / "recover-3.runs.json", tmp_path / "fits"))
    saved = saved.rename(saved.with_name("g9-recovery-1.html.runs.json"))
    assert Path(gcfit.json("recover", "g9.h5", "--runs", 1)["output"]).name == "g9-recovery-2.html"
    assert saved.read_bytes() == (SAMPLES / "recover-3.runs.json").read_bytes()


@pytest.mark.slow
def test_resuming_replaces_only_its_own_page_and_no_folder_is_shared(gcfit, tmp_path_factory):
    table = shutil.copy(SAMPLES / "init-3.csv", tmp_path_factory.mktemp("jane_doe"))
    page = gcfit.folder / "mine.html"
    page.write_text("mine")
    words = "fit", table, "--searches", 1, "-o", gcfit.folder / "mine.h5", "--report", "--resume"
    assert "mine.html: it exists" in gcfit(*words, status=2).err
    assert "it exists" in gcfit("recover", "g9.h5", "-o", page, "--resume", status=2).err
    assert page.read_text() == "mine"
    page.unlink()
    assert table in gcfit.json(*words)["repeat"]
    gcfit(*words)
    for shared in (page, page.with_suffix(".h5")):
        assert b"init-3.csv" in shared.read_bytes()
        assert b"jane_doe" not in shared.read_bytes()
        assert gcfit.folder.name.encode() not in shared.read_bytes()


@pytest.mark.parametrize(
    ("line", "shared"),
    [
        ("gcfit fit data/a.csv --work 4/1 --fix D=0", "gcfit fit data/a.csv --work 4/1 --fix D=0"),
        ("gcfit fit ../../jane/a.csv --output=/home/jane/b.h5", "gcfit fit a.csv --output=b.h5"),
        (r"gcfit fit 'C:\Users\jane\a.csv' -o/home/jane/b.h5", "gcfit fit a.csv -ob.h5"),
    ],
)
def test_a_shared_command_has_no_folder_outside_the_working_one(line, shared):
    assert without_folders(line) == shared


@on_posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_mode(fit, mode, tmp_path):
    (tmp_path / "fit.h5").chmod(mode)
    gc.save(fit, tmp_path / "fit.h5", overwrite=True)
    assert stat.S_IMODE((tmp_path / "fit.h5").stat().st_mode) == mode


@on_posix
def test_a_full_disk_replaces_none_of_a_set_of_files(gcfit, fit, g9, tmp_path):
    import resource

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8_000, 8_000))

    gc.save(fit, tmp_path / "t.toml")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    run = gcfit("convert", "g9.h5", "t.toml", "--force", status=1, preexec_fn=fill_the_disk)
    assert "t_observations.csv" in run.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_users_style_does_not_change_a_figures_width(g9):

    import matplotlib
    from PIL import Image

    figure = report.plot_data(g9, width=5)
    with matplotlib.rc_context({"savefig.bbox": "tight"}):
        picture = Image.open(io.BytesIO(report.figure_bytes(figure, "png", 100)))
    assert picture.width == round(100 * figure.get_figwidth())


def test_a_new_name_is_neither_an_old_file_nor_one_that_another_run_holds(gcfit, tmp_path):
    with Output(tmp_path / "fits/g9-2.h5"):
        (tmp_path / "fits/g9-1.h5").touch()
        assert gcfit.json("anneal", "g9.h5")["output"] == f"fits{os.sep}g9-3.h5"
    assert {path.name for path in (tmp_path / "fits").iterdir()} == {"g9-1.h5", "g9-3.h5"}


def test_the_search_for_a_new_name_ends_where_nothing_can_be_written(gcfit, tmp_path):
    (tmp_path / "fits").touch()
    assert f"fits{os.sep}g9-1.h5: cannot be written" in gcfit("anneal", "g9.h5", status=2).err
