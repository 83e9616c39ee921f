"""The one exception that bad input raises, and helpers that make its message useful."""

import difflib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

IN_USE = "it is open in another program, such as Excel"


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file, section or flag in front of any InputError raised inside. None adds nothing."""
    try:
        yield
    except InputError as error:
        message = str(error)
        if place is not None and not message.startswith(str(place)):
            message = f"{place}: {message}"
        raise type(error)(message) from None


def unknown(what: str, word: object, known: Iterable[str]) -> InputError:
    """The error for a word that is not among the known ones, with the likeliest correction."""
    names = list({name.casefold(): name for name in known}.values())
    if meant := likeliest(word, names):
        return InputError(f"unknown {what} {word!r}; did you mean {meant!r}?")
    return InputError(f"unknown {what} {word!r}; known: {listing(names, 30) or 'none'}")


def likeliest(word: object, known: Iterable[str]) -> str | None:
    """The known word that a mistyped one most resembles, if any does."""
    by_case = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(str(word).casefold(), by_case, n=1)
    return by_case[close[0]] if close else None


def match_name(word: str, names: Collection[str]) -> str | None:
    """The name itself, or the only one that differs from it in case alone."""
    if word in names:
        return word
    alike = [name for name in names if name.casefold() == word.casefold()]
    return alike[0] if len(alike) == 1 else None


def listing(words: Iterable[object], most: int = 8) -> str:
    """The words with commas between them; of a long list, the first few."""
    texts = [str(word) for word in words]
    if len(texts) <= most + 1:
        return ", ".join(texts)
    return f"{', '.join(texts[:most])} and {len(texts) - most:,} more"


def check_known(what: str, words: Iterable[str], known: Collection[str]) -> None:
    for word in words:
        if word not in known:
            raise unknown(what, word, known)


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def check_format_version(version: int, newest: int) -> None:
    require(
        version <= newest,
        f"it has format version {version}, and this genecircuit reads up to {newest}; upgrade it",
    )
