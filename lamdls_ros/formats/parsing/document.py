"""YAML and JSON files, read through accessors whose errors name the file, line and cause.

fleet = read_document("fleet.yaml").allow("kind", "robots", "goals")
for name, robot in fleet["robots"].mapping().items():
    x = robot["x"].number()
    speed = speed.number(above=0) if (speed := robot.get("speed")) else 1.0
"""

from __future__ import annotations

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from lamdls_ros.problem.constraints import Number
from lamdls_ros.problem.errors import InputError, did_you_mean
from lamdls_ros.problem.variables import Value, spell

from .scalars import brief, to_number, to_value
from .text import admit_structure, read_text, split_name
from .tree import MERGE, Bare, Pairs, find_line, json_marks, parse_json

Locator = Callable[[Sequence[int]], tuple[str, int]]
"""Gives the file and the line of a path."""


def read_document(path: str) -> Document:
    """The whole of a YAML or JSON file."""
    return parse_document(read_text(path), path)


def parse_document(text: str, file: str) -> Document:
    """The whole of a YAML or JSON text. `file` is for messages."""
    try:
        admit_structure(text, "[{")
        if re.match(r"\s*```", text):
            raise InputError("the text is inside a Markdown fence. Remove the ``` lines")
        if re.match(r'\s*[{\[]\s*["{}\[]', text) or split_name(file)[1] == ".json":
            try:
                tree = parse_json(text)
                return Document(tree, lambda path: (file, find_line(json_marks(text), path)))
            except InputError:
                if split_name(file)[1] == ".json":
                    raise
        from .yaml_tree import parse_yaml, yaml_marks

        return Document(parse_yaml(text), lambda path: (file, find_line(yaml_marks(text), path)))
    except InputError as error:
        raise error.at(file) from None


