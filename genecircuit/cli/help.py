"""The layout of `--help`: the commands under headings, and an example at the end of each."""

from collections.abc import Sequence
from typing import Any

from typer.core import TyperGroup

from genecircuit.cli.commands import GROUPS


class Commands(TyperGroup):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        for heading, commands in GROUPS.items():
            with formatter.section(heading):
                formatter.write_dl([(f"{name:<10}", own.job) for name, own in commands.items()])
        with formatter.section("Options"):
            formatter.write_dl([own.get_help_record(ctx) for own in self.get_params(ctx)])


def example_text(lines: Sequence[str]) -> str:
    """The first line keeps them from being wrapped."""
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)
