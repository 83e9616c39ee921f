"""What a Python user would write: the right-hand side in numpy, under solve_ivp."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import interp1d

from genecircuit.arrays import Floats
from genecircuit.model import Parameters, Problem


class ScipyModel:
    """The first genotype, at solve_ivp's default method. The inputs are prepared once."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.genotype = problem.experiments[0]
        self.inputs = {cycle: self._interpolated_inputs(cycle) for cycle in problem.tissue.cycles}

    def _interpolated_inputs(self, cycle: int) -> interp1d:
        """Constant before the first knot and after the last."""
        knots, values = self.genotype.inputs(self.problem.tissue, cycle)
        times = np.concatenate([[-1e9], knots, [1e9]])
        padded = np.concatenate([values[:1], values, values[-1:]])
        return interp1d(times, padded, axis=0)

    def residuals(self, p: Parameters) -> Floats:
        embryo = self.problem.tissue
        observed = self.genotype.observed
        stops = [t for end, length in embryo.mitoses for t in (end - length, end)]
        stops.append(self.problem.span[1])
        model = np.empty_like(observed.values)
        v = self.genotype.initial.values.T
        now = self.genotype.start
        cycle = embryo.cycles[0]
        for stop in stops:
            if embryo.cycle_at((now + stop) / 2) > cycle:
                cycle += 1
                mothers = np.array(embryo.lineages(cycle)) >> 1
                v = v[:, mothers - embryo.lineages(cycle - 1).start]
            rows = (now < observed.time) & (observed.time <= stop)
            times = np.unique(np.append(observed.time[rows], stop))
            path = self._solve(p, v, cycle=cycle, start=now, times=times)
            nuclei = observed.lineage[rows] - embryo.lineages(cycle).start
            moments = np.searchsorted(times, observed.time[rows])
            model[rows] = path[:, nuclei, moments].T
            v = path[..., -1]
            now = stop
        residuals = self.genotype.weights * (model - observed.values)
        return residuals[np.isfinite(observed.values)]

    def _solve(
        self, p: Parameters, initial: Floats, *, cycle: int, start: float, times: Floats
    ) -> Floats:
        """(gene, nucleus, time) over one interphase or mitosis, which ends at the last time."""
        stop = times[-1]
        middle = (start + stop) / 2
        rate = 0.0 if self.problem.tissue.in_mitosis(middle) else p.R[:, None]
        diffusion = p.D[:, None] * self.problem.diffusion_factor(middle)
        external = np.column_stack([p.E, p.m])
        inputs = self.inputs[cycle]

        def slope(t: float, y: Floats) -> Floats:
            v = y.reshape(initial.shape)
            u = p.T @ v + external @ inputs(t) + p.h[:, None]
            synthesis = rate * (u / np.sqrt(u * u + 1) + 1) / 2
            flux = np.diff(v, prepend=v[:, :1], append=v[:, -1:])
            return (synthesis + diffusion * np.diff(flux) - p.lam[:, None] * v).ravel()

        path = solve_ivp(slope, (start, stop), initial.ravel(), t_eval=times, rtol=1e-5, atol=1e-7)
        return path.y.reshape(*initial.shape, -1)
