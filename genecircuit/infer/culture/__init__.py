"""The posterior of the links into one gene of a culture, whose proteins act by Hill kinetics.

On a logarithmic scale the factors of synthesis add up, so a gene is a linear regression on what
its regulators might contribute (`features`), passed through its own decay (`layout`). Unmeasured
drivers are further features and kinds of error (`regression`), and a Markov `chain` visits the sets
of links. Its compiled part is a `sweep`, with the `likelihood` and their `frame`. `series` prepares
each gene's data, and `law` puts these together.
"""
