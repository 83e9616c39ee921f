import io
from dataclasses import asdict, replace
from pathlib import Path
from random import Random

import h5py
import numpy as np
import pytest
import xarray as xr

import genecircuit as gc
from genecircuit.io.files import contents
from genecircuit.io.study import read_study
from genecircuit.model import Embryo, Table

SAMPLES = Path(__file__).parent / "samples"
SAMPLE_COST = 53.47003457755932


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("formats")


def through(item, path):
    gc.save(item, path, overwrite=True)
    return gc.load(path)


@pytest.mark.parametrize(
    "name", ["g9_orig", "dm_hkgn58_sss", "dm_hkgn53_sss", "tllg58c13-v5.4_2gt_local"]
)
def test_reference_files_go_round_all_formats(reference, tmp_path, name):
    problem = first = gc.load(reference / name)
    for target in ("a.h5", "a.toml", "a.fly"):
        problem = through(problem, tmp_path / target)
        assert gc.score(problem).cost == pytest.approx(gc.score(first).cost, rel=1e-9)
        assert problem.differences(first) == []
    assert {(k, v) for k, v in first.legacy.items() if v} <= problem.legacy.items()


NAMES = [
    "=x",
    "<b>x</b>",
    "$a_b$",
    "Krüppel",
    "time",
    "a,b",
    "NA",
    "1",
    "'=y",
    "a b",
    'q"',
    "T",
    "t",
]


@pytest.mark.parametrize("seed", range(15))
def test_problems_round_trip(rich, folder, seed):
    names, diffusion, solver = (
        Random(seed).sample(NAMES, 3),
        "ABCDE"[seed % 5],
        [None, "euler"][seed % 2],
    )
    rng, first = np.random.default_rng(seed), rich.genotypes[0]
    values = np.where(
        rng.random(first.weights.shape) < 0.2,
        np.nan,
        first.observed.values * 10.0 ** rng.integers(-9, 9),
    )
    problem = replace(
        rich.with_model(solver),
        genes=tuple(names[:2]),
        inputs=(names[2],),
        diffusion=diffusion,
        genotypes=(
            replace(first, name=names[0], observed=first.observed.with_values(values)),
            rich.genotypes[1],
        ),
        embryo=Embryo(11, ((12.4, rng.uniform(0, 3)), (33.5, 2)), 90),
    )
    for target in ("p.h5", "p.toml", "p.fly"):
        back = through(problem, folder / target)
        assert set(back.differences(problem)) <= (
            {"limits"} if target == "p.fly" else set()
        )  # half-lives round
        assert [g.name for g in back.genotypes] == [g.name for g in problem.genotypes]
        assert gc.score(back).cost == pytest.approx(gc.score(problem).cost, rel=1e-12)


def test_a_fit_round_trips_and_opens_in_xarray(g9_fit, tmp_path):
    back = through(g9_fit, tmp_path / "fit.h5")
    assert back.to_xarray().identical(g9_fit.to_xarray())
    np.testing.assert_equal(dict(back.history), dict(g9_fit.history))
    assert (back.settings, back.seed, back.versions) == (g9_fit.settings, 1, g9_fit.versions)
    with xr.open_datatree(tmp_path / "fit.h5") as tree:
        assert (
            tree["circuits"]["T"].sel(gene="Kr", regulator="kni").item()
            == g9_fit.parameters.T[0, 1]
        )
        assert tree["history"].move_size.dims == ("record", "parameter")


def test_samples_of_every_format_version_still_open():
    for name in ("problem-1.h5", "problem-1.toml", "problem-1.fly"):
        assert gc.score(gc.load(SAMPLES / name)).cost == pytest.approx(SAMPLE_COST, rel=1e-9)
    ensemble = gc.load_fit(SAMPLES / "fit-1.h5")
    assert gc.score(ensemble.problem, ensemble.parameters).cost == pytest.approx(
        ensemble.cost, rel=1e-8
    )
    checkpoint = gc.load_fit(SAMPLES / "checkpoint-1.h5")
    assert not checkpoint.finished
    assert gc.anneal_circuit(checkpoint.problem, resume=checkpoint).cost < 1e-15
    assert len(read_study(SAMPLES / "study-1.json")[1]) == 4


def test_a_damaged_hdf5_file_is_refused_or_right(g9_fit, folder):
    whole, random, refused = contents(g9_fit, folder, "hdf5")[folder], Random(0), 0
    (folder / "f").write_bytes(whole)
    right = asdict(gc.load(folder / "f"))
    for _ in range(200):
        place = random.randrange(len(whole))
        rest = random.randbytes(4) + whole[place + 4 :] if random.random() < 0.9 else b""
        (folder / "f").write_bytes(whole[:place] + rest)
        try:
            back = gc.load_fit(folder / "f")
        except gc.InputError:
            refused += 1
        else:
            np.testing.assert_equal(asdict(back), right)
    assert refused > 100


