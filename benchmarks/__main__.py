import argparse
import json
import os
import platform
import tempfile
from pathlib import Path

import genecircuit as gc
from benchmarks import evaluation, limit, process, quality, scaling
from benchmarks.timing import Bench
from genecircuit.cli.console import records_table
from genecircuit.native.cache import cpu, vector_bytes

PARTS = {
    "moves": evaluation.moves,
    "evaluations": evaluation.evaluations,
    "limit": limit.limit,
    "quality": quality.quality,
    "start-up": process.start_up,
    "memory": process.memory,
    "workers": process.workers,
    "collective": process.collective,
    "size": scaling.size,
    "chains": scaling.chains,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="scripts/benchmark", description="Measure speed and memory."
    )
    parser.add_argument("parts", nargs="*", help=f"some of: {', '.join(PARTS)} (default: all)")
    parser.add_argument("--fly-sa", type=Path, help="the path of fly_sa's serial annealer")
    parser.add_argument(
        "--neoparsa", type=Path, help="the path of neoParSA's serial Lam annealer for fly files"
    )
    parser.add_argument(
        "--gap-file",
        type=Path,
        help="a gap-gene problem with a stored circuit (default: the gap preset)",
    )
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    if set(options.parts) - set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    machine = f"{cpu()[0]}, {8 * vector_bytes()}-bit vectors, {os.cpu_count()} cores, "
    machine += f"{platform.system()}, Python {platform.python_version()}"
    results: dict[str, object] = {"machine": machine}
    if not options.json:
        print(machine)
    with tempfile.TemporaryDirectory() as folder:
        peers = (path and path.resolve() for path in (options.fly_sa, options.neoparsa))
        bench = Bench(
            Path(folder), gc.synthesize("g9"), gc.load_problem(options.gap_file or "gap.h5"), *peers
        )
        gc.save(bench.g9, bench.folder / "g9.h5")
        gc.save(bench.gap, bench.folder / "gap.h5")
        for name in options.parts or PARTS:
            results[name] = rows = PARTS[name](bench)
            if not options.json:
                print(f"\n{PARTS[name].__doc__}\n{records_table(rows)}", flush=True)
    if options.json:
        print(json.dumps(results))


main()
