"""The names and arguments of the Python interface and of the command line."""

import importlib
import inspect

import typer

import genecircuit as gc
from genecircuit.cli.app import app

MODULES = ("genecircuit", "genecircuit.anneal", "genecircuit.report")

# The public attributes and methods of each class, beside the fields of its constructor.
MEMBERS = {
    "Circuit": "cost brittle",
    "Cost": "names bounds __call__ residuals vectorized parameters vector random_start",
    "Fit": "best best_robust parameters cost to_xarray recommended_circuit links",
    "Link": "call sign",
    "Links": "to_dataframe to_networkx",
    "Parameters": "__getitem__ copy to_dict from_dict named_extra",
    "Problem": "points stored with_model experiments",
}

# typer's versions differ in what they call these.
TYPE_NAMES = {"str": "text", "int": "integer", "boolean": "switch"}


def public_names():
    """Everything in an `__all__`, by its full name."""
    modules = map(importlib.import_module, MODULES)
    return {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in modules
        for name in module.__all__
    }


def signatures():
    """The arguments of each public function, constructor and method; None for other names."""
    found = {name: _arguments(item) for name, item in public_names().items()}
    for owner, members in MEMBERS.items():
        for member in members.split():
            method = getattr(getattr(gc, owner), member, None)
            if callable(method):
                found[f"genecircuit.{owner}.{member}"] = _arguments(method)
    return found


def _arguments(function):
    """As they would stand in a `def`, with `...` for a default that is not a plain value."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # a constant, or an exception
        return None
    bare = [p.replace(annotation=p.empty, default=_plain(p.default)) for p in parameters]
    return str(inspect.Signature(bare))[1:-1].replace("=Ellipsis", "=...")


def _plain(default):
    is_plain = isinstance(default, None | int | float | str | tuple)
    return default if is_plain or default is inspect.Parameter.empty else ...


def flags():
    """The arguments and flags of `gcfit` and of each of its commands."""
    top = typer.main.get_command(app)
    commands = {f"gcfit {name}": _command(command) for name, command in top.commands.items()}
    return {"gcfit": _command(top)} | commands


def _command(command):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    options = [p for p in command.params if p.param_type_name == "option"]
    return {
        "arguments": [_parameter(argument) for argument in arguments],
        "flags": {_spellings(option): _parameter(option) for option in options},
    }


def _spellings(option):
    """Such as `--quiet -q`. A slash leads a spelling that turns the flag off."""
    return " ".join([*option.opts, *(f"/{name}" for name in option.secondary_opts)])


def _parameter(parameter):
    kind = parameter.type.name
    return {
        "type": TYPE_NAMES.get(kind, kind),
        "default": parameter.default,
        "required": parameter.required,
        "repeats": parameter.multiple or parameter.nargs == -1,
    }
