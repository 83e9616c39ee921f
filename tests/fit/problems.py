"""Variations of a problem, and a measure of a fit, for the tests of both searches."""

from dataclasses import replace

import numpy as np

import genecircuit as gc
from genecircuit.analysis.recovery.errors import recovery
from genecircuit.model import Embryo, Table


def worst_error(fit):
    return recovery(fit.problem, fit.parameters).errors.max()


def with_gaps(problem, gene=None, share=0.0):
    genotypes = []
    for genotype in problem.experiments:
        values = genotype.observed.values.copy()
        values[(np.random.default_rng(0).random(values.shape) < share) | (np.arange(2) == gene)] = (
            np.nan
        )
        genotypes.append(replace(genotype, observed=genotype.observed.with_values(values)))
    return replace(problem, experiments=tuple(genotypes))


def in_other_units(problem, c, t):
    """Concentrations times c, and times times t."""

    def table(old):
        return Table(old.lineage, old.time * t, old.values * c)

    def parameters(p):
        return gc.Parameters(p.R * c / t, p.T / c, p.E / c, p.m / c, p.h, p.D / t, p.lam / t)

    embryo = problem.tissue
    return replace(
        problem,
        tissue=Embryo(
            embryo.nuclei,
            tuple((end * t, length * t) for end, length in embryo.mitoses),
            embryo.gastrulation * t,
        ),
        experiments=tuple(
            replace(
                g,
                **{k: table(getattr(g, k)) for k in ("initial", "observed", "bicoid", "external")},
            )
            for g in problem.experiments
        ),
        **{name: parameters(getattr(problem, name)) for name in ("values", "low", "high", "truth")},
    )
