"""A kinematic run in step with the wall clock, for a person to watch and to take part in."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path

from lamdls_ros.fleet.nodes.robot_topics import RobotTopics
from lamdls_ros.fleet.views.report import prepare_folder
from lamdls_ros.fleet.views.shift_log import FleetResult
from lamdls_ros.record.control import RunControl

from .rehearsal import Rehearsal

_FRAME = 0.1
"""Seconds on the wall clock."""
_SLICE = 0.05
"""Of the world's seconds, between two looks at the wall clock."""

OnStart = Callable[["Playback"], Callable[[], None]]
"""Told of a playback once it exists. What it returns is called after each frame."""


class Playback(Rehearsal):
    """It goes on until it is stopped. A machine that cannot keep up plays it more slowly."""

    attended = True

    def __init__(
        self, topics: RobotTopics, speed: float, on_start: OnStart, out: Path | None = None
    ) -> None:
        super().__init__(topics.fleet, topics.deployment, out)
        self._speed, self._after_frame = speed, on_start(self)

    def _play(self, control: RunControl) -> str:
        world, last = self.world, time.monotonic()
        while not (cut := control.cut_short(last - self._began)):
            time.sleep(max(0, last + _FRAME - time.monotonic()))
            before, last = last, time.monotonic()
            end = world.now + self._speed * min(last - before, 5 * _FRAME)
            while world.now < end and time.monotonic() < last + _FRAME:
                world.run_until(min(end, world.now + _SLICE))
            self._look()
            self._after_frame()
        return "settled" if self.is_over() else cut

    def _look(self) -> None:
        """Robots report rarely here, so the log takes their bodies' own readings."""
        world, log = self.world, self.log
        for name, glider in world.gliders.items():
            reading = glider.read(world.now)
            log.poses[name], log.tracks[name] = glider.pose, glider.track
            if report := log.reports.get(name):
                log.reports[name] = report._replace(charge=reading.charge)
        if any(report.status.ready for report in log.reports.values()):
            log.survey(next(iter(world.dispatchers.values())).survey())
            log.clock = max(log.clock, world.now - self._lead)
        log.messages = world.messages
        log.review(world.now)


def play_fleet(
    topics: RobotTopics, control: RunControl, state: Path | None, speed: float, on_start: OnStart
) -> FleetResult:
    """Play a fleet at `speed` times real time, until `control` ends it."""
    playback = Playback(topics, speed, on_start, prepare_folder(control.out))
    return playback.write(playback.run(control, state))
