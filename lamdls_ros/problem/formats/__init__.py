"""Problem files: which reader a file goes to."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import MappingProxyType

from lamdls_ros.problem.errors import InputError, did_you_mean
from lamdls_ros.problem.model import Problem, Source

from .document import Document, read_document
from .native import read_native
from .network import read_network
from .text import read_text, split_name

__all__ = ["Document", "Kinds", "read_document", "read_network", "read_problem", "read_text"]

Kinds = Mapping[str, Callable[[Document], Problem]]
"""The reader for each top-level `kind:`."""


def read_problem(source: Source, kinds: Kinds = MappingProxyType({})) -> Problem:
    """The problem in the files of `source`. Any fault in them raises InputError."""
    if not source.files:
        raise InputError("no problem file was given")
    try:
        problem = _read(source, kinds)
    except InputError as error:
        raise error.at(source.files[0]) from None
    problem.source = source
    return problem


def _read(source: Source, kinds: Kinds) -> Problem:
    stem = split_name(source.files[0])[0]
    documents = [read_document(file) for file in source.files]
    if any("kind" in document for document in documents):
        return _read_kind(documents, stem, kinds)
    return read_native(documents, stem)


def _read_kind(documents: list[Document], stem: str, kinds: Kinds) -> Problem:
    part = next(document["kind"] for document in documents if "kind" in document)
    kind = part.text().strip().lower()
    if kind not in kinds:
        hint = did_you_mean(kind, kinds) or f" Use {' or '.join([*kinds, 'no kind'])}"
        raise part.error(f"{kind!r} is not a known kind of problem.{hint}")
    if len(documents) > 1:
        raise part.error(f"a {kind} problem must be in one file")
    problem = kinds[kind](documents[0])
    if problem.name == "problem" and "name" not in documents[0]:
        problem.name = stem
    return problem
