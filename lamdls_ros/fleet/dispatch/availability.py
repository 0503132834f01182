"""What keeps a robot from taking work: a person, a load on board, or its own failures."""

from __future__ import annotations

import math

from lamdls_ros.fleet.model import Pose, distance

from .messages import (
    LOADED,
    NO_POSE,
    PAUSE,
    PAUSED,
    STUCK,
    TAKEN_OVER,
    BodyReading,
    Choice,
    RobotMemory,
    TaskRequest,
)

BARRED_SECONDS = 60.0
"""For which a robot leaves to others what it has failed to reach."""
_STILL_SECONDS, _A_MOVE = 30.0, 0.2
"""If it was to drive so long and has moved fewer metres, the fault is its own, not the goal's."""


class Availability:
    def __init__(self, memory: RobotMemory) -> None:
        self.paused, self.switches = memory.paused, memory.switches
        self.load, self.load_attempt = memory.load, memory.load_attempt
        """The task whose load it is left with, if it must hold still for that."""
        self.barred: dict[Choice, float] = {}
        """Until when."""
        self.stuck_at: float | None = None
        """When it last failed, if it has not moved since."""
        self.failure = self._cause = ""
        """The last one and its latest cause, until it has had a success or is resumed."""
        self._body = NO_POSE
        self._stood_at: Pose | None = None
        self._stood, self._now = 0.0, math.inf

    @property
    def halt(self) -> str:
        """The activity of a robot that must not drive at all, or nothing."""
        return PAUSED if self.paused else self._body

    @property
    def hindrance(self) -> str:
        """The activity of a robot that is not free for tasks, or nothing."""
        return self.halt or (LOADED if self.load else "" if self.stuck_at is None else STUCK)

    @property
    def note(self) -> str:
        """For people."""
        return self.failure and ": ".join(filter(None, [self.failure, self._cause]))

    def switch(self, request: TaskRequest) -> None:
        """Pause or resume. To resume also says that a person has seen to the robot."""
        if request.version in (None, self.switches):
            self.paused, self.switches = request.action == PAUSE, self.switches + 1
            if not self.paused:
                self.load, self.barred, self.stuck_at, self._stood = "", {}, None, 0.0
                self.failure = ""

    def watch(self, reading: BodyReading, now: float, *, driving: bool) -> None:
        """Call at each step. `driving` is whether it has had somewhere to go since the last."""
        self._body = TAKEN_OVER if reading.taken_over else "" if reading.pose else NO_POSE
        if self.barred:
            self.barred = {choice: end for choice, end in self.barred.items() if end > now}
        if driving:
            self._stood += max(0.0, now - self._now)
        self._now, pose = now, reading.pose
        if pose and not (self._stood_at and distance(pose, self._stood_at) <= _A_MOVE):
            self._stood_at, self._stood, self.stuck_at = pose, 0.0, None
        if reading.reached:
            self._stood = 0.0
        self._cause = reading.reason or self._cause

    def note_failure(self, failure: str, cause: str = "") -> str:
        self.failure, self._cause = failure, cause
        return failure

    def fail(self, choice: Choice, reason: str, now: float) -> str:
        """Note that it has not reached what it has claimed. Returns a warning."""
        self.barred[choice] = now + BARRED_SECONDS
        failure = self.note_failure(f"has not reached {choice.name!r}", reason)
        if self._stood < _STILL_SECONDS:
            return f"{failure}, and leaves it to others for a while"
        self.stuck_at = now
        return (
            f"{failure}, and does not move. "
            "It leaves the work to others until it moves or is resumed"
        )
