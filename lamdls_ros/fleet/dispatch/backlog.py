"""One robot's copy of the fleet's tasks, and which changes to it the others have yet to hear."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress, islice, takewhile
from operator import attrgetter, is_not, lt

from .archive import Archive, Closure, closure_of
from .messages import BacklogDelta
from .records import FINISHED, OPEN, TaskRecord

MOST_CLOSED = 500
"""Finished and cancelled tasks that are kept whole. The archive has those before."""


class Backlog:
    """`listed` are the names of the tasks in this robot's file."""

    def __init__(self, saved: Iterable[TaskRecord] = (), listed: Container[str] = ()) -> None:
        self.records: dict[str, TaskRecord] = {}
        self.version = 0
        """Counts the changes."""
        self._versions: dict[str, int] = {}
        self._closed: OrderedDict[str, None] = OrderedDict()
        self._archive = Archive(listed)
        self._news: dict[str, TaskRecord] = {}
        for record in saved:
            self._put(record)
            self.tidy(self.version)
        self._news.clear()

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None

    def find(self, name: str) -> TaskRecord | Closure | None:
        """What is known of a task's outcome and attempt, however long ago it was closed."""
        return self.records.get(name) or self._archive.find(name)

    def unfinished(self, names: Iterable[str]) -> dict[str, int]:
        """The outcome of those that have not finished. An unknown task may come yet: it is open."""
        outcomes = {name: found.outcome if (found := self.find(name)) else OPEN for name in names}
        return {name: outcome for name, outcome in outcomes.items() if outcome != FINISHED}

    def unlike_own(self, records: Sequence[TaskRecord]) -> Iterable[TaskRecord]:
        """Every robot repeats every change, so in a large fleet this must be quick."""
        own = map(self.records.get, map(attrgetter("task.name"), records))
        return compress(records, map(is_not, records, own))

    def merge(self, record: TaskRecord) -> bool:
        """Returns whether the record held any news."""
        held = self.records.get(record.task.name)
        merged = held.merge(record) if held else self._unless_archived(record)
        if merged is None or merged is held:
            return False
        self._put(merged)
        return True

    def take_news(self) -> list[TaskRecord]:
        """The records that have changed since the last call."""
        news, self._news = self._news, {}
        return list(news.values())

    def since(self, version: int, most: int) -> BacklogDelta:
        """The first changes after a version."""
        versions = list(takewhile(partial(lt, version), reversed(self._versions.values())))[::-1]
        names = list(islice(reversed(self._versions), len(versions)))[::-1]
        until = versions[most - 1] if len(versions) > most else self.version
        records = tuple(map(self.records.__getitem__, names[:most]))
        return BacklogDelta(version, until, self.version, records, tuple(versions[:most]))

    def tidy(self, shared: int) -> None:
        """Move old tasks to the archive, if all have heard of them. That is up to this version."""
        while len(self._closed) > MOST_CLOSED:
            if self._versions[name := next(iter(self._closed))] > shared:
                return
            del self._closed[name], self._versions[name]
            self._archive.add(self.records.pop(name))

    def _put(self, record: TaskRecord) -> None:
        name = record.task.name
        self.version += 1
        self.records[name] = self._news[name] = record
        self._versions.pop(name, None)
        self._versions[name] = self.version
        self._closed.pop(name, None)
        if record.outcome != OPEN:
            self._closed[name] = None

    def _unless_archived(self, record: TaskRecord) -> TaskRecord | None:
        """The record as it stands against the archive, or None if it is old news."""
        if (closure := self._archive.find(record.task.name)) is None:
            return record
        if record.outcome == OPEN:
            # Its sender has to be told.
            return record.merge(
                TaskRecord(record.task, record.released, closure.attempt, closure.outcome)
            )
        if record.outcome == FINISHED and closure.outcome != FINISHED:
            return record
        again = closure.finish and closure_of(record).finish not in (0, closure.finish)
        return replace(record, repeated=True) if again else None
