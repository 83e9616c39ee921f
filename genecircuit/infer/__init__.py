"""Which links exist, how probably, and a sample of the circuits that the data allow.

Given its regulators' measured courses, each gene is a small problem of its own. The marginal
likelihood of each set of its links is compared with that of drivers that nobody measured. No whole
circuit is needed for that. `run` takes these steps in turn, as `stages` of one budget:

1. `data` frees the data of units, `outliers`, copies and `cell_factors`.
2. `contrasts` sets experiments against each other, and `changes` tests their measured `curves`.
   That gives each experiment's `responses` and each regulator's `effects`. `perturbations` says
   what those mean for each link.
3. A `pilot` run chooses between the law of a `circuit/` and that of a `culture/`, whose proteins
   lag and saturate. Among many genes, `screen` first picks the candidate regulators.
4. That law gives each gene a `posterior` in each run, and `sequential` says when it has had
   enough. `network` and `groups` pool them.
5. `ensembles` couples the genes again into circuits: classical ones by `sample`, and large ones by
   `assembly`. Where `choice` adds further terms, `candidate_models` are fitted by `relevance`.

`bayes_factors` and `suggest` answer further questions. docs/methods/links.md and predictions.md
measure the whole method on planted networks. A constant that names no source was set by judgement.
"""
