"""The plain regressions that effects and links are set beside: least squares on logarithms."""

import numpy as np
import pandas as pd

import genecircuit as gc

Scores = dict[tuple[str, str], float]  # z, by regulator and gene
_CALLED = 3  # the |z| above which a regression calls a term
_PSEUDOCOUNT = 0.01  # of a gene's level


def z_scores(logs: pd.DataFrame, regulators: pd.DataFrame, blocks: pd.Series) -> Scores:
    """Regress each gene on all the regulators, with an intercept for each block."""
    design = np.column_stack([regulators, pd.get_dummies(blocks)]).astype(float)
    inverse = np.linalg.pinv(design)
    weights = inverse @ logs.to_numpy()
    squares = ((logs.to_numpy() - design @ weights) ** 2).sum(axis=0)
    variances = np.outer((inverse**2).sum(axis=1), squares / (len(design) - design.shape[1]))
    z = weights / np.sqrt(variances)
    return {
        (regulator, gene): z[row, column]
        for row, regulator in enumerate(regulators)
        for column, gene in enumerate(logs)
        if regulator != gene
    }


def lagged_z_scores(problem: gc.Problem) -> Scores:
    """Regress each gene of a culture on all genes at the time before (a vector autoregression)."""
    earlier, later = [], []
    for experiment in problem.experiments:
        values = np.maximum(experiment.observed.values, 0) / problem.levels[: len(problem.genes)]
        logs = pd.DataFrame(np.log(values + _PSEUDOCOUNT), columns=problem.genes)
        logs = logs.interpolate(limit_direction="both").fillna(np.log(_PSEUDOCOUNT))
        earlier.append(logs[:-1])
        later.append(logs[1:])
    before, after = pd.concat(earlier), pd.concat(later)
    if len(before) <= len(problem.genes) + 1:
        return {}
    return z_scores(after, before, pd.Series(np.zeros(len(before))))


def calls(scores: Scores) -> dict[tuple[str, str], int]:
    return {key: int(np.sign(z)) for key, z in scores.items() if abs(z) > _CALLED}
