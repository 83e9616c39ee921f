"""`gcfit synth`: simulate a problem from a known circuit."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from genecircuit.cli import options, simulated
from genecircuit.cli.console import Console
from genecircuit.cli.finish import CommandResult, NextStep, paragraphs, saved_as
from genecircuit.cli.inputs import open_problem
from genecircuit.cli.outputs import Outputs
from genecircuit.errors import located


def synth(
    *,
    output: Annotated[
        Path | None,
        options.output_option(
            "The problem (.h5 or .toml). Default: a name in this folder.", "hdf5", "toml"
        ),
    ] = None,
    source: Annotated[
        Path | None,
        Option(
            "--from",
            metavar="FILE",
            help="A fit, or a problem with a stored circuit. Its circuit is the truth, and its "
            "tissue, inputs, times and experiments are the design, unless flags change them.",
        ),
    ] = None,
    preset: Annotated[
        str | None,
        Option(metavar="g9|g17|gap", help="A named problem instead of a random circuit."),
    ] = None,
    truth: simulated.TruthFlags,
    design: simulated.DesignFlags,
    noise: simulated.Noise = None,
    mutants: Annotated[int, Option(help="Add a knockout of each of this many genes.")] = 0,
    fix_gene: Annotated[
        list[str] | None,
        Option(help="Hold a gene (name, or number from 1) at the truth. Repeatable."),
    ] = None,
    fix: Annotated[
        list[str] | None,
        Option(help="Hold a parameter or class, such as R, at the truth. Repeatable."),
    ] = None,
    free_all: Annotated[
        bool, Option("--free-all", help="Free the parameters that a preset fixes.")
    ] = False,
    seed: Annotated[
        int, Option(help="Of the circuit and the noise. No design changes the circuit.")
    ] = 0,
    model: options.ModelFlags,
    outputs: Outputs,
    console: Console,
) -> CommandResult:
    """Make a problem whose true circuit is known."""
    from genecircuit import save, synthesize
    from genecircuit.cli import summary

    arguments = truth.arguments() | design.arguments() | asdict(model)
    if source:
        arguments["source"] = open_problem(source, options.ModelFlags(), outputs, console)
    with located(source):
        problem = synthesize(
            preset,
            noise=None if noise is None else simulated.noise_level("--noise", noise),
            mutants=mutants,
            fix_genes=fix_gene or (),
            fix=fix or (),
            free_all=free_all,
            seed=seed,
            **arguments,
        )
    if not output:
        stem = source.stem if source else f"{len(problem.genes)}x{problem.tissue.nuclei}"
        output = Path(f"{preset or f'synth-{stem}-seed{seed}'}.h5")
    outputs.check(output, is_brief=True)
    # The library writes it, as it also warns of what the format leaves out.
    format = "toml" if output.suffix.lower() == ".toml" else "hdf5"
    save(problem, output, format=format, overwrite=outputs.force)

    def data() -> dict[str, Any]:
        circuit = problem.stored().to_dict()
        return summary.problem_data(problem) | {"truth": circuit, "output": output}

    def text() -> str:
        facts = summary.problem_text(problem, verbose=console.verbose)
        return paragraphs(facts, saved_as([output]))

    search = "infer" if truth.sparse or truth.flaw or truth.culture or truth.shape else "fit"
    next_step = NextStep.of("see whether the true circuit is found", search, output, "--report")
    return CommandResult(data, text, next_step)
