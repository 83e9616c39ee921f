"""What a Python user would write: the right-hand side in numpy, under solve_ivp."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import interp1d

from genecircuit.arrays import Floats
from genecircuit.model import Parameters, Problem


class ScipyModel:
    """The first genotype, at solve_ivp's default method. The inputs are prepared once."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.genotype, self.inputs = problem, problem.genotypes[0], {}
        for cycle in problem.embryo.cycles:
            knots, values = self.genotype.inputs(problem.embryo, cycle)
            edges = np.concatenate([[-1e9], knots, [1e9]])
            self.inputs[cycle] = interp1d(
                edges, np.concatenate([values[:1], values, values[-1:]]), axis=0
            )

    def residuals(self, p: Parameters) -> Floats:
        problem, embryo, observed = self.problem, self.problem.embryo, self.genotype.observed
        stops = [t for end, length in embryo.mitoses for t in (end - length, end)] + [
            problem.span[1]
        ]
        v, now, model = (
            self.genotype.initial.values.T,
            self.genotype.start,
            np.empty_like(observed.values),
        )
        cycle, external = embryo.cycles[0], np.column_stack([p.E, p.m])

        def slope(t: float, y: Floats, on: bool, d: Floats) -> Floats:
            v = y.reshape(len(p.R), -1)
            u = p.T @ v + external @ self.inputs[cycle](t) + p.h[:, None]
            flux = np.diff(v, prepend=v[:, :1], append=v[:, -1:])
            return (
                on * p.R[:, None] * (u / np.sqrt(u * u + 1) + 1) / 2
                + d * np.diff(flux)
                - p.lam[:, None] * v
            ).ravel()

        for stop in stops:
            middle = (now + stop) / 2
            if embryo.cycle_at(middle) > cycle:
                cycle += 1
                v = v[:, (np.array(embryo.lineages(cycle)) >> 1) - embryo.lineages(cycle - 1).start]
            rows = (now < observed.time) & (observed.time <= stop)
            times = np.unique(np.append(observed.time[rows], stop))
            rates = not embryo.in_mitosis(middle), p.D[:, None] * problem.diffusion_factor(middle)
            path = solve_ivp(
                slope, (now, stop), v.ravel(), t_eval=times, args=rates, rtol=1e-5, atol=1e-7
            ).y.reshape(*v.shape, -1)
            model[rows] = path[
                :,
                observed.lineage[rows] - embryo.lineages(cycle).start,
                np.searchsorted(times, observed.time[rows]),
            ].T
            v, now = path[..., -1], stop
        return (self.genotype.weights * (model - observed.values))[np.isfinite(observed.values)]
