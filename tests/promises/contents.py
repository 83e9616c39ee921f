"""All that a stored file holds, as plain data, read through the public classes' attributes."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import astuple

import numpy as np

import genecircuit as gc

LONGEST_LISTED = 150  # numbers in an array; a longer one is given by its digest
LINK = "gene regulator probability positive effect bound lowest highest call weighed evidence rival"
# Systems and processors round otherwise, which shows where a score of nearly 0 is worked out again.
ROUNDING = 1e-11


def contents(path):
    item = gc.load(path)
    is_fit = isinstance(item, gc.Fit)
    problem = item.problem if is_fit else item
    found = _problem(problem)
    if path.suffix == ".h5":  # elsewhere the notes are the reader's words, and not the file's
        found["notes"] = problem.notes
    if is_fit:
        found["fit"] = _fit(item)
    elif problem.answer or problem.truth:
        found["score"] = _score(gc.score(problem))
    return _plain(found)


def differences(then, now, place="", rounding=0):
    """Yield a line for each value that differs in its first 12 digits. Keys may be added."""
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        then, now = dict(enumerate(then)), dict(enumerate(now))
    if isinstance(then, dict) and isinstance(now, dict):
        for key, promised in then.items():
            tolerance = ROUNDING if key == "score" else rounding
            yield from differences(promised, now.get(key, "gone"), f"{place}/{key}", tolerance)
    elif not _is_same(then, now, rounding):
        yield f"{place}: was {then!r} and is now {now!r}"


def _is_same(then, now, rounding):
    if isinstance(then, float) and isinstance(now, float):
        is_close = math.isclose(then, now, rel_tol=max(rounding, 1e-12), abs_tol=rounding)
        return is_close or (math.isnan(then) and math.isnan(now))
    return then == now


def _problem(problem):
    cost = gc.Cost(problem)
    return {
        **_take(problem, "genes inputs points penalty diffusion sigmoid other_maxima legacy"),
        "solver": _take(problem.solver, "method step"),
        "embryo": _tissue(problem.tissue),
        "genotypes": [_genotype(genotype) for genotype in problem.experiments],
        **_take(problem, "values free low high truth answer"),
        # A list, so that no parameter of a later release becomes free in an earlier file.
        "searched": list(zip(cost.names, cost.bounds, strict=True)),
        **_take(problem, "delayed earlier_mitoses limits_from_data complete kinetics errors prior"),
    }


def _tissue(tissue):
    if tissue.is_row:
        return _take(tissue, "nuclei first mitoses gastrulation ruler")
    return _take(tissue, "nuclei names mother rule digest")


def _genotype(genotype):
    tables = _take(genotype, "initial observed bicoid external before_steps history")
    found = {name: _table(table) for name, table in tables.items()}
    found |= _take(genotype, "name letters start weights settles start_is_observed")
    found |= _take(genotype, "perturbations starts readouts drivers weight_rule has_errors")
    if replicates := genotype.replicates:
        found["replicates"] = _take(replicates, "names sample scale background corrected")
        found["replicates"]["table"] = _table(replicates.table)
    return found


def _table(table):
    return None if table is None else _take(table, "lineage time values")


def _fit(fit):
    found = {
        **_take(fit, "search command settings seed versions finished reason"),
        **_take(fit, "evaluations seconds searches annealed_energy best_robust history"),
        **_take(fit, "recommended weights work choice"),
        "links": [_take(link, LINK) for link in fit.links],
    }
    for name, circuits in _take(fit, "circuits reserve sample").items():
        found[name] = [_circuit(circuit, fit.problem) for circuit in circuits]
    if fit.network:
        found["network"] = _take(fit.network, "low high runs unweighed lag saturates undone law")
        found["network"] |= _take(fit.network, "logarithmic drivers outliers copies")
        found["network"]["groups"] = [astuple(group)[:5] for group in fit.groups]
        found["network"]["responses"] = [astuple(response)[:7] for response in fit.responses]
    return found


def _circuit(circuit, problem):
    return {
        **_take(circuit, "parameters brittleness brittle hits kind defects"),
        "stored score": _score(circuit.score),
        "score": _score(gc.score(problem, circuit.parameters)),
    }


def _score(score):
    return _take(score, "cost chi2 penalty rms points")


def _take(item, names):
    return {name: getattr(item, name) for name in names.split()}


def _plain(value):
    if isinstance(value, gc.Parameters):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if value.size <= LONGEST_LISTED else _digest(value)
    return value


def _digest(array):
    digest = hashlib.sha256(repr(array.astype(float).tolist()).encode()).hexdigest()
    return f"{array.shape} numbers with the digest {digest[:32]}"
