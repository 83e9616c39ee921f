"""Run the parts of the benchmark, and print a table for each."""

import argparse
import json
import os
import platform
import tempfile
from pathlib import Path

import genecircuit as gc
from benchmarks import (
    budgets,
    cells,
    comparisons,
    cuda,
    delays,
    earlier,
    evaluation,
    factorial,
    first_runs,
    formulas,
    large,
    limit,
    links,
    predictions,
    process,
    proteins,
    pypesto_way,
    quality,
    recovery,
    scaling,
    searches,
    stripes,
    tables,
    tissues,
    waits,
)
from benchmarks.timing import Bench
from genecircuit.cli.console import records_table
from genecircuit.native.target import cpu, vector_bytes

PARTS = {
    "moves": evaluation.moves,
    "evaluations": evaluation.evaluations,
    "delays": delays.delays,
    "cuda-kernels": cuda.kernels,
    "cuda": cuda.device,
    "pypesto": pypesto_way.pypesto,
    "formula-cost": formulas.formula_cost,
    "toggle": formulas.toggle,
    "new-model": formulas.new_model,
    "limit": limit.limit,
    "quality": quality.quality,
    "searches": searches.searches,
    "targets": searches.targets,
    "genes": searches.genes,
    "earlier-kernel": earlier.kernel,
    "earlier-b6": earlier.b6,
    "earlier-steady": earlier.steady,
    "ranks": waits.ranks,
    "anneals": waits.anneals,
    "inferences": waits.inferences,
    "large-inference": waits.large_inference,
    "pages": waits.pages,
    "dream4": links.dream4,
    "dream4-100": large.dream4_large,
    "network-size": large.network_size,
    "real-cells": cells.real_cells,
    "factorial": factorial.factorial,
    "real-effects": factorial.real_effects,
    "enzymes": cells.enzymes,
    "many-enzymes": cells.many_enzymes,
    "gap-links": cells.gap_links,
    "comparisons": comparisons.comparisons,
    "knockouts": predictions.knockouts,
    "registration": stripes.registration,
    "pure-noise": stripes.pure_noise,
    "eve": stripes.eve,
    "recommended": stripes.recommended,
    "tailless": stripes.tailless,
    "cultures": proteins.cultures,
    "real-mutants": proteins.real_mutants,
    "protein-cost": proteins.protein_cost,
    "suggestions": predictions.suggestions,
    "sweep-cost": recovery.sweep_cost,
    "design-ranking": recovery.design_ranking,
    "cell-cost": tissues.cell_cost,
    "tissue-size": tissues.tissue_size,
    "atlas": tissues.atlas,
    "tissue-recovery": tissues.tissue_recovery,
    "tissue-links": tissues.tissue_links,
    "tailbud": tissues.tailbud,
    "start-up": process.start_up,
    "first-runs": first_runs.first_runs,
    "budgets": budgets.budgets,
    "memory": process.memory,
    "workers": process.workers,
    "collective": process.collective,
    "size": scaling.size,
    "chains": scaling.chains,
    "tables": tables.tables,
    "many-genes": tables.many_genes,
    "counts": tables.counts,
    "anndata": tables.annotated,
}
_FILE_FLAGS = {
    "--fly-sa": "the path of fly_sa's serial annealer",
    "--neoparsa": "the path of neoParSA's serial Lam annealer for fly files",
    "--printscore": "the path of fly_sa's printscore",
    "--pypesto": "a Python that has pyPESTO, AMICI and Fides",
    "--dyngenie3": "a Python that can import dynGENIE3",
    "--earlier": "a checkout of an earlier release",
    "--b6": "BioPreDyn-bench's problem B6, dm_hkgn53_wls_5_003",
    "--dream4": "the folder of DREAM4's 10-gene networks",
    "--reference": "the folder of public data that docs/methods/links.md names",
    "--gap-file": "a gap-gene problem with a stored circuit (default: the gap preset)",
}


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("scripts/benchmark", description="Measure speed and memory.")
    parser.add_argument("parts", nargs="*", help=f"some of: {', '.join(PARTS)} (default: all)")
    for flag, meaning in _FILE_FLAGS.items():
        parser.add_argument(flag, type=Path, help=meaning)
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    if set(options.parts) - set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    return options


def _machine() -> str:
    processor = f"{cpu()[0]}, {8 * vector_bytes()}-bit vectors, {os.cpu_count()} cores"
    return f"{processor}, {platform.system()}, Python {platform.python_version()}"


def _set_up(folder: Path, options: argparse.Namespace) -> Bench:
    bench = Bench(
        folder=folder,
        g9=gc.synthesize("g9"),
        gap=gc.load_problem(options.gap_file) if options.gap_file else gc.synthesize("gap"),
        b6=options.b6 and gc.load_problem(options.b6),
        gap_file=options.gap_file and options.gap_file.resolve(),
        b6_file=options.b6 and options.b6.resolve(),
        earlier=options.earlier and options.earlier.resolve(),
        dream4=options.dream4 and options.dream4.resolve(),
        reference=options.reference and options.reference.resolve(),
        fly_sa=options.fly_sa and options.fly_sa.resolve(),
        neoparsa=options.neoparsa and options.neoparsa.resolve(),
        printscore=options.printscore and options.printscore.resolve(),
        dyngenie3=options.dyngenie3 and options.dyngenie3.absolute(),
        pypesto=options.pypesto and options.pypesto.absolute(),
    )
    gc.save(bench.g9, folder / "g9.h5")
    gc.save(bench.gap, folder / "gap.h5")
    return bench


def main() -> None:
    options = _options()
    results: dict[str, object] = {"machine": _machine()}
    if not options.json:
        print(results["machine"])
    with tempfile.TemporaryDirectory() as folder:
        bench = _set_up(Path(folder), options)
        for name in options.parts or PARTS:
            results[name] = rows = PARTS[name](bench)
            if not options.json:
                print(f"\n{PARTS[name].__doc__}\n{records_table(rows)}", flush=True)
    if options.json:
        print(json.dumps(results))


main()
