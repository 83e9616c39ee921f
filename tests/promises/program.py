"""A user's program, which calls what the reference pages describe."""

import threading

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import genecircuit as gc
from genecircuit import report
from genecircuit.anneal import Settings, minimize

version = gc.__version__
assert issubclass(gc.InputError, ValueError)
assert gc.anneal.minimize is minimize

# Problems and parameters
problem = gc.synthesize(nuclei=4, divisions=1, external=1, times=5, noise=0.02, mutants=1)
euler = problem.with_model("euler", 1.0, "sqrt")
truth = problem.stored()
copy = truth.copy()
rates = truth["lambda"]
lists = truth.to_dict()
again = gc.Parameters.from_dict(lists)
made = gc.Parameters(R=[1], T=[[0]], E=[], m=[0], h=[0], D=[0], lam=[0.1])
score = gc.score(problem, truth)
values = gc.simulate(problem, truth, times=[10, 30], genotype="RW")

# Every key of a description
table = pd.read_csv("expression.csv")
grid = np.ones((3, 4, 2))
built = gc.build_problem(
    table,
    format_version=1,
    genes=["hb", "Kr"],
    unobserved=["gt"],
    weights="replicates",
    bicoid={"amplitude": 100, "length": 20},
    genotypes={
        "wt": {"letters": "WWW"},
        "Kr-": {"observations": "mutant.csv", "knockout": ["Kr"], "inactive": ["gt"]},
    },
    embryo={"divisions": 1, "gastrulation": 70, "nuclei": 4, "first_lineage": 8192},
    model={"diffusion": "C", "sigmoid": "tanh", "solver": "rk4", "step": 1, "penalty": 0.001},
    limits={"half_life": [5, 20], "T[hb,Kr]": "negative", "T[hb,hb]": "positive"},
    fixed={"h": -2.5},
    flysa={"remarks": "kept"},
)
from_arrays = gc.build_problem(
    grid,
    times=[0, 10, 20],
    inputs=["x1"],
    sd=grid,
    initial=grid[0],
    bicoid=np.ones(4),
    external=grid[:, :, :1],
    embryo={"mitoses": [{"end": -1, "length": 3}]},
    model={"penalty_maxima": [2, 2, 2, 2], "diffusion": "A"},
    start=truth,
    answer=truth,
    truth=lists,
)
assert gc.build_problem(gc.simulate(problem)).genes == problem.genes

# The cost for other optimisers
cost = gc.Cost(problem, step=1.0)
x = cost.vector(truth)
start = cost.random_start(0)
one_cost = cost(x)
two_costs = cost([x, start])
residuals = cost.residuals(x)
parameters = cost.parameters(x)

# Searches, with every setting
statuses = []
watch = gc.Watch(statuses.append, lambda fit: None, 60.0, threading.Event())
fit = gc.fit_circuits(problem, circuits=2, seed=1, start=truth, max_searches=2)
circuit = fit.best
circuits = fit.to_xarray()
defaults = Settings()
tuning = {
    "method": "geometric",
    "chains": 8,
    "moves": "tsallis",
    "q": 2.5,
    "correlated": True,
    "wrap": False,
    "start_temperature": 100.0,
    "initial_moves": 100,
    "tau": 80,
    "gain": 2.0,
    "interval": 10,
    "mix_interval": 5,
    "max_evaluations": 2000,
    "lam": 0.01,
    "mean_memory": 100.0,
    "sigma_memory": 500.0,
    "kappa": 0.001,
    "relative_kappa": 0.001,
    "freeze_count": 2,
    "end_temperature": 1.0,
    "cooling": 0.8,
}
annealed = gc.anneal_circuit(problem, seed=1, polish=False, watch=watch, **tuning)
assert tuning.items() <= annealed.settings.items()
status = statuses[0]
steps = []
minimum = minimize(np.linalg.norm, [(-1, 1)], maxfun=5000, rng=0, callback=steps.append, **tuning)
step = steps[-1]

# Files
written = gc.save(fit, "fit.h5")
assert isinstance(gc.load("fit.h5"), gc.Fit)
assert isinstance(gc.load_fit("fit.h5"), gc.Fit)
for name in ("hdf5", "toml", "flysa"):
    gc.save(fit, name, format=name)
    assert isinstance(gc.load_problem(name), gc.Problem)

# Analyses
ensemble = gc.simulate(fit, ensemble=True)
intervals = gc.determinability(fit)
profiles = gc.profile_likelihood(fit, ["R[g1]"])
recovered = gc.recovery_study(euler, 1, noise=[0.02], seed=1, settings="auto", **tuning)

# Reports
numbers = report.report_numbers([fit], profiles=["R[g1]"])
for name in ("costs", "correlations", "intervals", "matrix", "network", "recovery", "spectrum"):
    assert isinstance(getattr(report, "plot_" + name)(fit), Figure)
