"""SIGKILL at random moments. scripts/kills runs many more of these."""

import os
import random
import signal
import time
from contextlib import suppress
from pathlib import Path

import pytest

import genecircuit as gc


def kill_tree(pid):
    """mpiexec puts its ranks in sessions of their own, so find them by descent."""
    listings = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(child) for listing in listings for child in listing.read_text().split()]
    with suppress(ProcessLookupError):
        os.kill(pid, signal.SIGKILL)
    for child in children:
        with suppress(OSError):
            kill_tree(child)


@pytest.mark.slow
def test_every_killed_run_opens_and_resumes_exactly(gcfit, g9, tmp_path):
    expected = gc.anneal_circuit(g9, seed=7, lam=1e-4, mix_interval=10)
    settings = ("--seed", 7, "--lambda", 1e-4, "--mix-interval", 10)
    # It saves so often that most kills land inside a write.
    words = ("anneal", "g9.h5", *settings, "-o", "run.h5", "--resume", "--checkpoint-every", 0.005)
    output = tmp_path / "run.h5"
    rng = random.Random(0)
    wanted = int(os.environ.get("GENECIRCUIT_KILLS", "6"))
    kills = found = 0
    while kills < wanted:
        output.unlink(missing_ok=True)
        for _ in range(2):
            process = gcfit.start(*words, ranks=rng.choice([1, 2]))
            time.sleep(rng.uniform(0.3, 1.8))
            if process.poll() is None:
                kill_tree(process.pid)
                kills += 1
            process.communicate()
            if output.exists():
                assert gc.load_fit(output).seed == 7
                found += 1
        resumed = gcfit.json(*words, "--checkpoint-every", 60, ranks=rng.choice([1, 2, 3]))
        assert resumed["parameters"] == expected.parameters.to_dict()
        assert resumed["annealed_energy"] == expected.annealed_energy
    print(f"{kills} kills; an output was there to open {found} times")
