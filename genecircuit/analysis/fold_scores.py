"""How well a fold's left-out data are predicted, against a baseline that needs no circuit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from genecircuit.analysis.fold_prediction import stored_curves
from genecircuit.analysis.folds import Fold
from genecircuit.analysis.prediction import FEWEST_FOR_A_BAND
from genecircuit.arrays import Array, Floats
from genecircuit.jobs.checkpoints import Result
from genecircuit.model import Experiment, Problem, Table, Tissue
from genecircuit.model.error_model import OFFSET


@dataclass(frozen=True, eq=False)
class Forecast:
    """One left-out experiment and its prediction. The arrays are [time, column, gene]."""

    experiment: str
    times: Floats
    data: Floats  # NaN where nothing was left out
    share: Floats  # of an observation, which an early nucleus's daughters split; 0 if not scored
    baseline: Floats
    recommended: Floats
    lowest_cost: Floats
    expected: Floats
    low: Floats
    high: Floats
    tissue: Tissue


@dataclass(frozen=True, eq=False)
class Validation:
    """How well one part of the data is predicted from the rest. Errors ignore the weights."""

    left_out: str
    genes: tuple[str, ...]
    baseline: str
    forecasts: tuple[Forecast, ...]
    guessed: tuple[str, ...]  # unknowns of the left-out experiments, which no other data fix
    sample: int  # the circuits behind the band
    work: str | None  # that repeats this fold exactly
    tissue: Tissue
    levels: Floats  # of the genes
    terms: tuple[str, ...] = ()  # of the model, beyond the classical ones
    has_formulas: bool = False

    @property
    def rms(self) -> float:
        """The root mean square error of the recommended circuit."""
        return self._rms("recommended")

    @property
    def baseline_rms(self) -> float:
        return self._rms("baseline")

    @property
    def error_ratio(self) -> float:
        """The rms over the baseline's, with each gene in units of its level."""
        circuit = self._rms("recommended", self.levels)
        baseline = self._rms("baseline", self.levels)
        if circuit == baseline:
            return 1.0
        return circuit / baseline if baseline else math.inf

    @property
    def coverage(self) -> float:
        """The share of the left-out values in the 90% band; NaN if too few circuits give none."""
        if self.sample < FEWEST_FOR_A_BAND:
            return math.nan
        return self._mean(lambda f: (f.low <= f.data) & (f.data <= f.high))

    def summary(self) -> dict[str, Any]:
        has_band = self.sample >= FEWEST_FOR_A_BAND
        return {
            "left_out": self.left_out,
            "points": round(sum(forecast.share.sum() for forecast in self.forecasts)),
            "rms": self.rms,
            "baseline_rms": self.baseline_rms,
            "error_ratio": self.error_ratio,
            "lowest_cost_rms": self._rms("lowest_cost"),
            "expected_rms": self._rms("expected"),
            "coverage": self.coverage,
            "sample": self.sample,
            "band_width": self._mean(lambda f: f.high - f.low) if has_band else math.nan,
        }

    def by_gene(self) -> list[dict[str, Any]]:
        """Return each gene's rms errors, of the recommended circuit and the baseline; also in log₂.

        A logarithm is of the value plus 1% of the gene's highest one.
        """
        rows = []
        for gene, name in enumerate(self.genes):
            shares = self._scored("share", gene)
            if not shares.size:
                continue
            data = self._scored("data", gene)
            baseline = self._scored("baseline", gene)
            values = np.array([data, self._scored("recommended", gene), baseline])
            offset = OFFSET * np.abs([data, baseline]).max() or 1
            logs = np.log2(np.maximum(values, 0) + offset)
            residuals = np.vstack([values[1:] - values[0], logs[1:] - logs[0]])
            errors = np.sqrt(residuals**2 @ shares / shares.sum()).tolist()
            keys = "rms", "baseline_rms", "log2_rms", "baseline_log2_rms"
            rows.append({"gene": name, **dict(zip(keys, errors, strict=True))})
        return rows

    def _scored(self, field: str, gene: int) -> Floats:
        """Return one gene's values of a field of the forecasts, wherever they are scored."""
        return np.concatenate(
            [getattr(f, field)[..., gene][f.share[..., gene] > 0] for f in self.forecasts]
        )

    def _rms(self, curve: str, unit: Floats | float = 1.0) -> float:
        return math.sqrt(self._mean(lambda f: ((getattr(f, curve) - f.data) / unit) ** 2))

    def _mean(self, measure: Callable[[Forecast], Array]) -> float:
        values = np.concatenate([measure(f)[f.share > 0] for f in self.forecasts])
        shares = np.concatenate([f.share[f.share > 0] for f in self.forecasts])
        return float(values @ shares / shares.sum())


