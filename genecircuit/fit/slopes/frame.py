"""All that the slope fits may touch. A gene's row is its R, D and λ, then the weights of its u."""

from dataclasses import dataclass

from genecircuit.arrays import Floats, Integers
from genecircuit.native import Constant, Frame

RATES = 3  # the entries of a row before its weights


@dataclass(frozen=True, eq=False, kw_only=True)
class SlopeFrame(Frame):
    sigmoid: int
    width: Constant  # numbers in a register
    length: int  # of a row
    samples: int  # whole registers of them

    boldness: float  # 1, or less if so many regulators would be overfitted

    regulators: Floats  # [source, sample]
    terms: Floats  # [gene, 3, sample]: what R·g, D and λ multiply
    slopes: Floats  # [gene, sample]
    certainty: Floats  # [gene, sample]: 0 where there is no observed slope

    # By gene, its row's places in x or −1, and what holds for each entry.
    slots: Integers
    lows: Floats  # a fixed entry has its value as both limits
    highs: Floats
    units: Floats

    # The routine `double next_double(void *)` of a NumPy bit generator, and its state.
    next_double: int
    generator: int

    # The gene that is being fitted, and the descent's own arrays.
    gene: Integers  # one number
    model: Integers  # one number: this frame's own address
    descend: Integers  # one number: the routine
    descent: int  # its frame
    state: Floats
    data: Floats
    weights: Floats
    low: Floats
    high: Floats
    unit: Floats
    ridge: Floats
