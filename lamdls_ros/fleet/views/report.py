"""The files that `--out` writes for a fleet: its result, its animation, and a shift's report."""

from __future__ import annotations

import os
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from lamdls_ros.fleet.dispatch import messages
from lamdls_ros.fleet.dispatch.overview import LOST
from lamdls_ros.record.logbook import writing_to
from lamdls_ros.record.pages import write_page, write_whole

from .animation import write_animation
from .replay import film_of
from .shift_log import ActivitySpan, FleetResult, ShiftLog

_COLOURS = {
    messages.FETCHING: "#9cc3e8",
    messages.CARRYING: "#0b62b8",
    messages.AT_STOP: "#e69f00",
    messages.TO_CHARGER: "#a6dcc0",
    messages.CHARGING: "#009e73",
    messages.PARKING: "#c9d1db",
    messages.IDLE: "#f1f4f8",
    messages.PAUSED: "#8a8f98",
    messages.TAKEN_OVER: "#7b52ab",
    messages.NO_POSE: "#f3c4c4",
    messages.LOADED: "#8c510a",
    messages.CUT_OFF: "#d9b36c",
    messages.STUCK: "#e4717a",
    LOST: "#c62828",
}
_MOST_ROWS, _MOST_BARS = 5000, 20_000


class Bar(NamedTuple):
    span: ActivitySpan
    until: float


class Timeline(NamedTuple):
    robot: str
    bars: list[Bar]
    finished: int
    busy: float
    """The share of its time that it spent on tasks."""


def prepare_folder(out: str | os.PathLike[str] | None) -> Path | None:
    """Fail before the run, if the folder cannot be had."""
    if out is None:
        return None
    with writing_to(folder := Path(out)):
        folder.mkdir(parents=True, exist_ok=True)
        # An earlier run's files must not pass for this one's.
        for name in ("result.json", "report.html", "fleet.gif", "poses.csv"):
            (folder / name).unlink(missing_ok=True)
    return folder


def write_results(name: str, log: ShiftLog, result: FleetResult, folder: Path) -> None:
    """With goals, the report is the one that any problem gets."""
    with writing_to(folder):
        write_whole(folder / "result.json", result.to_json() + "\n")
        if log.fleet.shift:
            _write_report(name, log, result, folder / "report.html")
        write_animation(log.fleet, film_of(log), folder / "fleet.gif")


def _write_report(name: str, log: ShiftLog, result: FleetResult, path: Path) -> None:
    from matplotlib.ticker import MaxNLocator

    start, end = log.start, max(log.clock, log.start + 1)
    timelines = [_timeline(robot, log, start, end) for robot in log.spans]
    shown = {bar.span.activity for each in timelines for bar in each.bars}
    write_page(
        path,
        "shift.html",
        name=name,
        result=result,
        start=start,
        end=end,
        ticks=[t for t in map(float, MaxNLocator(8).tick_values(start, end)) if start <= t <= end],
        timelines=timelines,
        colours={activity: colour for activity, colour in _COLOURS.items() if activity in shown},
        states=Counter(task.state for task in log.tasks.values()),
        tasks=list(log.tasks.values())[:_MOST_ROWS],
    )


def _timeline(robot: str, log: ShiftLog, start: float, end: float) -> Timeline:
    spans = [span for span in log.spans[robot] if span.activity in _COLOURS]
    bars = list(map(Bar, spans, [*(span.since for span in spans[1:]), end]))
    working = messages.FETCHING, messages.CARRYING, messages.AT_STOP
    busy = sum(bar.until - bar.span.since for bar in bars if bar.span.activity in working)
    tasks = log.tasks.values()
    finished = sum(task.robot == robot and task.state == "finished" for task in tasks)
    shortest = (end - start) * len(log.spans) / _MOST_BARS
    bars = [bar for bar in bars if bar.until - bar.span.since > shortest]
    return Timeline(robot, bars, finished, busy / (end - start))
