"""The `gcfit` command: one thin module for each subcommand. Only this package prints.

The modules import the rest of genecircuit inside their functions, so that `--help` is quick.
"""

from genecircuit.cli.app import main

__all__ = ["main"]