def test_a_damaged_fly_sa_file_is_refused_or_right(rich, folder):
    """Damage that a format without checksums can show: a cut, a stray character, a lost number."""
    text, random = contents(rich, folder, "flysa")[folder].decode(), Random(0)
    original = gc.load(_written(folder / "whole", text))
    for _ in range(300):
        place = random.randrange(text.index("$problem"), len(text))
        end = text.find("\n", place)
        damages = [text[:place], text[:place] + "@" + text[place:]]
        if " " in text[place:end]:
            damages.append(text[:end].rpartition(" ")[0] + text[end:])
        try:
            back = gc.load(_written(folder / "damaged", random.choice(damages)))
        except gc.InputError as error:
            assert str(folder / "damaged") in str(error)
        else:
            assert back.differences(original) == [], text[place - 40 : place + 40]


def _written(path, text):
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    "resave",
    [
        lambda t: t.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda t: t.replace("\n", "\r").encode("utf-16"),
        lambda t: ("$comment\nKrüppel\n$$\n" + t).encode("cp1252"),
        lambda t: t.replace(" ", " \t").replace("\n", "  \n").encode(),
        lambda t: t.replace("$$\n\n$tweak", "$tweak").replace("N/A", "NA").encode(),
        lambda t: "$$\n\n".join(t.split("$$\n\n")[-2::-1] + [""]).encode(),  # noqa: RUF005
        lambda t: (
            t.replace("promoter_strengths:", "promotor_strength:")
            .replace("\n0.00055", "\n.00055 5.e-01")
            .encode()
        ),
    ],
)
def test_untidy_fly_sa_files_read_as_clean_ones(g9, tmp_path, resave):
    clean = through(g9, tmp_path / "clean")
    (tmp_path / "untidy").write_bytes(resave((tmp_path / "clean").read_text()))
    assert gc.load(tmp_path / "untidy").differences(clean) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "(0.225, 2.25) (",
            "(2.25, 0.225) (",
            r"line \d+, promoter_strengths: the limits \(2.25, 0.225\) are the wrong way round",
        ),
        (
            "8199 86.0",
            "8299 86.0",
            r"line \d+ in \$facts_0: nucleus 8299 at time 86: it does not exist",
        ),
        ("delays:\n0 0", "delays:\n0 1", "a delay is free"),
        ("$bcd_0", "$bcd", r"no section \$bcd_0"),
        ('"format_version": 1', '"format_version": 2', "format version 2"),
    ],
)
def test_fly_sa_faults_are_named(g9, tmp_path, old, new, message):
    with pytest.raises(gc.InputError, match=message):
        gc.load(
            _written(
                tmp_path / "f", contents(g9, tmp_path, "flysa")[tmp_path].decode().replace(old, new)
            )
        )


def test_a_true_minus_one_is_not_lost_to_fly_sa(g9, tmp_path):
    genotype = replace(
        g9.genotypes[0], observed=Table([8192], [60], [[-1.0, 2.0]]), weights=np.ones((1, 2))
    )
    assert through(replace(g9, genotypes=(genotype,)), tmp_path / "f").points == 2


def relink(file, value):
    del file["parameters/truth/R"]
    file["parameters/truth/R"] = value


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda f: f.attrs.modify("format_version", 7), "format version 7"),
        (lambda f: f.attrs.pop("format"), "not a genecircuit file"),
        (lambda f: relink(f, h5py.ExternalLink("other.h5", "/R")), "links are not followed"),
        (
            lambda f: f.create_dataset("x", (2,), "f8", external=[("other.bin", 0, 16)]),
            "another file",
        ),
        (lambda f: f.create_dataset("x", (10**6, 10**6), "f8", chunks=(10, 10)), "too many bytes"),
        (lambda f: f.pop("parameters/low"), "lacks 'parameters/low'"),
        (lambda f: f["parameters"].update(loop=f["parameters"]), "contain themselves"),
    ],
)
def test_foreign_and_unsafe_hdf5_is_refused(g9, tmp_path, edit, message):
    buffer = io.BytesIO(contents(g9, tmp_path, "hdf5")[tmp_path])
    with h5py.File(buffer, "r+") as file:
        edit(file)
    (tmp_path / "f").write_bytes(buffer.getvalue())
    with pytest.raises(gc.InputError, match=message):
        gc.load(tmp_path / "f")
