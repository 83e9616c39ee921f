"""Stripes: registration of planted embryos, eve's circuit, and the circuit that is recommended."""

import itertools
import shutil

import numpy as np
from scipy.signal import find_peaks

import genecircuit as gc
from benchmarks.timing import Bench, Rows
from genecircuit.model.parts import with_experiments
from tests.stripes import TIMES, Stripes, contrast

_FRESH_SEEDS = range(2000, 2010)
_SEEDS = range(1, 6)
_POOLING = {"nuclei": 90, "range": [5, 95]}
_GAP_FILES = "dm_hkgn58_sss", "dm_hkgn53_sss", "tllg58c13-v5.4_2gt_local"
_PLANTED = {
    "usual": Stripes(),
    "shifts of 4%": Stripes(shift_sd=4, stretch_sd=0.06),
    "three embryos": Stripes(embryos=3),
    "noise of 30%": Stripes(noise=0.3),
    "14 stripes": Stripes(count=14, period=5, drift=-2),
    "none shifted": Stripes(shift_sd=0, stretch_sd=0),
}


def _kept_contrast(stripes: Stripes, problem: gc.Problem) -> float:
    observed, x = problem.wild_type.observed, problem.row.positions()
    pooled = observed.values.reshape(len(TIMES), -1)
    return np.mean([contrast(stripes.pattern(x, t), y) for t, y in zip(TIMES, pooled, strict=True)])


def registration(_bench: Bench) -> Rows:
    """Planted stripes: the true contrast that pooling keeps, and the drift over the true one"""
    rows = []
    for name, stripes in _PLANTED.items():
        figures = []
        for seed in _FRESH_SEEDS:
            table = stripes.table(seed)
            plain = gc.build_problem(table, pooling=_POOLING | {"register": False})
            problem = gc.build_problem(table, pooling=_POOLING)
            drifts = [s.data for s in gc.domains(problem).shifts if s.side == "peak"]
            kept = (_kept_contrast(stripes, each) for each in (plain, problem))
            figures.append((*kept, np.mean(drifts) / stripes.drift))
        before, after, drift = np.transpose(figures)
        contrasts = {"as they lie": before.mean(), "registered": after.mean(), "least": after.min()}
        rows.append({"embryos": name, **contrasts, "drift from": drift.min(), "to": drift.max()})
    return rows


def pure_noise(_bench: Bench) -> Rows:
    """Of ten sets of embryos with nothing but noise, those that are moved, or get a domain"""
    rows = []
    for mean, nuclei, embryos in itertools.product((0, 30), (100, 300), (3, 12)):
        noise = Stripes(nuclei=nuclei, embryos=embryos)
        moved = with_domains = 0
        for seed in _FRESH_SEEDS:
            table = noise.table(seed, lambda x, _, mean=mean: mean + 0 * x)
            problem = gc.build_problem(table, pooling=_POOLING)
            found = gc.domains(problem)
            moved += problem.wild_type.replicates.unregistered is not None
            with_domains += bool(found.peaks or found.boundaries)
        design = {"mean": mean, "nuclei": nuclei, "embryos": embryos}
        rows.append(design | {"moved": moved, "with a domain": with_domains})
    return rows


def eve(bench: Bench) -> Rows:
    """The recommended circuit for eve: its stripes and contrast at the last time"""
    if not bench.reference:
        return []
    folder = shutil.copytree(
        bench.reference / "eve", bench.folder / "eve", copy_function=shutil.copyfile
    )
    folder.chmod(0o755)
    text = (folder / "eve.toml").read_text()
    (folder / "registered.toml").write_text(
        text.replace("pooling = {", "pooling = { register = true,")
    )
    rows = []
    for name, seconds in (("eve", 90), ("registered", 30)):
        problem = gc.load_problem(folder / f"{name}.toml")
        data = problem.wild_type.observed.values[-problem.tissue.nuclei :, -1]
        for seed in _SEEDS:
            fit = gc.fit_circuits(problem, max_time=seconds, seed=seed)
            circuit = fit.recommended_circuit
            model = gc.simulate(fit).sel(gene="eve").values[-1]
            row = {"embryos": name, "seconds": seconds, "seed": seed, "rms": circuit.score.rms}
            row["lowest rms"] = fit.best.score.rms
            row["stripes"] = len(find_peaks(model, prominence=0.1 * data.max())[0])
            row["contrast"] = contrast(data, model)
            row["repressors"] = int((circuit.parameters.T[-1, :4] < 0).sum())
            rows.append(row | {"defects": ", ".join(circuit.defects)})
    return rows


def recommended(bench: Bench) -> Rows:
    """The recommended circuit's rms on gap genes, over that of the best with as few defects"""
    rows = []
    for name in _GAP_FILES if bench.reference else ():
        problem = gc.load_problem(bench.reference / name)
        for seed in _SEEDS[:3]:
            fit = gc.fit_circuits(problem, max_time=20, seed=seed)
            chosen = fit.recommended_circuit
            peers = [c for c in fit.circuits if not c.brittle and c.faults <= chosen.faults]
            ratio = chosen.score.rms / min(c.score.rms for c in peers)
            row = {"file": name, "seed": seed, "rms": chosen.score.rms, "ratio": ratio}
            rows.append(row | {"defects": ", ".join(chosen.defects)})
    return rows


def tailless(bench: Bench) -> Rows:
    """The rms on tailless embryos, of circuits that were fitted to the wild type alone"""
    if not bench.reference:
        return []
    whole = gc.load_problem(bench.reference / _GAP_FILES[-1])
    wild_type, mutant = whole.wild_type, whole.experiments[1]
    mutant_alone = with_experiments(whole, [mutant])
    twins = wild_type.observed.values[wild_type.observed.rows_of(mutant.observed)]
    unchanged = np.sqrt(np.nanmean((twins - mutant.observed.values) ** 2))
    problem = with_experiments(whole, [wild_type])
    rows = []
    for seed in _SEEDS:
        fit = gc.fit_circuits(problem, max_time=90, seed=seed)
        circuits = {"recommended": fit.recommended_circuit, "lowest cost": fit.best}
        errors = {name: gc.score(mutant_alone, c.parameters).rms for name, c in circuits.items()}
        rows.append({"seed": seed, **errors, "no change": unchanged})
    return rows
