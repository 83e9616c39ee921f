"""All that the kernel may touch. The evaluator fills it in."""

from dataclasses import dataclass

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.native import Constant, Frame, Linked, Private, Switch

Reals = Array  # flat and aligned, in the kernel's precision: float32 or float64
# The private arrays of concentrations and parameters are like that too.


@dataclass(frozen=True, eq=False, kw_only=True)
class KernelFrame(Frame):
    genes: Constant
    width: Constant  # numbers in a register
    log_width: Constant
    sigmoid: Constant  # see `sigmoid_number`
    delayed: Switch
    species: Constant  # the genes, and then their proteins if there are any
    saturates: Constant
    reads_promoters: Constant
    may_curve: Constant  # whether the code for `curves` is there
    is_row: Constant
    is_sparse: Constant  # whether it pays to pass over the links that are 0
    settles: Constant  # whether there are steady states
    leaps: Constant  # and whether Newton's method is tried on them

    # A lab's own equations; see `formula_code`.
    formula_inputs: Constant  # the rows of `inputs` that they read; 0 without formulas
    formulas: Linked
    formula_numbers: Reals  # [number, lane]
    formula_parameters: Private  # the end of `theta`

    # The timeline.
    operations: Array  # of `Operation`
    stages: Constant  # 1 for Euler, 4 for RK4
    tolerance: float  # of the adaptive solver; 0 for fixed steps
    levels: Floats  # each gene's typical size, which gives that tolerance a floor
    masks: Array  # [experiment, parameter]: what its mutations multiply each parameter by
    readouts: Integers  # [experiment, gene, 2]: where its scale and background are, or −1

    # At each observation, a concentration moves by this share of the way to it. The model's own
    # trajectory has none; with 1, each interval is predicted from the data at its start.
    nudge: Floats  # one number

    # Tables as [block, gene, nucleus], each row padded to `table_row`.
    table_row: int
    states: Reals  # what a SET puts in; NaN keeps the state
    data: Reals
    weights: Reals  # 0 where there is no observation

    measured: int  # from a state to what is measured of it: 0, or the way to the proteins
    curves: bool  # whether a residual is anything but model − data
    error_scales: Floats  # see `Problem`

    mothers: Integers  # for each DIVIDE, where each cell takes its state from

    # A tissue's stencils; see `neighbours`. Those `along` are for registers that span cells.
    first_term: Integers  # [stencil, cell]
    term_offsets: Integers
    term_weights: Reals
    first_term_along: Integers  # [stencil, register]
    term_offsets_along: Integers
    term_weights_along: Reals  # [term, lane]
    lines: Private  # [gene, cell], between zeros

    # The inputs, as straight pieces in time.
    externals: int  # their number, without Bicoid
    pieces: Array  # of `Piece`
    inputs: Reals  # [piece, value or slope, input, nucleus]

    # Where the model's values are reported.
    sites: Array  # of `Site`
    first_site: Integers  # of each block of data

    # All parameters, flat, and how a point x of the search space sets them.
    parameters: int  # their number
    size: int  # of x
    slot: Integers  # each one's place in x, or −1 if it is fixed
    fixed: Floats
    low: Floats
    high: Floats
    reach: Floats  # each one's factor in the penalty's sum
    penalty_strength: float  # Λ
    penalty_wall: float
    E: int  # where each class starts; R is first, and T follows it
    m: int
    h: int
    D: int
    lam: int
    extra: int
    half_life: int  # of the proteins
    half_point: int

    # The parameter sets that wait for a solve, one in each lane.
    queue: Private  # [parameter, lane]
    members: Private  # each one's number in the batch
    penalties: Private
    fewest_for_lanes: int  # with fewer waiting, each set is solved alone

    # The solve under way.
    theta: Private  # [parameter, lane]: the circuit, as the experiment has changed it
    regulators: Private  # [gene, place]: of a large circuit, how many are not 0, and then those
    rates: Private  # [gene, 3, lane], then [protein, lane]: see `prepare_rates`
    squares: Private  # partial sums of chi²
    current_piece: Private  # one number: the piece that the drive was prepared for
    solves: Private  # one number: the sets integrated so far
    failure: Private  # one number: why the adaptive solver last gave up; see `operations`

    # For `newton`, in float64, by cell and gene.
    double_width: Constant  # such numbers in a register
    band_reach: Constant
    band: Private
    rest: Private  # the steady state, so far
    leap: Private  # the Newton step
    slopes: Private  # of the sigmoids

    # With delays; see `past`.
    delay: int  # where they start among the parameters
    delays: Private  # of the solve under way
    pauses: Floats  # [mitosis, start or end], those before the start included
    kinks: Floats  # [experiment, time]: where what a gene recalls is not smooth; padded with ∞
    jumps: Floats  # those of them at which synthesis, or the state, jumps
    # [step mod capacity, 4 buffers]: T v, as RK4's sum begins and after its stages 1, 3 and 4
    past: Private
    capacity: int
    steps: Private  # [step mod capacity, start or length]
    memory: Private  # see `past` for its entries
    cursors: Private  # [gene, 2]: the step that it last recalled, and the piece of its drive
    is_on: Private  # by gene: 0 if it recalls a mitosis
    next_kink: Private  # one number

    # Concentrations live in `work`, in buffers that are named by their offsets.
    work: Private
    buffer: int  # the length of one
    state: int
    spare: int  # changes places with the state
    probe: int  # two buffers, for the stages of RK4
    last_probe: int  # the first of them again, unless all stages are to be kept
    drive: int
    drive_slope: int
    halves: int  # two buffers, for the adaptive solver's half steps
    copy: int  # the state as it is read out, or as it was before a round of settling
    origin: int  # the state from which settling began
    lagged: int  # with delays: u as it was
