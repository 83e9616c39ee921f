"""The manual's site. scripts/manual builds it."""

import re
from pathlib import Path

import typer

import genecircuit
from genecircuit.cli.app import app
from genecircuit.cli.commands import COMMANDS

project, release = "genecircuit", genecircuit.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
smartquotes = False  # they would turn --flag into a dash
html_theme, html_title = "furo", "genecircuit"
html_show_copyright = html_show_sourcelink = False
templates_path = ["templates"]
default_role = "literal"  # as backticks are in the docstrings
autodoc_typehints = "none"
napoleon_use_ivar = True


def _escaped(text: str) -> str:
    """For a cell of a table. What stands in backticks is code already."""
    parts = text.split("`")
    parts[::2] = [re.sub(r"([*_<\[])", r"\\\1", part) for part in parts[::2]]
    return "`".join(parts).replace("|", r"\|")


def _command_page(name: str, command: typer.core.TyperCommand) -> str:
    context = command.context_class(command, info_name=f"gcfit {name}")
    about = re.sub(r"(?s)\x08\n(.*)", r"```text\n\1\n```", command.help)
    records = filter(None, (own.get_help_record(context) for own in command.params))
    rows = [f"| {_escaped(f'`{flag}`')} | {_escaped(meaning)} |" for flag, meaning in records]
    example = "\n".join(COMMANDS[name].example)
    table = "\n".join(["| argument | meaning |", "| --- | --- |", *rows])
    return f"# gcfit {name}\n\n{about}\n\n```bash\n{example}\n```\n\n{table}\n"


_generated = Path(__file__).with_name("reference") / "generated"
_generated.mkdir(exist_ok=True)
for _name, _command in typer.main.get_command(app).commands.items():
    (_generated / f"gcfit-{_name}.md").write_text(_command_page(_name, _command), "utf-8")
