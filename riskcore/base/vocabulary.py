"""The words that riskcore knows in a user's file. They are data, in vocabulary.toml.

An entry is named by its path, such as ``"sheets.Events.titles"``.
"""

import re
from collections.abc import Iterable
from functools import cache, reduce
from typing import Any


@cache
def _everything() -> dict[str, Any]:
    import tomllib  # the process that unpacks a workbook needs no words, and should start quickly

    with open(f"{__file__.removesuffix('.py')}.toml", "rb") as file:  # noqa: PTH123 - pathlib is slow to import
        return tomllib.load(file)


def entry(path: str) -> Any:
    """As the file has it. Raises KeyError if there is none."""
    return reduce(dict.__getitem__, path.split("."), _everything())


def split(text: str) -> tuple[str, ...]:
    """The words of an entry's text, with those of any entry that it refers to."""
    found: list[str] = []
    for word in " ".join(text.split()).split(", "):
        found += words(word[1:]) if word.startswith("@") else [word]
    return tuple(found)


@cache
def words(path: str) -> tuple[str, ...]:
    return split(entry(path))


@cache
def section(path: str) -> dict[str, tuple[str, ...]]:
    """The words of each of a section's own entries. A section that is not there has none."""
    try:
        return {name: split(text) for name, text in entry(path).items() if isinstance(text, str)}
    except KeyError:
        return {}


@cache
def meanings(path: str) -> dict[str, str]:
    """For each word in a section: the name of its entry."""
    return {word: name for name, own in section(path).items() for word in own}


def pattern(path: str) -> str:
    return "".join(entry(path))


def any_of(choices: Iterable[str]) -> str:
    """A regular expression for one of these words. It tries the longest first."""
    return f"(?:{'|'.join(map(re.escape, sorted(choices, key=len, reverse=True)))})"
