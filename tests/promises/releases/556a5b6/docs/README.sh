gcfit init data/example/expression.csv -o mine.toml    # describe the table
gcfit fit mine.toml --max-time 5 -o mine.h5            # find the best circuits
gcfit report mine.h5                                   # write mine.html
mpiexec -n 2 gcfit anneal g9.h5                        # Lam annealing, on any number of ranks
