"""Set a run up, and drive its compiled blocks over threads and ranks."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from genecircuit.anneal import state as layout
from genecircuit.anneal.objective import Objective
from genecircuit.anneal.settings import COUPLED, LAM, MOVES, QUENCH, SCALE_SAMPLE, STEP, Settings
from genecircuit.anneal.state import ENERGY, HISTORY, STOP, State, X
from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.errors import require
from genecircuit.native import Frame, aligned_zeros, load_routine
from genecircuit.parallel.team import Team, split

_BATCH = 64
_TURN = 0.05  # seconds of compiled code between looks at the outside world
_WORTH_THREADS = 5e-4  # seconds; waking threads costs more than they save on a shorter block
_SWEEPS = 2000  # the default length of a fixed schedule


class Annealer:
    """`run` continues from `state`, or from random starts."""

    def __init__(
        self,
        objective: Objective,
        settings: Settings,
        seed: int,
        team: Team,
        state: State | None = None,
    ) -> None:
        self.objective, self.settings, self.team = objective, settings, team
        self.size, parts, chains = len(objective.low), settings.parts, settings.chains
        check_size("coordinates (chains × parameters)", chains * self.size)
        directions = settings.directions(self.size)
        sweep = max(directions, self.size, math.ceil(100 / chains))
        self._steps = math.ceil(settings.tau / chains) if settings.tau else sweep
        if parts.acceptance == COUPLED:
            self._steps = 1  # each move needs everybody's energy
        self._near = objective.near or (objective.low, objective.high)
        self.state = layout.blank_state(chains, self.size, directions)
        self.control = self.state["control"][0]
        streams, starts = np.random.SeedSequence(seed).spawn(2)
        self._key = int(streams.generate_state(1, np.uint64)[0] >> np.uint64(1))
        self._met = np.zeros(chains)  # the energies at the last meeting
        self._workers = [self._worker()]
        if state is None:
            self._start(np.random.default_rng(starts), sweep)
        else:
            self._restore(state)

    @property
    def finished(self) -> bool:
        return bool(self.control["phase"] >= layout.FROZEN)

    @property
    def phase(self) -> str:
        return layout.PHASES[int(self.control["phase"])]

    @property
    def positions(self) -> Floats:
        return self.state["chains"][:, X : X + self.size]

    @property
    def energies(self) -> Floats:
        return self.state["chains"][:, ENERGY]

    def saved(self) -> State:
        """A copy of the state as plain arrays, the control record by field."""
        control = {name: np.array(self.control[name]) for name in layout.CONTROL.names or ()}
        return control | {
            name: array.copy() for name, array in self.state.items() if name != "control"
        }

    def history(self) -> dict[str, Floats]:
        rows = self.state["history"][: self.control["recorded"]].copy()
        columns, sizes, best = np.split(rows, [len(HISTORY), len(HISTORY) + self.size], axis=1)
        return dict(zip(HISTORY, columns.T, strict=True)) | {"move_size": sizes, "best": best}

    def run(self, stop: Callable[[], bool] = lambda: False, *, every_block: bool = False) -> None:
        """Anneal until the end, or until `stop()`, asked between blocks, is true on any rank."""
        team, chains = self.team, self.state["chains"]
        first, last = split(0, len(chains), team.size)[team.rank]
        exchange = team.exchanger(chains)
        self._met[:] = self.energies
        threads = min(team.threads, max(last - first, 1))
        blocks, block_seconds, stopping = 1, 0.0, False
        with ThreadPoolExecutor(threads) as pool:
            while not self.finished:
                began = time.perf_counter()
                used = threads if team.threads_given or block_seconds > _WORTH_THREADS else 1
                while len(self._workers) < used:
                    self._workers.append(self._worker())
                mine = self._workers[0]
                if used == 1 and team.size == 1:
                    mine(first, last, blocks, 1)
                    block_seconds = (time.perf_counter() - began) / blocks
                    blocks = (
                        1 if every_block else max(1, min(2 * blocks, int(_TURN / block_seconds)))
                    )
                else:
                    self._advance_in_threads(pool, used, first, last)
                    self.objective.raise_errors()
                    block_seconds = time.perf_counter() - began
                    # As on one thread, less a margin so that the choice does not flicker.
                    block_seconds *= used / 1.5 if used > 1 else 1
                    chains[first:last, STOP] = stopping
                    exchange()
                    mine(0, 0, 1, 1)
                self.objective.raise_errors()
                if team.size > 1 and chains[:, STOP].any():
                    break
                stopping = stop()
                if stopping and team.size == 1:
                    break
        chains[:, STOP] = 0

    def _advance_in_threads(
        self, pool: ThreadPoolExecutor, threads: int, first: int, last: int
    ) -> None:
        """Threads take small shares as they come free, since neither chains nor cores keep pace."""
        parts = max(threads, min(16 * threads, (last - first) // self.objective.grain))
        shares = iter(split(first, last, parts if threads > 1 else 1))

        def drain(worker: Callable[[int, int, int, int], None]) -> None:
            for share in shares:
                worker(*share, 1, 0)

        others = [pool.submit(drain, worker) for worker in self._workers[1:threads]]
        drain(self._workers[0])
        for other in others:
            other.result()

    def _worker(self) -> Callable[[int, int, int, int], None]:
        """The compiled loop, with the scratch space and the objective of one thread."""
        settings, objective, parts = self.settings, self.objective, self.settings.parts
        cost, context = objective.open()
        trial = aligned_zeros(_BATCH * self.size, float).reshape(_BATCH, -1)
        energy = aligned_zeros(_BATCH, float)
        numbers = ("q", "gain", "lam", "mean_memory", "sigma_memory", "relative_kappa")
        frame = Frame(
            {"batch": _BATCH},
            **self.state,
            **{name: float(getattr(settings, name)) for name in numbers},
            **{
                name: int(getattr(settings, name))
                for name in ("interval", "initial_moves", "freeze_count")
            },
            schedule=parts.schedule,
            move=parts.move,
            rule=parts.acceptance,
            mixing=parts.mixing,
            distribution=MOVES.index(settings.moves),
            wrap=settings.wrap,
            adaptive_mixing=settings.mix_interval is None,
            max_evaluations=int(settings.max_evaluations or 2**62),
            steps=self._steps,
            burn_in_steps=math.prod(settings.burn_in(self.size)),
            seed=self._key,
            size=self.size,
            low=objective.low,
            high=objective.high,
            near_low=self._near[0],
            near_high=self._near[1],
            signed=objective.signed,
            aborted=objective.aborted,
            objective=cost.address,
            context=context,
            met=self._met,
            trial=trial,
            trial_address=trial.ctypes.data,
            energy=energy,
            energy_address=energy.ctypes.data,
            ceilings=aligned_zeros(_BATCH, float),
            movers=aligned_zeros(_BATCH, np.int64),
            stream=aligned_zeros(1, np.uint64),
            scratch=aligned_zeros(self.size, float),
            chance=aligned_zeros(settings.chains, float),
            children=aligned_zeros(settings.chains, np.int64),
        )
        routine = load_routine("genecircuit.anneal.block:run", frame, "the annealer")

        def work(first: int, last: int, blocks: int, pooling: int, _alive: object = cost) -> None:
            routine.call(frame.address, first, last, blocks, pooling)

        return work

    def _start(self, rng: np.random.Generator, sweep: int) -> None:
        settings, state, c = self.settings, self.state, self.control
        x, energy, c["calls"] = self.team.on_root(lambda: self._finite_starts(rng))
        self.positions[:], self.energies[:] = x[: settings.chains], energy[: settings.chains]
        state["best"][:], c["best_energy"] = x[energy.argmin()], energy.min()
        # Quartiles, because a few starts may have all but diverged.
        spread = np.subtract(*np.percentile(energy, [75, 25])) or np.ptp(energy) or 1.0
        temperature = settings.start_temperature or spread
        c["s"] = c["start_s"] = 1 / temperature
        c["end_temperature"] = settings.end_temperature or 1e-9 * temperature
        require(
            c["end_temperature"] < temperature,
            "the end temperature must be below the start temperature",
        )
        c["kappa"] = 1e-9 * spread if settings.kappa is None else settings.kappa
        c["mean"], c["stride"], c["survivors"] = np.median(energy), 1, np.nan
        c["mix_interval"] = 1 if settings.mix_interval is None else settings.mix_interval

        sized = settings.parts.move == STEP
        sampled = settings.initial_moves if sized else 0
        budget = settings.max_evaluations or _SWEEPS * sweep * settings.chains + sampled
        c["levels"] = max(1, (budget - sampled) // (self._steps * settings.chains))
        if settings.cooling and settings.parts.schedule not in (LAM, QUENCH):
            c["levels"] = math.ceil(math.log(c["end_temperature"] / temperature, settings.cooling))
            c["end_temperature"] = temperature * settings.cooling ** (c["levels"] - 1)
        c["phase"] = layout.BURN_IN if sized else layout.COOLING
        c["block_steps"] = (
            settings.burn_in(self.size)[1] if sized else min(self._steps, budget // settings.chains)
        )
        if sized:
            sizes = (self._near[1] - self._near[0]) / 10
            state["log_theta"][: self.size] = np.log(sizes) * (
                3 - settings.q if settings.moves == "tsallis" else 1
            )
            if settings.correlated:
                state["centre"][:] = x.mean(axis=0)
                state["basis"][:], state["covariance"][:] = np.diag(sizes), np.diag(sizes**2)

    def _finite_starts(self, rng: np.random.Generator) -> tuple[Floats, Floats, int]:
        wanted = max(self.settings.chains, SCALE_SAMPLE)
        x, energy, calls = np.empty((0, self.size)), np.empty(0), 0
        while len(x) < wanted and calls < max(20 * wanted, 20_000):
            drawn = self.objective.draw(rng, wanted)
            costs = self.objective.energies(drawn)
            sound = np.isfinite(costs)
            x, energy, calls = (
                np.vstack([x, drawn[sound]]),
                np.append(energy, costs[sound]),
                calls + wanted,
            )
        require(len(x), f"the cost is infinite or NaN at all of {calls:,} random starts")
        return np.resize(x, (wanted, self.size)), np.resize(energy, wanted), calls

    def _restore(self, saved: State) -> None:
        for name, array in self.saved().items():
            require(
                name in saved
                and saved[name].shape == array.shape
                and saved[name].dtype == array.dtype,
                f"the saved state does not fit these settings ({name})",
            )
            (self.state[name] if array.ndim else self.state["control"][name])[...] = saved[name]
        c = self.control
        require(
            0 <= c["phase"] < len(layout.PHASES) and 0 <= c["recorded"] <= layout.HISTORY_ROWS
            and c["stride"] >= 1 and c["step"] >= 0 and (c["block_steps"] >= 1 or self.finished),
            "the saved state is damaged",
        )  # fmt: skip
