"""Expressions run as real Python, for `--trust`. Nothing else in the package runs a file's code."""

from __future__ import annotations

import ast
import math
import numbers
import sys
import types
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from lamdls_ros.problem.computed import Function
from lamdls_ros.problem.constraints import Number
from lamdls_ros.problem.errors import InputError
from lamdls_ros.problem.variables import Value, Variable

from .expression import as_cost, failure
from .syntax import parse, walk


class Trusted(Function):
    """Its code stays on the device whose user trusted it."""

    def contents(self) -> None:
        return None


class TrustedReader:
    """Builds the trusted constraints of one problem, and runs each `source` file once."""

    def __init__(self, variables: Mapping[str, Variable]) -> None:
        self._variables = variables
        self._modules: dict[Path, types.ModuleType] = {}

    def read(
        self, name: str, text: str, listed: Sequence[Variable], source: Path | None
    ) -> Trusted:
        known: dict[str, Any] = {"math": math, "inf": math.inf}
        if source:
            known["source"] = self._module(source)
        try:
            body = parse(text)
            names = [node for node in walk(body) if isinstance(node, ast.Name)]
            read = {node.id for node in names} - {n.id for n in names if type(n.ctx) is ast.Store}
            used = [v for key, v in self._variables.items() if key in read]
            function = _define(body, [v.name for v in used], known)
        except (InputError, SyntaxError, RecursionError) as error:
            cause = error if isinstance(error, InputError) else f"cannot be compiled: {error}"
            raise InputError(f"constraint {name!r} {cause}") from None
        scope = [*listed, *(v for v in used if v not in listed)]
        places = [scope.index(variable) for variable in used]

        def cost(*values: Value) -> Number:
            try:
                return as_cost(_plain(function(*[values[place] for place in places])))
            except (Exception, SystemExit) as error:  # noqa: BLE001 (the user's code)
                raise InputError(f"constraint {name!r} {failure(scope, values, error)}") from None

        constraint = Trusted(name, scope, cost)
        constraint.magnitude()
        return constraint

    def _module(self, path: Path) -> types.ModuleType:
        if path not in self._modules:
            module = types.ModuleType(f"lamdls_source_{path.stem}")
            module.__file__ = str(path)
            # Dataclasses look their module up by its name.
            sys.modules[module.__name__] = module
            try:
                exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
            except (Exception, SystemExit) as error:  # noqa: BLE001 (the user's code)
                raise InputError(f"the source {str(path)!r} cannot be run: {error}") from None
            self._modules[path] = module
        return self._modules[path]


def _define(body: list[ast.stmt], names: list[str], known: dict[str, Any]) -> Callable[..., Any]:
    module: Any = ast.parse(f"def cost({', '.join(names)}): pass")
    module.body[0].body = body
    exec(compile(module, "<function>", "exec", dont_inherit=True), known)
    function: Callable[..., Any] = known["cost"]
    return function


def _plain(result: Any) -> Any:
    """numpy's numbers, and fractions, as Python's."""
    result = result.item() if hasattr(result, "item") else result
    if isinstance(result, int):
        return result
    return float(result) if isinstance(result, numbers.Real) else result
