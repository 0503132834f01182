"""Robots and devices settle a joint decision over a slow, lossy network, with no server.

The names below are the public API, which docs/reference/python.md shows at work. All modules are
internal.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api import attach, check, join, run, simulate, update
    from .loading import load, save
    from .problem.computed import Function
    from .problem.constraints import Table
    from .problem.delays import Network
    from .problem.errors import InputError, RunError
    from .problem.model import Problem
    from .problem.variables import Variable
    from .protocol.custom.algorithm import Algorithm
    from .record.result import Result

__all__ = [
    "Algorithm",
    "Function",
    "InputError",
    "Network",
    "Problem",
    "Result",
    "RunError",
    "Table",
    "Variable",
    "attach",
    "check",
    "join",
    "load",
    "run",
    "save",
    "simulate",
    "update",
]

# Loaded on first use, so that importing `lamdls_ros.msg` or asking for help costs nothing.
_HOMES = {
    "api": ("attach", "check", "join", "run", "simulate", "update"),
    "loading": ("load", "save"),
    "problem.computed": ("Function",),
    "problem.constraints": ("Table",),
    "problem.delays": ("Network",),
    "problem.errors": ("InputError", "RunError"),
    "problem.model": ("Problem",),
    "problem.variables": ("Variable",),
    "protocol.custom.algorithm": ("Algorithm",),
    "record.result": ("Result",),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
