gcfit init data/example/expression.csv -o tutorial.toml
gcfit fit tutorial.toml --max-time 3 -o first.h5

gcfit info data/example/problem.toml
gcfit fit data/example/problem.toml --max-time 3 -o second.h5
gcfit report second.h5

gcfit simulate second.h5 --genotype hb --plot knockout.png -o knockout.csv
gcfit convert second.h5 parameters.csv
