"""How today's code breaks a release's promises. Additions break none.

Each comparison takes the description of `then` and of `now`, and yields one line for each breach.
"""

import inspect
import math
from functools import partial

# The types that accept every word which the key accepted.
WIDER = {"integer": {"float", "text"}, "float": {"text"}, "path": {"text"}, "text": {"path"}}
# Systems and processors round otherwise, which shows where a score of nearly 0 is worked out again.
_ROUNDING = 1e-11


def assert_kept(compare, then, now):
    breaches = list(_by_name(compare, then, now))
    assert not breaches, "\n".join(["These promises are broken:", *breaches])


def _by_name(compare, then, now):
    """Every name is still there, and passes `compare`."""
    for name, promised in then.items():
        if name in now:
            yield from _at(name, compare(promised, now[name]))
        else:
            yield f"{name}: is gone"


def _at(place, breaches):
    return (f"{place}: {breach}" for breach in breaches)


def signature(then, now):
    """Every call that fitted the old arguments means the same with the new ones."""
    if then is None:
        return
    if now is None:
        yield "cannot be called"
        return
    old, new = _parameters(then), _parameters(now)
    yield from _by_name(_python_argument, old, new)
    order = _positional(old)
    if _positional(new)[: len(order)] != order:
        yield f"the positional arguments no longer begin with {', '.join(order)}"
    for name, parameter in new.items():
        if name not in old and name.isidentifier() and parameter.default is parameter.empty:
            yield f"{name}: is new and required"


def _parameters(text):
    """By name. A caller never sees the names of `*args` and `**keywords`, so they have none."""
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    function = eval(f"lambda {text}: None", {"inf": math.inf})
    return {stars.get(p.kind, p.name): p for p in inspect.signature(function).parameters.values()}


def _positional(parameters):
    return [name for name, p in parameters.items() if p.kind <= p.VAR_POSITIONAL]


def _python_argument(then, now):
    if now.kind == now.POSITIONAL_ONLY != then.kind:
        yield "can no longer be given by name"
    if then.default is not then.empty and now.default != then.default:
        yield f"the default is no longer {then.default!r}"


def command(then, now):
    """Every command line that was accepted still is, and has the same defaults."""
    old, new = (dict(enumerate(side["arguments"], 1)) for side in (then, now))
    yield from _at("argument", _command_parameters(old, new))
    yield from _command_parameters(then["flags"], _spelt_as(then["flags"], now["flags"]))


def _spelt_as(then, now):
    """Today's flags, with those that only gained spellings under their old ones."""

    def old_key(key):
        return next((old for old in then if set(old.split()) <= set(key.split())), key)

    return {old_key(key): flag for key, flag in now.items()}


def _command_parameters(then, now):
    yield from _by_name(_command_parameter, then, now)
    for name, parameter in now.items():
        if name not in then and parameter["required"]:
            yield f"{name}: is new and required"


def _command_parameter(then, now):
    if now["type"] not in {then["type"], *WIDER.get(then["type"], ())}:
        yield f"was {then['type']} and is now {now['type']}"
    if then["repeats"] and not now["repeats"]:
        yield "can no longer be repeated"
    if now["required"] and not then["required"]:
        yield "is now required"
    if not then["required"] and now["default"] != then["default"]:
        yield f"the default is no longer {then['default']!r}"


def shape(then, now):
    """Every key and attribute is still there, and holds the same kind of thing."""
    return _by_name(_kinds, then, now)


def _kinds(then, now):
    old, new = set(then.split(" or ")), set(now.split(" or "))
    if then in ("null", "object"):  # the record does not show what it may hold
        return
    if "number" in old:
        old |= {"integer", "null"}  # an undefined number is null
    if not (new & old and new <= old | {"null"}):
        yield f"was {then} and is now {now}"


def contents(then, now, rounding=0):
    """The same values, to 12 digits. A mapping may have gained keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        for name, promised in then.items():
            own = partial(contents, rounding=_ROUNDING if name == "score" else rounding)
            yield from _by_name(own, {name: promised}, now)
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        yield from _by_name(contents, dict(enumerate(then)), dict(enumerate(now)))
    elif not _same(then, now, rounding):
        yield f"was {then!r} and is now {now!r}"


def _same(then, now, rounding):
    if isinstance(then, float) and isinstance(now, float):
        is_close = math.isclose(then, now, rel_tol=1e-12, abs_tol=rounding)
        return is_close or (math.isnan(then) and math.isnan(now))
    return then == now
