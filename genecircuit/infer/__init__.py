"""Which links exist, how probably, and a sample of the circuits that the data allow.

Given its regulators' measured courses, each gene is a small problem of its own, in which every set
of links is weighed against drivers that nobody measured. No whole circuit is needed for that.

`data` frees the data of units, outliers and copies, and `responses` says what perturbations did.
A gene is then weighed under one of two laws: that of a `circuit/`, or that of a `culture/`, whose
proteins lag and saturate. `survey` chooses by the evidence, once `screen` has picked the candidates
among many genes. Either law gives a `posterior`, which `network` and `groups` pool. `sample`
couples the genes again into classical circuits, and `assembly` into large ones. Where `choice`
gives them further terms, `explanations` does so, by fits under `priors`. `run` spends a budget on
it all.
"""

from genecircuit.infer.run import infer_network

__all__ = ["infer_network"]
