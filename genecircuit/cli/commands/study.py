"""gcfit study"""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from genecircuit.cli import options as o
from genecircuit.cli.console import INTERRUPTED, Console, records_table
from genecircuit.errors import require, unknown
from genecircuit.parallel import launcher

if TYPE_CHECKING:
    from genecircuit.model import Problem
    from genecircuit.parallel.team import Team
    from genecircuit.study.runs import Study

# The flags of each study, with their defaults.
_FLAGS: dict[str, dict[str, Any]] = {
    "curve": {
        "lambda": "inf,1e-1,1e-2,3e-3,1e-3",
        "kappa": "1e-3,1e-4,1e-5,1e-6",
        "max-evaluations": 5_000_000,
    },
    "speedup": {"chains": "10,20,50,100", "mix-interval": None, "max-evaluations": 5_000_000},
    "moves": {"lambda": "1e-2,1e-3", "target": 1e-5, "max-evaluations": 5_000_000},
    "functions": {"problems": "*", "methods": None, "chains": None, "max-evaluations": None},
}
_LIST = "A,B,…"


def study(
    kind: Annotated[str, Argument(metavar="curve|speedup|moves|functions")],
    path: Annotated[
        Path | None, Argument(metavar="[PROBLEM]", help="For all but functions. Default: g9.h5.")
    ] = None,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            help="A folder for the raw runs, the plot and the page. Default: fits/study-KIND.",
        ),
    ] = None,
    runs: Annotated[
        int | None, Option(help="At each point. Default: 20; for functions, 1.")
    ] = None,
    lam: Annotated[
        str | None, Option("--lambda", metavar=_LIST, help="curve, moves. inf is the quench.")
    ] = None,
    kappa: Annotated[str | None, Option(metavar=_LIST, help="curve.")] = None,
    chains: Annotated[
        str | None, Option(metavar=_LIST, help="speedup; one number for functions.")
    ] = None,
    mix_interval: Annotated[
        str | None, Option(metavar=_LIST, help="speedup. Default: 0.2, 0.6 and 2 times the chains.")
    ] = None,
    target: Annotated[
        float | None, Option(help="moves: the energy to reach. Default: 1e-5.")
    ] = None,
    problems: Annotated[
        str | None, Option(metavar=_LIST, help="functions: such as F0,F13_b. Default: all 41.")
    ] = None,
    methods: Annotated[
        str | None,
        Option(
            metavar=_LIST,
            help="functions. Default: ours, dual_annealing and differential_evolution.",
        ),
    ] = None,
    max_evaluations: Annotated[
        int | None, Option(help="Of one run. Default: 5 million; for functions, minimize's own.")
    ] = None,
    seed: Annotated[int, Option(help="Of the whole study.")] = 0,
    threads: o.Threads = None,
    resume: Annotated[
        bool, Option("--resume", help="Keep the runs already in the folder, and add the rest.")
    ] = False,
    force: o.Force = False,
    as_json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Measure the annealers as the papers do.

    \b
    curve      final energy against moves over the λ–κ grid, and its power law
    speedup    quality-corrected speedup against chains and mixing interval
    moves      the efficiency of each move distribution
    functions  every method on Ferreiro's 41 test problems, beside SciPy
    """
    from genecircuit.parallel.team import Team

    if kind not in _FLAGS:
        raise unknown("study", kind, _FLAGS)
    given = {
        "lambda": lam, "kappa": kappa, "chains": chains, "mix-interval": mix_interval, "target": target,
        "problems": problems, "methods": methods, "max-evaluations": max_evaluations,
    }  # fmt: skip
    given = {name: value for name, value in given.items() if value is not None}
    for name in given.keys() - _FLAGS[kind].keys():
        require(False, f"--{name} does not apply to the {kind} study")
    require(kind != "functions" or path is None, "the functions study takes no PROBLEM")
    runs = (1 if kind == "functions" else 20) if runs is None else runs
    require(1 <= runs <= 100_000, f"--runs must lie between 1 and 100,000, not {runs}")
    require(0 <= seed < 10**9, f"--seed must lie between 0 and a billion, not {seed}")
    require(max_evaluations is None or max_evaluations > 0, "--max-evaluations must be positive")
    console, team, flags = (
        Console(as_json, quiet),
        Team(launcher.world(), threads),
        _FLAGS[kind] | given,
    )
    problem = (
        None
        if kind == "functions"
        else team.on_root(lambda: o.open_problem(console, path or Path("g9.h5")))
    )
    identity = {"study": kind} | (
        problem.fingerprints() | {"max-evaluations": flags["max-evaluations"]} if problem else {}
    )
    folder = output or Path("fits", f"study-{kind}")
    _conduct(
        _plan(kind, problem, flags),
        runs,
        seed,
        identity,
        folder,
        team,
        console,
        resume=resume,
        force=force,
    )


def _plan(kind: str, problem: "Problem | None", flags: dict[str, Any]) -> "Study":
    from genecircuit.study.curve import curve
    from genecircuit.study.efficiency import efficiency
    from genecircuit.study.speedup import speedup

    def numbers(name: str) -> list[float]:
        return list(dict.fromkeys(o.numbers(f"--{name}", flags[name]))) if flags[name] else []

    def counts(name: str) -> list[int]:
        require(all(n.is_integer() for n in numbers(name)), f"--{name} must be whole numbers")
        return [int(n) for n in numbers(name)]

    most = flags["max-evaluations"]
    if problem is None:
        from genecircuit.study.functions import ALL_METHODS, functions

        require(len(counts("chains")) <= 1, "--chains must be one number for this study")
        methods = flags["methods"].split(",") if flags["methods"] else ALL_METHODS
        return functions(
            patterns=flags["problems"].split(","),
            methods=methods,
            evaluations=most,
            chains=next(iter(counts("chains")), None),
        )
    if kind == "curve":
        return curve(problem, lambdas=numbers("lambda"), kappas=numbers("kappa"), most_moves=most)
    if kind == "speedup":
        return speedup(
            problem, chains=counts("chains"), mix_intervals=counts("mix-interval"), most_moves=most
        )
    return efficiency(problem, lambdas=numbers("lambda"), target=flags["target"], most_moves=most)


def _conduct(
    plan: "Study",
    runs: int,
    seed: int,
    identity: dict[str, Any],
    folder: Path,
    team: "Team",
    console: Console,
    *,
    resume: bool,
    force: bool,
) -> None:
    from genecircuit.cli.job import command_line, stop_on_signals
    from genecircuit.io.output import Output
    from genecircuit.io.study import read_study, study_bytes
    from genecircuit.study.runs import key, run_rounds

    tasks, outputs = plan.tasks(runs, seed), {}
    with stop_on_signals() as stop, ExitStack() as claims:

        def prepare() -> dict[str, Any]:
            for name in ("runs.json", "study.png", "study.html"):
                outputs[name] = claims.enter_context(
                    Output(folder / name, overwrite=force or resume)
                )
            if not (resume and (folder / "runs.json").exists()):
                return {}
            had, earlier = read_study(folder / "runs.json")
            differences = ", ".join(name for name in identity if had.get(name) != identity[name])
            require(not differences, f"cannot resume {folder}: its runs differ in: {differences}")
            return {key(task): task | result for task, result in earlier}

        done = team.on_root(prepare)
        with console.progress() as progress:
            for left in run_rounds(plan, tasks, done, team, stop.is_set):
                if team.rank == 0:
                    outputs["runs.json"].write(study_bytes(identity, done))
                if progress:
                    progress({"phase": plan.name, "runs": len(tasks) - left, "of": len(tasks)})
        if any(key(task) not in done for task in tasks):
            console.warn(
                f"Stopped before the end; the runs so far are in {folder}. To continue, repeat "
                "the command with --resume."
            )
            raise typer.Exit(INTERRUPTED)
        if team.rank == 0:
            from genecircuit.report.studies import study_files

            records = [done[key(task)] for task in tasks]
            tables = plan.tables(records)
            for name, content in study_files(plan.name, tables, records, command_line()).items():
                outputs[name].write(content)
            text = [
                f"{name.replace('_', ' ')}\n{records_table(rows)}" for name, rows in tables.items()
            ]
            console.result(
                {"study": plan.name, **tables, "output": folder},
                lambda: "\n\n".join([*text, f"Saved in {folder}"]),
            )