class Document:
    """A file's contents, or one part of them. A word has no type until an accessor asks for one."""

    __slots__ = ("_children", "_keyed", "_path", "data", "label", "locate")

    def __init__(
        self, data: Any, locate: Locator, path: tuple[int, ...] = (), label: str = ""
    ) -> None:
        self.data = data
        """The raw tree, for readers of bulk data."""
        self.label = label
        """Where this part is, such as `robots.r1.x`."""
        self.locate = locate
        self._path = path
        self._keyed = False
        self._children: dict[str, Document] | None = None

    # Errors

    def place(self) -> tuple[str, int]:
        """The file and the line. This scans the text again, so keep it for messages."""
        if self._keyed:
            # A nested block starts a line below its key, but the key is where one looks.
            return self.locate((*self._path[:-1], self._path[-1] - 1))
        return self.locate(self._path)

    def error(self, cause: str) -> InputError:
        """An error at this part's line, to be raised."""
        return InputError(cause, *self.place())

    def must(self, be: str, hint: str = "") -> InputError:
        """An error that says what this part should have been, and what it is."""
        found = "a mapping" if self.is_mapping else "a list" if self.is_list else brief(self.data)
        found = "empty" if self.is_empty else found
        return self.error(f"{self._subject} must be {be}, but is {found}{hint and '.'}{hint}")

    @contextmanager
    def blame(self) -> Iterator[None]:
        """Give this part's place to any InputError that is raised without one."""
        try:
            yield
        except InputError as error:
            raise (error if error.file else self.error(error.cause)) from None

    # Mappings and lists

    @property
    def is_mapping(self) -> bool:
        return type(self.data) is Pairs

    @property
    def is_list(self) -> bool:
        return type(self.data) is list

    @property
    def is_empty(self) -> bool:
        """Whether this is null, or a key with nothing after it."""
        return self.data is None or (type(self.data) is Bare and to_value(self.data) is None)

    def mapping(self) -> dict[str, Document]:
        """The parts by their keys, in order. A key may not repeat."""
        if self._children is None:
            children: dict[str, Document] = {}
            for key, value in self.pairs():
                name = key.name()
                if name in children:
                    first = children[name].place()[1]
                    raise key.error(f"{self._subject} has {name!r} twice, first on line {first}")
                children[name] = value
            self._children = children
        return self._children

    def release(self) -> None:
        """Let go of the parts. Kept for a long section, they would outweigh what is read."""
        self._children = None

    def pairs(self) -> list[tuple[Document, Document]]:
        """A mapping's keys and values, for one whose keys may repeat or are not names."""
        if not self.is_mapping:
            if self.is_empty:
                return []
            squeezed = type(self.data) is Bare and re.match(r"\w+:\S", self.data)
            raise self.must("a mapping", " Put a space after the colon" if squeezed else "")
        return [self.pair(place) for place, pair in enumerate(self.data) if pair[0] is not MERGE]

    def pair(self, place: int) -> tuple[Document, Document]:
        """One key and value of what is known to be a mapping."""
        key, data = self.data[place]
        word = "?" if isinstance(key, list) else str(key)[:100]
        value = self._child(data, 2 * place + 1, f"{self.label}.{word}" if self.label else word)
        value._keyed = True
        return self._child(key, 2 * place, f"a key of {self._subject}"), value

    def __contains__(self, key: str) -> bool:
        return key in self.mapping()

    def __getitem__(self, key: str) -> Document:
        """The part under a key that must be there."""
        if key not in self:
            near = difflib.get_close_matches(key, self.mapping(), n=1, cutoff=0.75)
            hint = f". Is {near[0]!r} a misspelling of it?" if near else ""
            raise self.error(f"{self._subject} needs {key!r}{hint}")
        return self.mapping()[key]

    def get(self, key: str) -> Document | None:
        """The part under a key, or None if it is absent or empty."""
        child = self.mapping().get(key)
        return None if child is None or child.is_empty else child

    def allow(self, *keys: str) -> Document:
        """Refuse any other key. Returns this mapping."""
        for key, child in self.mapping().items():
            if key not in keys:
                hint = did_you_mean(key.lower(), keys) or f" It takes {', '.join(keys)}"
                raise child.error(f"{self._subject} has the unknown key {brief(key)}.{hint}")
        return self

    def expect(self, *keys: str) -> Document:
        """Let other keys pass, unless one looks like a misspelling of an absent one."""
        for key, child in self.mapping().items():
            if key not in keys:
                absent = [known for known in keys if known not in self]
                if near := difflib.get_close_matches(key[:100].lower(), absent, n=1, cutoff=0.8):
                    cause = f"{self._subject} has the unknown key {brief(key)}"
                    raise child.error(f"{cause}. Did you mean {near[0]!r}?")
        return self

    def sequence(self) -> list[Document]:
        """The items of a list."""
        if not self.is_list and not self.is_empty:
            raise self.must("a list")
        return [self.item(place) for place in range(len(self.data) if self.is_list else 0)]

    def item(self, place: int) -> Document:
        """One item of what is known to be a list."""
        return self._child(self.data[place], place, f"{self.label}[{place}]")

    def one_or_more(self) -> list[Document]:
        """The items of a list, where a single one may stand without brackets."""
        return self.sequence() if self.is_list or self.is_empty else [self]

    # Scalars

    def text(self) -> str:
        """A scalar as it was written, be it `007`, `no` or `18:00`."""
        if isinstance(self.data, list) or self.data is None:
            raise self.must("text")
        if isinstance(self.data, str) and not self.data.isascii():
            if re.search("[\ud800-\udfff]", self.data):
                raise self.must("valid Unicode")
            # An accent can be typed in two ways that look the same.
            return unicodedata.normalize("NFC", str(self.data))
        return spell(self.data)

    def name(self) -> str:
        """Text that is not blank."""
        if not (text := self.text()).strip():
            raise self.must("a name")
        return text

    def choice(self, options: Collection[str]) -> str:
        """One of some lower-case words, written in any case."""
        word = self.text().strip().lower()
        if word not in options:
            raise self.must(f"one of {', '.join(options)}", did_you_mean(word, options))
        return word

    def number(
        self,
        *,
        least: float | None = None,
        above: float | None = None,
        most: float | None = None,
        infinite: bool = False,
    ) -> Number:
        """A number within the given bounds, finite unless `infinite`, and never NaN."""
        number = to_number(self.data) if isinstance(self.data, str) else self.data
        if type(number) not in (int, float) or number != number:
            comma = isinstance(self.data, str) and re.fullmatch(r"[-+\d.]+,[\d.,]+", self.data)
            hint = " Write a decimal point, and no thousands separator" if comma else ""
            raise self.must("a number", hint)
        assert number is not None
        if abs(number) > 1e300 and not (infinite and abs(number) == math.inf):
            raise self.must("a number below 1e300" if infinite else "a finite number")
        if least is not None and number < least:
            raise self.must(f"at least {least:g}")
        if above is not None and number <= above:
            raise self.must(f"above {above:g}")
        if most is not None and number > most:
            raise self.must(f"at most {most:g}")
        return number

    def integer(self, *, least: int | None = None, most: int | None = None) -> int:
        number = self.number(least=least, most=most)
        if number != int(number):
            raise self.must("a whole number")
        return int(number)

    def boolean(self) -> bool:
        """True or false. Where one is expected, yes, no, on and off serve too."""
        word = "" if isinstance(self.data, list) else spell(self.data).lower()
        if word not in ("true", "yes", "on", "false", "no", "off"):
            raise self.must("true or false")
        return word in ("true", "yes", "on")

    def value(self) -> Value:
        """A scalar of any type: a plain number, true, false or null, and otherwise text."""
        if isinstance(self.data, list):
            raise self.must("a single value")
        value: Value = to_value(self.data) if type(self.data) is Bare else self.data
        return self.text() if isinstance(value, str) else value

    @property
    def _subject(self) -> str:
        return self.label or "the file"

    def _child(self, data: Any, place: int, label: str) -> Document:
        return Document(data, self.locate, (*self._path, place), label)
