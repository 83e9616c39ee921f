"""pyPESTO with AMICI and Fides on an exported problem, beside `fit`."""

import json
import tempfile
from pathlib import Path
from statistics import median

import genecircuit as gc
from benchmarks.timing import Bench, Rows, run
from genecircuit.files.output import write_files
from genecircuit.formats.exchange import petab_files

_CLOSE = 1.001  # times the lowest cost
_SEEDS = range(1, 4)
# It runs in the peer's own environment: starts one after another, until one reaches the cost.
_SCRIPT = """
import json, logging, os, sys, time
os.environ["PATH"] = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]  # its SWIG
import numpy as np, pypesto.optimize, pypesto.petab
target, seeds = float(sys.argv[1]), json.loads(sys.argv[2])
began = time.perf_counter()
problem = pypesto.petab.PetabImporter.from_yaml("petab/problem.yaml").create_problem()
built, runs = time.perf_counter() - began, []
optimizer = pypesto.optimize.FidesOptimizer(verbose=logging.ERROR, options={"maxtime": 20})
for seed in seeds:
    np.random.seed(seed)
    began, chi2 = time.perf_counter(), np.inf
    while chi2 > target and time.perf_counter() < began + 60:
        result = pypesto.optimize.minimize(problem, optimizer, n_starts=1, progress_bar=False)
        if (x := result.optimize_result[0].x) is not None:
            residuals = problem.objective.get_res(problem.get_reduced_vector(x))
            chi2 = min(chi2, float(residuals @ residuals))
    runs.append([time.perf_counter() - began, chi2])
print(json.dumps([built, runs]))
"""


def pypesto_runs(bench: Bench, problem: gc.Problem, target: float, seeds: range) -> list:
    """Return the seconds that its build takes, and for each seed its seconds and its chi²."""
    folder = Path(tempfile.mkdtemp(dir=bench.folder))
    write_files(petab_files(problem, folder / "petab"))
    output = run(folder, bench.pypesto, "-c", _SCRIPT, target, list(seeds)).output
    return json.loads(output.splitlines()[-1])


def pypesto(bench: Bench) -> Rows:
    """g17 with noise as the exact ODE, on one core: the median seconds to the lowest cost"""
    if not bench.pypesto:
        return []
    problem = gc.synthesize("g17", solver="adaptive", noise=0.02)
    gc.fit_circuits(problem, max_time=0.01)
    fits = [gc.fit_circuits(problem, seed=seed, max_time=2, threads=1) for seed in _SEEDS]
    target = _CLOSE * min(fit.cost for fit in fits)
    ours = [fit.history["seconds"][fit.history["best_energy"] <= target][0] for fit in fits]
    built, runs = pypesto_runs(bench, problem, target, _SEEDS)
    seconds, chi2 = map(median, zip(*runs, strict=True))
    return [
        {
            "program": "gcfit fit",
            "seconds": median(ours),
            "chi2": fits[0].best.score.chi2,
            "build": None,
        },
        {"program": "pyPESTO", "seconds": seconds, "chi2": chi2, "build": built},
    ]