def score_fold(fold: Fold, result: Result) -> Validation:
    """Set the result of `predict_fold` beside the left-out data and their baseline."""
    problem = fold.whole
    gene_means = _gene_means(fold.kept)
    forecasts = []
    for experiment, stand_in in zip(fold.left_out, fold.stand_ins, strict=True):
        tissue = problem.tissue_of(experiment)
        times = np.unique(experiment.observed.time)
        share = observation_shares(problem, experiment)
        forecast = Forecast(
            experiment=experiment.name,
            times=times,
            data=np.where(share > 0, experiment.observed.by_cell(tissue), np.nan),
            share=share * ~fold.set_genes(experiment),
            baseline=_baseline(tissue, stand_in, times, gene_means),
            tissue=tissue,
            **stored_curves(result, experiment),
        )
        forecasts.append(forecast)
    unknown = [name for name, value in problem.values.named_extra.items() if math.isnan(value)]
    fitted = problem.extras_of(fold.kept, problem.kinetics)
    return Validation(
        left_out=fold.name,
        genes=problem.genes,
        baseline=fold.baseline,
        forecasts=tuple(forecasts),
        guessed=tuple(name for name in unknown if name not in fitted),
        sample=result["sample"],
        work=result.get("work"),
        tissue=problem.tissue,
        levels=problem.levels[: len(problem.genes)],
        terms=tuple(result.get("terms", ())),
        has_formulas=bool(problem.formulas),
    )


def observation_shares(problem: Problem, experiment: Experiment) -> Floats:
    """Return the share of an observation that each [time, column, gene] stands for.

    An early nucleus's daughters split its observation. The initial state is given, so it has none.
    """
    observed = experiment.observed
    tissue = problem.tissue_of(experiment)
    is_later = experiment.is_predicted(tissue)
    is_counted = np.isfinite(observed.values) & (experiment.weights > 0) & is_later[:, None]
    share = np.nan_to_num(observed.by_cell(tissue, is_counted))
    for block, time in zip(share, np.unique(observed.time), strict=True):
        ancestors = tissue.ancestors(tissue.cycle_at(time)) + 1
        block /= np.bincount(ancestors)[ancestors, None]
    return np.asarray(share)


def _gene_means(experiments: Sequence[Experiment]) -> Floats:
    everything = np.ma.masked_invalid(np.vstack([e.observed.values for e in experiments]))
    return np.asarray(everything.mean(axis=0).filled(0))


def _baseline(tissue: Tissue, stand_in: Table, times: Floats, gene_means: Floats) -> Floats:
    """Interpolate the stand-in at those times. A cell without any gets the gene's mean."""
    values = stand_in.by_cell(tissue)
    known_times = stand_in.times
    baseline = np.tile(gene_means, (len(times), tissue.nuclei, 1))
    for nucleus, gene in np.argwhere(np.isfinite(values).any(axis=0)):
        series = values[:, nucleus, gene]
        has_value = np.isfinite(series)
        baseline[:, nucleus, gene] = np.interp(times, known_times[has_value], series[has_value])
    return baseline
