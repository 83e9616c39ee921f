"""The build's hook: it lowers the usual routines to IR, so that a first run needs only LLVM.

As a script it does that for a checkout. With GENECIRCUIT_ONE_CPU set, it does so only for
processors like this one, in a third of the time.
"""

import os
import platform
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Lower(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """The IR only saves time, so an install does not fail for want of it."""
        if version != "editable" and not _lower_apart():
            self.app.display_warning("No routine was lowered, so first runs will be slower.")
        build_data["artifacts"].append("genecircuit/native/lowered/*.ir")


def _lower_apart() -> bool:
    """Say whether it worked. A build leaves nothing in the user's cache."""
    with tempfile.TemporaryDirectory() as scratch:
        settings = {"GENECIRCUIT_CACHE": scratch, **os.environ}
        return not subprocess.call([sys.executable, "-B", "-P", __file__], env=settings)


def lower() -> None:
    import genecircuit as gc
    from genecircuit.infer.circuit.law import CircuitLaw
    from genecircuit.infer.culture.chain import load_sampler
    from genecircuit.native import cache, steps, target

    # A small search shows which routines there are, and the layouts of their frames.
    problem = gc.synthesize(genes=2, nuclei=4, seed=1)
    cache.together(
        lambda: gc.fit_circuits(problem, searches=1, seed=1),
        lambda: gc.anneal_circuit(problem, max_time=0.1, seed=1),
        lambda: CircuitLaw(problem),
        load_sampler,
    )

    is_x86 = platform.machine().lower() in ("x86_64", "amd64")
    has_all_widths = is_x86 and not os.environ.get("GENECIRCUIT_ONE_CPU")
    widths = target.WIDTHS if has_all_widths else [target.vector_bytes()]
    wanted = {steps.Lowering.of(*routine, width) for routine in cache.loaded() for width in widths}
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        files = dict(pool.map(lambda lowering: (lowering.name, lowering.found()), wanted))

    steps.BUILT.mkdir(exist_ok=True)
    for stale in steps.BUILT.iterdir():
        stale.unlink()
    for name, content in files.items():
        (steps.BUILT / name).write_bytes(content)


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
    lower()
