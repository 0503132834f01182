"""Reads a problem of any kind."""

from __future__ import annotations

import os

from .problem.formats import Kinds, read_problem
from .problem.model import Problem, Source

KINDS: Kinds = {}


def load(*files: str | os.PathLike[str], colors: int | None = None, trust: bool = False) -> Problem:
    """Read a problem from a file, or from several that each hold a part of it.

    `colors` is the number of colours for a DIMACS graph. `trust` lets the file run Python code.
    """
    return read_problem(Source(tuple(os.fspath(file) for file in files), colors, trust), KINDS)
