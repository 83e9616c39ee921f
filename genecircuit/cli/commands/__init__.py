"""One module for each subcommand, and the list of them in the order of `gcfit --help`."""

from collections.abc import Callable
from typing import NamedTuple

from genecircuit.cli.commands import (
    anneal,
    attractors,
    compare,
    convert,
    domains,
    example,
    figure,
    fit,
    infer,
    info,
    init,
    recover,
    report,
    score,
    simulate,
    study,
    suggest,
    synth,
    validate,
)
from genecircuit.cli.finish import CommandResult


class Command(NamedTuple):
    function: Callable[..., CommandResult]
    summary: str  # its line in `gcfit --help`
    example: tuple[str, ...]  # it runs in an empty folder
    on_all_ranks: bool = False  # under mpiexec; otherwise the first process runs it alone


_STRESS = "gcfit example stress", "gcfit infer stress.csv -o stress.h5"

SECTIONS = {
    "From your data to links": {
        "example": Command(
            example.example, "Write example data to try.", ("gcfit example stress",)
        ),
        "init": Command(
            init.init,
            "Describe your tables, and what was done in each experiment.",
            ("gcfit example counts", "gcfit init counts.csv samples.csv --top 3"),
        ),
        "infer": Command(
            infer.infer,
            "Find which links the data support, and how firmly.",
            ("gcfit example stress", "gcfit infer stress.csv --report"),
            on_all_ranks=True,
        ),
        "report": Command(
            report.report, "Write a result's page.", (*_STRESS, "gcfit report stress.h5")
        ),
    },
    "Predict, and plan experiments": {
        "suggest": Command(
            suggest.suggest,
            "Rank the experiments that would settle the open links.",
            (*_STRESS, "gcfit suggest stress.h5"),
            on_all_ranks=True,
        ),
        "simulate": Command(
            simulate.simulate,
            "Predict a mutant or a dose.",
            (*_STRESS, "gcfit simulate stress.h5 --genotype brake --plot brake.png"),
        ),
        "validate": Command(
            validate.validate,
            "Check predictions on data that were left out.",
            ("gcfit example stress", "gcfit validate stress.csv --leave-out relay-"),
            on_all_ranks=True,
        ),
        "compare": Command(
            compare.compare,
            "Compare two data sets, or test a hypothesis.",
            (*_STRESS, 'gcfit compare stress.h5 --fix "T[brake,relay]=0"'),
        ),
    },
    "Fit circuits, and explain patterns": {
        "fit": Command(
            fit.fit,
            "Find the circuits that fit best.",
            ("gcfit example flysa", "gcfit fit gap.fly --max-time 10 --report"),
            on_all_ranks=True,
        ),
        "anneal": Command(
            anneal.anneal,
            "Fit by simulated annealing, as fly_sa does.",
            ("mpiexec -n 2 gcfit anneal g9.h5",),
            on_all_ranks=True,
        ),
        "score": Command(score.score, "Give the cost of a stored circuit.", ("gcfit score g9.h5",)),
        "domains": Command(
            domains.domains,
            "Follow expression boundaries, and say what sets them.",
            ("gcfit domains gap.h5 --plot domains.png",),
        ),
        "attractors": Command(
            attractors.attractors,
            "Find the states that a circuit can settle in.",
            ("gcfit attractors g9.h5",),
        ),
    },
    "Files and figures": {
        "info": Command(
            info.info,
            "Show what a file holds, and what was assumed.",
            ("gcfit example stress", "gcfit info stress.csv"),
        ),
        "figure": Command(
            figure.figure,
            "Draw one figure for a paper.",
            (*_STRESS, "gcfit figure stress.h5 network --width single -o network.pdf"),
        ),
        "convert": Command(
            convert.convert,
            "Export links, parameters or the model; change formats.",
            (*_STRESS, "gcfit convert stress.h5 links.csv --to links"),
        ),
    },
    "Test the method": {
        "synth": Command(
            synth.synth,
            "Simulate data from a known circuit.",
            ("gcfit synth --genes 2 --nuclei 8",),
        ),
        "recover": Command(
            recover.recover,
            "Measure how much data it takes to find a circuit again.",
            ("gcfit recover g9.h5 --runs 10", "gcfit recover FIT --sweep times=3,5,9"),
            on_all_ranks=True,
        ),
        "study": Command(
            study.study,
            "Measure the annealers as their papers do.",
            ("gcfit study speedup --chains 10 --mix-interval 6 --runs 2",),
            on_all_ranks=True,
        ),
    },
}
COMMANDS = {name: command for section in SECTIONS.values() for name, command in section.items()}
