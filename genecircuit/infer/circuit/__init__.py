"""The posterior of the links into one gene, under the law of a circuit.

The regulators' `courses` are taken from the data, so that `decoupling` makes the gene a problem of
its own: a `model`, whose observations are pooled into `points`. The evidence for a set of links is
its marginal likelihood, over the parameters (`prior`) and the sizes of the `errors` (`noise`,
`replicates`). `laplace` approximates that integral around the `mode` that a `descent` finds,
`subsets` looks for the sets that matter, and `averaging` sums over them. `law` puts these together,
given what the genes have `shared`.
"""
