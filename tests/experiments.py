"""A small problem with any conditions."""

import numpy as np

import genecircuit as gc
from genecircuit.model import Embryo, Experiment, Problem, Table
from genecircuit.model.experiment import Readout, Start
from genecircuit.model.extras import find_extras
from genecircuit.model.perturbation import FACTOR, PUSH, STIMULUS, Perturbation

CIRCUIT = gc.Parameters(
    R=[10, 6],
    T=[[0.01, -0.04], [0.03, -0.01]],
    E=[[0.8], [-0.5]],
    m=[0, 0],
    h=[0.2, -0.6],
    D=[0.3, 0.1],
    lam=[0.1, 0.07],
)
EMBRYO = Embryo(3)
FIRST = np.array([[40.0, 5.0], [20.0, 10.0], [5.0, 30.0]])
TIMES = [4.0, 10.0, 17.0, 30.0]


def problem_with(extra=None, times=TIMES, **conditions):
    observed = Table.grid(EMBRYO, times, 2)
    experiment = Experiment(
        name="e",
        letters=conditions.pop("letters", "WW"),
        initial=Table.grid(EMBRYO, [0], 2).with_values(FIRST),
        observed=observed.with_values(observed.values + 50),
        weights=np.ones_like(observed.values),
        bicoid=Table.empty(1),
        external=conditions.pop("external", Table.empty(1)),
        **conditions,
    )
    truth = CIRCUIT.with_extra({name: extra[name] for name in find_extras([experiment])})
    return Problem(
        genes=("a", "b"),
        inputs=("x",),
        tissue=EMBRYO,
        experiments=(experiment,),
        values=truth,
        free=truth.with_flat(np.full(truth.flat().size, True)),
        low=truth.with_flat(truth.flat() - np.abs(truth.flat()) / 2),
        high=truth.with_flat(truth.flat() + np.abs(truth.flat()) / 2),
        diffusion="B",
        truth=truth,
    )


def everything():
    return problem_with(
        {"knockdown[a]": 0.3, "push[b]": 0.7, "start[b]": 22, "scale[a]": 2, "background[b]": 4},
        perturbations=(
            Perturbation(FACTOR, 0, "knockdown[a]", on=3),
            Perturbation(PUSH, 1, "push[b]", on=0, off=12),
            Perturbation(STIMULUS, 0, 2.0, on=7, off=20),
        ),
        starts=(Start("start[b]", 1, 8193),),
        readouts=(Readout(scale="scale[a]"), Readout(background="background[b]")),
        start_is_observed=True,
    )
