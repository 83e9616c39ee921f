"""Weigh the sets of links into one gene.

A set's evidence is how probable it makes the data, over all values of its parameters (`prior`) and
all sizes of the noise (`noise`, `replicates`). `laplace` approximates that integral around its
peak, `subsets` looks for the sets that matter, and `posterior` averages over them.
"""
