"""The `gcfit` command. Only this package prints.

`commands/` has one thin module for each subcommand, and the modules beside it are what they share.
A command imports the rest of genecircuit inside its function, so that `--help` is quick.
For the same reason it imports `job`, `search` and `summary` there, which load numpy.
"""

from genecircuit.cli.app import main

__all__ = ["main"]
