"""The files that `--out` writes. Logs are flushed line by line, so a run that dies leaves them."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lamdls_ros.problem.errors import InputError
from lamdls_ros.problem.model import Problem

from .result import FORMAT, Result, Step


class Logbook:
    def __init__(
        self, folder: str | os.PathLike[str], problem: Problem, *, simulated: bool
    ) -> None:
        self._folder = Path(folder)
        self._problem = problem
        self._simulated = simulated
        self._started = False
        with self._writing():
            self._folder.mkdir(parents=True, exist_ok=True)
            # An earlier run's result must not pass for this one's.
            (self._folder / "result.json").unlink(missing_ok=True)
            self._moves = (self._folder / "moves.jsonl").open("w", 1, encoding="utf-8")
            self._costs = (self._folder / "cost.csv").open("w", 1, encoding="utf-8")
            self._costs.write("seconds,round,cost,violations" + ",nclo" * simulated + "\n")

    def add(self, step: Step) -> None:
        line: dict[str, object]
        if step.epoch is None:
            line = {"changes": step.changes, "round": step.round}
        elif self._started:
            line = {"epoch": step.epoch, "assignment": step.changes}
        else:
            line = {"format": FORMAT, "assignment": step.changes}
        self._started = True
        row = [f"{step.seconds:.6f}", step.round, step.cost, step.violations]
        with self._writing():
            self._moves.write(json.dumps(line) + "\n")
            self._costs.write(",".join(map(str, row + [step.nclo] * self._simulated)) + "\n")

    def conclude(self, result: Result) -> None:
        """Write the result. A monitor that follows does so at each settling."""
        with self._writing():
            draft = self._folder / "result.json.part"
            draft.write_text(result.to_json() + "\n", encoding="utf-8")
            draft.replace(self._folder / "result.json")

    def close(self) -> None:
        self._moves.close()
        self._costs.close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"cannot write results here: {cause}", str(self._folder)) from None
