"""A fleet at any moment, from its log."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Container, Mapping
from typing import TypeVar

import numpy as np

from lamdls_ros.fleet.dispatch.messages import AT_STOP, CARRYING
from lamdls_ros.fleet.dispatch.overview import LOST, TaskState
from lamdls_ros.fleet.model import Goal, Pose
from lamdls_ros.fleet.worlds.gliding import Track

from .scene import Scene, Work
from .shift_log import ActivitySpan, RouteSpan, ShiftLog

_SCENES = 120
_Span = TypeVar("_Span", ActivitySpan, RouteSpan)


def film_of(log: ShiftLog) -> list[Scene]:
    times = np.linspace(log.start, log.clock, _SCENES).tolist()
    return [*(scene_at(log, time) for time in times[:-1]), scene_at(log, None)]


def scene_at(log: ShiftLog, time: float | None) -> Scene:
    """With None, as things stand now."""
    when = math.inf if time is None else time
    poses = {name: pose_at(track, when) for name, track in log.tracks.items()}
    poses |= log.poses if time is None else {}
    spans = _latest(log.spans, log.tracks, when)
    lost = frozenset(name for name, span in spans.items() if span.activity == LOST)
    told = _latest(log.routes, poses.keys() - lost, when)
    states = [(task, _state_at(task, time)) for task in log.tasks.values()]
    if shift := log.fleet.shift:
        goals = {name: place.goal for name, place in shift.places.items()}
    else:
        shown = (task for task, state in states if time is None or state != "scheduled")
        goals = {task.name: task.stops[0].goal for task in shown if not task.closed}
    return Scene(
        log.clock if time is None else time,
        poses,
        goals,
        {name: Goal(span.subject, *span.target[:2]) for name, span in spans.items() if span.target},
        lost,
        _work(states, spans) if shift else None,
        [zone.name for zone in log.zones if zone.closed and time is None],
        {name: span.steps for name, span in told.items()},
        {name: span.waits_for for name, span in told.items() if span.waits_for},
    )


def _latest(
    spans: Mapping[str, list[_Span]], robots: Container[str], time: float
) -> dict[str, _Span]:
    """The span that each of these robots is in."""
    return {
        name: each[place - 1]
        for name, each in spans.items()
        if name in robots and (place := bisect_right(each, time, key=lambda span: span.since))
    }


def _work(states: list[tuple[TaskState, str]], spans: Mapping[str, ActivitySpan]) -> Work:
    waiting: dict[Goal, list[str]] = {}
    for task, state in states:
        if state in ("waiting", "assigned"):
            waiting.setdefault(task.stops[0].goal, []).append(task.name)
    loads = {n: span.subject for n, span in spans.items() if span.activity in (CARRYING, AT_STOP)}
    return Work(waiting, loads, Counter("waiting" if s == "assigned" else s for _, s in states))


def pose_at(track: Track, time: float) -> Pose:
    place = bisect_right(track, time, key=lambda point: point[0])
    if place in (0, len(track)):
        return track[-1 if place else 0][1]
    (start, one), (end, other) = track[place - 1 : place + 1]
    share, across, up = (time - start) / (end - start), other.x - one.x, other.y - one.y
    yaw = math.atan2(up, across) if across or up else one.yaw
    return Pose(one.x + share * across, one.y + share * up, yaw)


def _state_at(task: TaskState, time: float | None) -> str:
    # When a task was cancelled is not known, so it is never shown as waiting.
    if time is None or task.state == "cancelled":
        return task.state
    moments = ("finished", task.finished), ("started", task.started), ("waiting", task.released)
    return next((state for state, at in moments if at is not None and at <= time), "scheduled")
