gcfit init data/counts/counts.csv data/counts/samples.csv --top 3 -o stress.toml
gcfit infer stress.toml --max-time 10 --report -o stress.h5

gcfit fit data/example/expression.csv --max-time 3 -o first.h5

gcfit info data/example/problem.toml
gcfit fit data/example/problem.toml --max-time 3 -o second.h5
gcfit report second.h5

gcfit infer data/example/problem.toml --max-time 10 -o network.h5
gcfit convert network.h5 network.graphml

gcfit validate data/example/problem.toml --max-time 10 -o validation.html
gcfit simulate network.h5 --genotype hb --plot knockout.png
gcfit convert second.h5 parameters.csv
gcfit attractors second.h5

gcfit init data/embryos/nuclei.csv --nuclei 40 --range 10:90 --time-bins 6 \
  --plot embryos.png -o embryos.toml

printf '[bicoid]\namplitude = 65\nlength = 25\n' >> embryos.toml
gcfit fit embryos.toml --max-time 3 -o embryos.h5

gcfit fit data/bulk/problem.toml --max-time 3 -o bulk.h5
gcfit simulate bulk.h5 --experiment siRNA --plot siRNA.png
