"""One independent search: a race of a few starts, then iterated local search on single genes.

    x ← the winner of a race of descents, from starts that `slopes/` draws
    repeat:  x′ ← a descent from x with one gene changed;  x ← x′ if C(x′) < C(x)

The loop is iterated local search (Lourenço, Martin and Stützle 2003). The race and the two ways to
change a gene are our own. docs/methods/fitting.md says what they were compared with.

The search is compiled whole, so that threads do not wait for each other's Python.

frame    the arrays that it works on
starts   the starts, and the changes to a gene
kernel   the race and the loop
restart  the Python interface
staged   the same in stages, if some genes regulate nothing
"""

from genecircuit.fit.search.restart import RandomRestart

__all__ = ["RandomRestart"]
