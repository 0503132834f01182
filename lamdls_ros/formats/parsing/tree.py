"""YAML and JSON text as a tree of plain Python objects, with nothing retyped or dropped.

A tree holds no line numbers, which would cost more than the data. When an error needs one, the
text is scanned again for the path: the places of the children to follow, where a mapping's keys
and values count alike.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from lamdls_ros.problem.errors import InputError
from lamdls_ros.problem.limits import MAX_NESTING

from .text import line_at

Mark = tuple[int, int]
"""A step through the text: +1 opens a list or mapping, -1 closes it, 0 is a scalar; its line."""

MERGE = object()
"""Stands for YAML's `<<` key, whose pairs have been added at the end of the mapping."""

TOO_DEEP = f"lists and mappings are nested more than {MAX_NESTING} deep, the limit"

_JSON_TOKEN = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"|[^\s,:\[\]{}"]+|[\[\]{}\n]')


class Pairs(list[tuple[Any, Any]]):
    """A mapping's keys and values in order. A key may repeat."""

    __slots__ = ()


class Bare(str):
    """A YAML word without quotes, whose type depends on what is expected of it."""

    __slots__ = ()


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_pairs, strict=False)
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}"
        if text.startswith(("//", "/*", "#"), error.pos):
            cause += ". JSON has no comments"
        elif text.startswith(("]", "}"), error.pos) and text[: error.pos].rstrip().endswith(","):
            cause += ". Remove the comma before the bracket"
        raise InputError(cause, line=error.lineno) from None
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except ValueError:
        digits = re.search(r"[0-9]{640}", text)
        line = line_at(text, digits.start()) if digits else None
        raise InputError("a number has too many digits", line=line) from None


def _pairs(pairs: list[tuple[Any, Any]]) -> Pairs:
    """Signals wait for Python code to run, so with `Pairs` as the hook Ctrl-C would wait too."""
    return Pairs(pairs)


def json_marks(text: str) -> Iterator[Mark]:
    line = 1
    for match in _JSON_TOKEN.finditer(text):
        token = match[0]
        if token != "\n":
            yield (token in "[{") - (token in "]}"), line
        line += token.count("\n")


def find_line(marks: Iterator[Mark], path: Sequence[int]) -> int:
    """The line of the item at `path`, or of the alias that it is reached through."""
    step, line = next(marks, (0, 1))
    for place in path:
        if step != 1:
            break
        depth = passed = 0
        for step, here in marks:
            if depth == 0:
                if step == -1:
                    return line
                if passed == place:
                    line = here
                    break
                passed += 1
            depth += step
    return line
