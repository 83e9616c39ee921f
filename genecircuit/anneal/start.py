"""The state that a run begins in: random chains, a temperature, and the first move sizes."""

import math
from typing import NamedTuple

import numpy as np

from genecircuit.anneal.objective import Objective
from genecircuit.anneal.settings import LAM, QUENCH, SCALE_SAMPLE, STEP, Settings
from genecircuit.anneal.state import BURN_IN, COOLING, ENERGY, State, X
from genecircuit.arrays import Floats
from genecircuit.errors import require

_SWEEPS = 2000  # the default length of a fixed schedule


class Starts(NamedTuple):
    x: Floats
    energy: Floats
    calls: int  # that it took to find them


def draw_starts(objective: Objective, chains: int, rng: np.random.Generator) -> Starts:
    """Points of finite energy: one for each chain, and enough to show the energy's scale."""
    size, wanted = len(objective.low), max(chains, SCALE_SAMPLE)
    x, energy = np.empty((0, size)), np.empty(0)
    calls = 0
    while len(x) < wanted and calls < max(20 * wanted, 20_000):
        drawn = objective.draw(rng, wanted)
        costs = objective.energies(drawn)
        sound = np.isfinite(costs)
        x = np.vstack([x, drawn[sound]])
        energy = np.append(energy, costs[sound])
        calls += wanted
    require(len(x), f"the cost is infinite or NaN at all of {calls:,} random starts")
    return Starts(np.resize(x, (wanted, size)), np.resize(energy, wanted), calls)


def begin(state: State, objective: Objective, settings: Settings, starts: Starts) -> None:
    c, size = state.control[0], len(objective.low)
    x, energy = starts.x, starts.energy
    state.chains[:, X : X + size] = x[: settings.chains]
    state.chains[:, ENERGY] = energy[: settings.chains]
    state.best[:] = x[energy.argmin()]
    c["best_energy"] = energy.min()
    c["mean"] = np.median(energy)
    c["calls"] = starts.calls
    c["stride"] = 1
    c["survivors"] = np.nan
    c["mix_interval"] = 1 if settings.mix_interval is None else settings.mix_interval
    # Quartiles, because a few starts may have all but diverged.
    spread = np.subtract(*np.percentile(energy, [75, 25])) or np.ptp(energy) or 1.0
    _plan_cooling(state, settings, spread)
    if settings.parts.move == STEP:
        _size_moves(state, objective, settings, x)


def _plan_cooling(state: State, settings: Settings, spread: float) -> None:
    c, size, chains = state.control[0], len(state.best), settings.chains
    temperature = settings.start_temperature or spread
    end = settings.end_temperature or 1e-9 * temperature
    require(end < temperature, "the end temperature must be below the start temperature")
    c["s"] = c["start_s"] = 1 / temperature
    c["kappa"] = 1e-9 * spread if settings.kappa is None else settings.kappa

    burns_in = settings.parts.move == STEP
    steps = settings.block_steps(size)
    sampled = settings.initial_moves if burns_in else 0
    budget = settings.max_evaluations or _SWEEPS * settings.sweep(size) * chains + sampled
    c["levels"] = max(1, (budget - sampled) // (steps * chains))
    if settings.cooling and settings.parts.schedule not in (LAM, QUENCH):
        c["levels"] = math.ceil(math.log(end / temperature, settings.cooling))
        end = temperature * settings.cooling ** (c["levels"] - 1)
    c["end_temperature"] = end
    if burns_in:
        c["phase"], c["block_steps"] = BURN_IN, settings.burn_in(size)[1]
    else:
        c["phase"], c["block_steps"] = COOLING, min(steps, budget // chains)


def _size_moves(state: State, objective: Objective, settings: Settings, x: Floats) -> None:
    low, high = objective.likely_box
    sizes = (high - low) / 10
    power = 3 - settings.q if settings.moves == "tsallis" else 1
    state.log_theta[: len(sizes)] = np.log(sizes) * power
    if settings.correlated:
        state.centre[:] = x.mean(axis=0)
        state.basis[:] = np.diag(sizes)
        state.covariance[:] = np.diag(sizes**2)