for name in (
    "drivers",
    "fit",
    "history",
    "prediction",
    "residuals",
    "spacetime",
    "spread",
    "terms",
):
    assert isinstance(getattr(report, "plot_" + name)(fit), Figure)
figure = report.plot_profiles(profiles)
for name, mark in {"png": b"PNG", "svg": b"<svg", "pdf": b"%PDF"}.items():
    assert mark in report.figure_bytes(figure, name)


# What the results of a call may hold, where its class has no public name
def attributes(item, names):
    return {name: getattr(item, name) for name in names.split()}


# Every key that version 2 of a description adds
course = pd.DataFrame({"time": [0, 2, 4, 8], "a": [1, 2, 3, 2], "b": [2, 1, 1, 3]})
steady = pd.DataFrame({"a": [0, 3], "b": [2, 0]})
experiments = {
    "wt": {"observations": course, "stimulus": {"drug": [{"level": 2, "on": 1, "off": 3}]}},
    "knockout": {"observations": steady, "steady": True, "knockout": "each", "stimulus": {}},
    "siRNA": {
        "observations": course,
        "initial": "steady",
        "log": 2,
        "stimulus": {},
        "knockdown": {"a": {"factor": "unknown", "on": 2, "off": 6}},
        "overexpression": {"b": 4},
        "estimate": {"scale": "experiment", "background": {"a": "unknown"}},
    },
    "pushed": {
        "observations": course,
        "stimulus": {},
        "perturbation": {"genes": ["a"], "on": 0, "off": 4},
        "estimate": {"start": ["b"]},
    },
}
culture = gc.build_problem(experiments=experiments, format_version=2, weights="maximum")
names = [experiment.name for experiment in culture.experiments]
extra = culture.low.named_extra
pooled = gc.build_problem(
    {"file": "scattered.csv", "columns": {"embryo": "replicate"}},
    pooling={"nuclei": 4, "range": [0, 100], "time_bins": 3, "background": False},
    estimate={"scale": "embryo", "background": "embryo"},
    weights="relative",
)
timed = gc.build_problem([{"file": "untimed.csv", "times": "0:6:2", "replicates": True}])
with_history = gc.build_problem(
    course,
    delays=True,
    history=course.assign(time=course.time - 8),
    embryo={"earlier_mitoses": [{"end": -4, "length": 1}]},
    limits={"delay": [0, 1]},
)
delayed = problem.with_model(delays=True)
by_columns = cost.vectorized(np.column_stack([x, start]))
with_args = minimize(np.linalg.norm, [(-1, 1)], (2,), maxfun=5000, seed=0, device="cpu")

# Links
sparse = gc.synthesize(
    sparse=True, flaws=["start"], genes=2, nuclei=6, times=5, series=2, replicates=2
)
inferred = gc.infer_network(sparse, max_time=60, sample=20, seed=1, threads=1, watch=watch)
assert gc.infer_network(sparse, resume=inferred, comm=None).finished
link = inferred.links[0]
recommended = inferred.recommended_circuit
drawn = inferred.sample[0]
called = gc.link_study(sparse, 1, noise=0.02, search="fit", seed=1)

# Predictions
predicted = gc.predict(inferred, times=[10, 30], genotype="g1:0.3,Bicoid:2")
folds = gc.validate(sparse, "last:1", max_time=2, seed=1, threads=1, progress=statuses.append)
fold = attributes(folds[0], "left_out rms baseline_rms coverage") | {"summary": folds[0].summary()}
suggestions = gc.suggest(inferred, ["g1", "g2:2"], threads=1)
suggestion = attributes(suggestions[0], "genotype gain links")
look = attributes(suggestions[0].look, "gene time nuclei")
found = gc.attractors(fit, nucleus=1, time=30, genotype="g1", seed=1, threads=1)
landscape = attributes(found, "fixed_points boundaries")
fixed_point = attributes(found.fixed_points[0], "values eigenvalues stable kind")
diagrams = [attributes(diagram, "points bifurcations") for diagram in (found.row, found.history)]

# Their figures and files
settled = gc.fit_circuits(culture, max_searches=2, seed=1)
figures = [
    report.plot_bifurcations(found, in_time=True),
    report.plot_data(pooled),
    report.plot_links(inferred),
    report.plot_portrait(found),
    report.plot_steady_states(settled),
    report.plot_validation(folds[0]),
]
exported = gc.save(gc.synthesize(nuclei=4), "circuit.xml")
assert gc.save(culture, "petab", format="petab")

# Hypotheses and domains
terms = gc.regulatory_terms(fit, times=[30], positions=[1.5])
edited = gc.simulate(fit, cut=["g1:g2"], changes={"D": 0})
