"""Which links exist, how probably, and a sample of the circuits that the data allow.

Given its regulators' measured courses, each gene is a small problem of its own, in which every set
of links can be weighed by its evidence. `courses` and `alone` set that problem up, and `gene/`
weighs the sets. `inquiry` has that done under what the genes have `shared`, and `network` pools the
results into links. `circuits` couples the genes again, and `run` spends a budget on all of it.
"""

from genecircuit.infer.run import infer_network

__all__ = ["infer_network"]
