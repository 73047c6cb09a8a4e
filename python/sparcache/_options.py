"""Python's values, written as the command line has them."""

from __future__ import annotations

import operator
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, Union

Path = Union[str, "os.PathLike[str]"]
Text = Union[str, bytes]
Texts = Union[Text, Iterable[Text], None]


def is_several(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes))


def several(value: object) -> list[Any]:
    """One value, several or none, as a list."""
    if isinstance(value, Iterable) and is_several(value):
        return list(value)
    return [] if value is None else [value]


def name(keyword: str) -> str:
    """A keyword cannot hold the dot of `timing.divide`."""
    return re.sub(r"\b(timing|energy)_", r"\1.", keyword)


def text(value: object) -> str:
    if isinstance(value, (bytes, os.PathLike)):
        return os.fsdecode(value)
    # As from 1e6, or from a data frame whose column has gaps.
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def texts(values: object) -> list[str]:
    return [text(value) for value in several(values)]


def given(
    options: Mapping[str, object], args: object, until: Texts, fail_on: Texts
) -> tuple[list[tuple[str, str]], list[str]]:
    """What `_native` takes for the options that a run or a sweep fixes."""
    pairs = [(name(key), text(value)) for key, value in options.items() if value is not None]
    pairs += [("until", cue) for cue in texts(until)]
    pairs += [("fail-on", cue) for cue in texts(fail_on)]
    return pairs, texts(args)


def number(what: str, value: float, least: int, most: int) -> int:
    """A whole number in a range."""
    whole = int(value) if isinstance(value, float) and value.is_integer() else value
    whole = operator.index(whole)  # type: ignore[arg-type]
    if not least <= whole <= most:
        show = hex if most >= 0xFFFF else str
        raise ValueError(f"{what}: {show(whole)} is out of range; use {least} to {show(most)}")
    return whole


def count(what: str, instructions: float | None) -> int | None:
    return None if instructions is None else number(what, instructions, 0, 2**64 - 1)
