import numpy as np

import genecircuit as gc

times = np.linspace(0, 40, 9)
values = 5 * (1 - np.exp(-times / 10)).reshape(9, 1, 1)  # [time, nucleus, gene]
problem = gc.build_problem(values, times=times, genes=["a"], fixed={"T": 0, "h": 0})
fit = gc.fit_circuits(problem, max_time=5)
assert np.allclose([fit.parameters.R, fit.parameters.lam], [[1], [0.1]])

from scipy.optimize import least_squares

problem = gc.synthesize("g17")
cost = gc.Cost(problem, step=0.25)  # RK4: quicker than the adaptive solver, and smooth in x
result = least_squares(cost.residuals, cost.random_start(0), bounds=cost.bounds.T)
print(dict(zip(cost.names, result.x, strict=True)))
print(gc.score(problem, cost.parameters(result.x)))  # confirmed by the adaptive solver

from genecircuit.anneal import minimize


def rastrigin(x):
    return (x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum(axis=0)


result = minimize(rastrigin, 5 * [(-5.12, 5.12)], vectorized=True, rng=0)
assert result.fun < 1e-9
