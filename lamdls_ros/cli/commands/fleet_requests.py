"""The part of `lamdls fleet` that changes a running fleet, and that prints its tasks."""

from __future__ import annotations

import json
import re
from argparse import Namespace
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from lamdls_ros.cli.output import count, printable, warn
from lamdls_ros.cli.stopping import Stop
from lamdls_ros.fleet.board import Notice
from lamdls_ros.fleet.dispatch.messages import ADD, CANCEL, CONFIRM, RETRY, TaskRequest
from lamdls_ros.fleet.dispatch.requests import check_task
from lamdls_ros.fleet.model import Fleet, Goal, Task
from lamdls_ros.fleet.nodes.wiring import Wiring
from lamdls_ros.fleet.reader.tasks import read_task
from lamdls_ros.fleet.views.chronicle import ShiftResult, as_json
from lamdls_ros.formats.parsing.document import parse_document
from lamdls_ros.installation import load_messages
from lamdls_ros.problem.errors import InputError
from lamdls_ros.record.control import check_timeout
from lamdls_ros.record.result import FORMAT

REQUESTS = ("add", "remove", "cancel", "confirm", "retry", "list")

_ENDINGS = {"settled": "The shift is over", "timeout": "Timed out", "interrupted": "Interrupted"}


def change_goals(options: Namespace, wiring: Wiring) -> int:
    needs = frozenset(options.requires or ())
    added = [_goal(text, needs) for text in options.add or ()]
    removed = options.remove or []
    names = [goal.name for goal in added] + removed
    _check(options, "goal", names)
    notices = [Notice(Goal(name, 0, 0), removed=True) for name in removed]
    notices += map(Notice, added)
    load_messages()
    from lamdls_ros.fleet.running import requests

    patience = requests.Patience(options.timeout, Stop(options.parent))
    requests.change_goals(wiring, notices, options.ros_arguments, patience)
    answer = {"format": FORMAT, "added": names[: len(added)], "removed": removed}
    print(json.dumps(answer) if options.json else f"Changed {count(len(names), 'goal')}")
    return 0


def change_tasks(options: Namespace, wiring: Wiring) -> int:
    asked = [TaskRequest(ADD, _task(text, options, wiring.fleet)) for text in options.add or ()]
    for action, given in (
        (CANCEL, options.cancel),
        (CONFIRM, options.confirm),
        (RETRY, options.retry),
    ):
        asked += [TaskRequest(action, Task(name, ())) for name in given or ()]
    names = [request.task.name for request in asked]
    _check(options, "task", names)
    load_messages()
    from lamdls_ros.fleet.running import requests

    patience = requests.Patience(options.timeout, Stop(options.parent))
    states = requests.change_tasks(wiring, asked, options.ros_arguments, patience)
    tasks = {each.name: as_json(each) for each in states if options.list or each.name in names}
    print(json.dumps({"format": FORMAT, "tasks": tasks}) if options.json else _table(tasks))
    for name in (each.name for each in states if each.repeated and each.name in tasks):
        warn(f"done twice: {printable(name)}")
    return 0


def shift_as_text(result: ShiftResult) -> str:
    states = Counter(task["state"] for task in result.tasks.values())
    facts = [f"{number:,} {state}" for state, number in states.items()] or ["no tasks"]
    if result.mean_service is not None:
        facts.append(
            f"mean service {result.mean_service:.1f} s, last finish at {result.makespan:.1f} s"
        )
    facts.append(f"{result.distance:,.0f} m driven")
    if result.collisions is not None:
        facts.append(count(result.collisions, "collision"))
    return f"{_table(result.tasks)}\n{_ENDINGS[result.status]}: {', '.join(facts)}"


def _table(tasks: Mapping[str, Mapping[str, Any]]) -> str:
    times = ("released", "started", "finished")
    rows = [["task", "state", "robot", *times]]
    for name, task in tasks.items():
        state = f"awaits {task['awaits']}" if "awaits" in task else task["state"]
        words = map(printable, (name, state, task["robot"] or ""))
        rows.append([*words, *("" if task[key] is None else f"{task[key]:.1f}" for key in times)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "  ".join(f"{{:{side}{width}}}" for side, width in zip("<<<>>>", widths, strict=True))
    return "\n".join(layout.format(*row).rstrip() for row in rows)


def _check(options: Namespace, noun: str, names: Sequence[str]) -> None:
    check_timeout(options.timeout)
    if twice := [name for name, number in Counter(names).items() if number > 1]:
        raise InputError(f"{noun} {twice[0]!r} is named twice")


def _task(text: str, options: Namespace, fleet: Fleet) -> Task:
    """From NAME=PLACE,PLACE, from NAME=X,Y[,YAW], or from NAME={...} as in the file."""
    assert fleet.shift
    name, _, entry = (part.strip() for part in text.partition("="))
    if not (name and entry):
        raise InputError(f"--add takes NAME=PLACE,PLACE or 'NAME={{stops: [...]}}', not {text!r}")
    if not entry.startswith("{"):
        words = [word.strip() for word in entry.split(",")]
        numbers = all(re.fullmatch(r"[-+.\d]+", w) and w not in fleet.shift.places for w in words)
        spot = dict(zip(("x", "y", "yaw"), words, strict=False))
        entry = json.dumps({"stops": [spot] if numbers and len(words) <= 3 else words})
    try:
        task = read_task(name, parse_document(entry, "--add"), fleet, fleet.shift.places)
    except InputError as error:
        raise InputError(f"--add {name}: {error.cause}") from None
    if task.at:
        raise InputError(f"--add {name}: an added task is released at once, and takes no 'at'")
    priority = task.priority if options.priority is None else options.priority
    requires = tuple(sorted({*task.requires, *(options.requires or ())}))
    check_task(fleet, task := replace(task, priority=priority, requires=requires))
    if not any(robot.may_do(task) for robot in fleet.robots.values()):
        warn(f"no robot in the file can do task {name!r}, so it will wait for one that joins")
    return task


def _goal(text: str, needs: frozenset[str]) -> Goal:
    name, _, place = text.rpartition("=")
    try:
        x, y, *rest = map(float, place.split(","))
        (yaw,) = rest or (None,)
    except ValueError:
        name = ""
    if not name:
        raise InputError(f"--add takes NAME=X,Y or NAME=X,Y,YAW, not {text!r}")
    return Goal(name.strip(), x, y, yaw, needs)
