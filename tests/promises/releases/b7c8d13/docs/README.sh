gcfit fit data/example/expression.csv --max-time 5 -o mine.h5    # circuits, and the one to keep
gcfit report mine.h5                                             # write mine.html
gcfit infer data/example/expression.csv -o links.h5              # how probable each link is
gcfit simulate links.h5 --genotype hb --plot knockout.png        # a mutant, in its 90% band
gcfit suggest links.h5                                           # the next experiment
mpiexec -n 2 gcfit anneal g9.h5                                  # Lam annealing, on any ranks
