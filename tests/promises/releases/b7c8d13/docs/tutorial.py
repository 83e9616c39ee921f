import pandas as pd

import genecircuit as gc
from genecircuit import report

table = pd.read_csv("data/example/expression.csv")
problem = gc.build_problem(table, limits={"half_life": [3, 30], "D": [0, 0.3]})
print(*problem.notes, sep="\n")  # what was assumed

fit = gc.fit_circuits(problem, max_time=3, seed=1)
print(fit.to_xarray()["T"].sel(circuit=0, gene="hb", regulator="Krüppel").item())

calls = {(link.regulator, link.gene): link.call for link in gc.infer_network(problem, seed=1).links}
assert calls["Krüppel", "hb"] == "repression"

knockout = gc.simulate(fit, genotype="Krüppel", times=[25, 50])
report.plot_fit(fit).savefig("fit.png")
gc.save(fit, "python.h5")
