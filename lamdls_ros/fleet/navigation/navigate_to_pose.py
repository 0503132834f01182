"""Driving by Nav2's `NavigateToPose` action.

A goal is never sent while another runs. Nav2 would follow the old path for up to a second more,
and if that path ended first, it would report success for the new goal.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto

from lamdls_ros.fleet.model import Fleet, Goal, Pose, Robot, distance

from .arrival import GoalChecker, Standstill
from .course import Course
from .events import (
    AskResult,
    CancelGoal,
    Effect,
    Event,
    FeedbackHeard,
    GoalAnswered,
    GoalEnded,
    GoalId,
    Outcome,
    SendGoal,
    Warn,
)
from .running_goals import RunningGoals, is_ours, new_goal_id

# All in seconds.
_RETRY_AFTER = 1.0
_ANSWER_WITHIN = 5.0
_SILENCE = 3.0
"""Without feedback, after which a goal is taken for lost. Nav2 gives 100 a second."""
_NEWS_WITHIN = 1.0
"""By which the pose and the server's status may come after a result, or after discovery."""
_RECOVERED_AFTER = 2.0
"""For which Nav2 must keep a goal, for an outage to be over."""
_RESUME_AFTER = 5.0
"""For which a person who has moved the robot may pause, and still have it to themselves."""


class State(Enum):
    OFFLINE = auto()
    """There is no server."""
    IDLE = auto()
    """No goal runs. One that is due goes out, unless it is too soon."""
    SENDING = auto()
    """The server has yet to accept or reject our goal."""
    DRIVING = auto()
    CANCELLING = auto()
    """Our goal has yet to end. Nav2 aborts any goal that comes before then."""
    CHECKING = auto()
    """Our goal has ended. The pose and the server's status will tell what that means."""
    YIELDING = auto()
    """Someone else's goal runs, or has just ended."""
    DISPLACED = auto()
    """The robot has been moved off its goal, and may still be in someone's hands."""


@dataclass
class _Request:
    """One goal of ours, as the server has it."""

    goal_id: GoalId
    goal: Goal | None
    """None if it is left over from before a restart or an outage."""
    accepted: bool | None = None
    feedback_at: float = -math.inf
    cancelled_at: float = -math.inf
    end: GoalEnded | None = None
    contested: bool = False
    """Whether another goal has run beside it, so that its result may be that one's."""


class NavigateToPoseMachine:
    """Follows `course.goal`, and keeps the rest of `course` up to date.

    `server` is named in what it says. Goal ids are drawn from `source`.
    """

    def __init__(
        self, course: Course, fleet: Fleet, robot: Robot, server: str, source: random.Random
    ) -> None:
        self.state = State.OFFLINE
        self._course, self._server, self._source = course, server, source
        self._checker, self._standstill = GoalChecker(fleet, robot), Standstill()
        self._running = RunningGoals()
        self._request = _Request(b"", None)
        self._pose, self._located, self._now = robot.start, False, 0.0
        self._entered_at = self._not_before = self._asked_at = -math.inf
        self._refused = False
        """Whether the server has rejected or ignored the last goal."""
        self._outage = ""
        """The error for which Nav2 cannot drive at all, until it keeps a goal again."""
        self._excused: Goal | None = None
        """The goal that Nav2 has just dropped without a reason."""
        self._displaced_from: Goal | None = None
        self._effects: list[Effect] = []
        self._steps: dict[State, Callable[[], State]] = {
            State.OFFLINE: self._offline,
            State.IDLE: self._idle,
            State.SENDING: self._sending,
            State.DRIVING: self._driving,
            State.CANCELLING: self._cancelling,
            State.CHECKING: self._checking,
            State.YIELDING: self._yielding,
            State.DISPLACED: self._displaced,
        }

    @property
    def busy(self) -> bool:
        """Whether a goal of ours may run on if the node ends now."""
        return self.state in (State.SENDING, State.CANCELLING)

    def step(
        self, events: Iterable[Event], pose: Pose, now: float, *, located: bool, connected: bool
    ) -> list[Effect]:
        """Take in what has been heard since the last step, and return what to do.

        `pose` is the last known one, and is fresh if the robot is `located`. `now` never goes back.
        `connected` is whether DDS lists the server, which it does for a while after a crash.
        """
        self._pose, self._located, self._now, self._effects = pose, located, now, []
        self._standstill.update(pose, now)
        for event in events:
            self._hear(event)
        self._review_arrival()
        if connected or self.state is State.CHECKING:
            while (state := self._steps[self.state]()) is not self.state:
                self.state, self._entered_at = state, now
        elif self.state is not State.OFFLINE:
            # If it was only out of range, its latched status will tell what still runs.
            self.state, self._running, self._excused = State.OFFLINE, RunningGoals(), None
        self._course.taken_over = self.state is State.YIELDING
        self._course.trouble = self._trouble()
        return self._effects

    def _hear(self, event: Event) -> None:
        request = self._request
        self._running.hear(event, self._now)
        if isinstance(event, GoalAnswered) and event.goal_id == request.goal_id:
            request.accepted = event.accepted
        elif isinstance(event, FeedbackHeard) and event.goal_id == request.goal_id:
            request.feedback_at = self._now
        elif isinstance(event, GoalEnded) and event.goal_id == request.goal_id:
            request.end = request.end or event
        if self._running.heard.keys() - {request.goal_id}:
            request.contested = True

    def _review_arrival(self) -> None:
        course, goal = self._course, self._course.goal
        if goal and course.arrived and self._checker.has_left(goal, self._pose):
            course.arrived, self._displaced_from = False, goal
            self._warn(f"has been moved off {goal.name!r}, by {distance(self._pose, goal):.2f} m")

    def _offline(self) -> State:
        self._not_before = self._now + _NEWS_WITHIN
        return State.IDLE

    def _idle(self) -> State:
        goal = self._course.goal
        for goal_id, heard in self._running.heard.items():
            if is_ours(goal_id):
                self._request = _Request(goal_id, None, feedback_at=heard)
                return State.CANCELLING
        if self._running.heard:
            self._warn("is taken over: someone else has given Nav2 a goal")
            return State.YIELDING
        if self._displaced_from:
            return State.DISPLACED
        if goal is None or not self._course.under_way or self._now < self._not_before:
            return State.IDLE
        self._request = _Request(new_goal_id(self._source), goal)
        target = self._checker.final_pose(goal, self._pose, self._course.floor)
        self._effects.append(SendGoal(self._request.goal_id, target))
        return State.SENDING

    def _sending(self) -> State:
        request = self._request
        if request.accepted is None and self._seconds_in_state < _ANSWER_WITHIN:
            return State.SENDING
        self._refused = not request.accepted
        if request.accepted:
            self._effects.append(AskResult(request.goal_id))
            return State.DRIVING
        self._not_before, self._excused = self._now + _RETRY_AFTER, None
        # It may be only the answer that was lost.
        return State.CANCELLING if request.accepted is None else State.IDLE

    def _driving(self) -> State:
        request, goal = self._request, self._course.goal
        if request.end:
            return State.CHECKING
        if goal is None or goal != request.goal:
            return State.CANCELLING
        if self._is_silent():
            self._warn(
                f"Nav2 has fallen silent on the way to {goal.name!r}; sending the goal again"
            )
            return State.CANCELLING
        if self._seconds_in_state > _RECOVERED_AFTER:
            self._outage = ""
        return State.DRIVING

    def _is_silent(self) -> bool:
        feedback_at = self._request.feedback_at
        # Nav2 gives no feedback without a pose, and another server may give none at all.
        moving = feedback_at == -math.inf and self._standstill.seconds(self._now) < _SILENCE
        quiet = self._now - max(feedback_at, self._entered_at)
        return quiet > _SILENCE and self._located and not moving

    def _cancelling(self) -> State:
        request = self._request
        if request.end or self._now - max(request.feedback_at, self._entered_at) > _SILENCE:
            self._running.forget(request.goal_id)
            return State.IDLE
        if self._now - request.cancelled_at >= _RETRY_AFTER:
            request.cancelled_at = self._now
            # A restarted server answers at once that it does not know the goal.
            self._effects += [CancelGoal(request.goal_id), AskResult(request.goal_id)]
        return State.CANCELLING

    def _checking(self) -> State:
        course, goal, end = self._course, self._request.goal, self._request.end
        if goal is None or end is None or goal != course.goal:
            return State.IDLE
        if end.is_outage:
            if not self._outage:
                self._warn(f"Nav2 cannot drive for now, and reports {end.error}")
            self._outage, self._not_before = end.error, self._now + _RETRY_AFTER
            return State.IDLE
        self._outage = ""
        if end.outcome is Outcome.SUCCEEDED:
            if not self._located:
                self._entered_at = self._now
            elif self._checker.is_at(goal, self._pose, standing=True):
                course.arrived, self._excused = True, None
                return State.IDLE
        if self._seconds_in_state < _NEWS_WITHIN:
            return State.CHECKING
        course.reason = self._failure(goal, end)
        self._excused = None if course.failed or self._request.contested else goal
        if course.failed:
            self._warn(f"cannot reach {goal.name!r}: {course.reason}")
        return State.IDLE

    def _failure(self, goal: Goal, end: GoalEnded) -> str:
        """Why the try has failed, or nothing if this was no fair try."""
        if end.outcome is Outcome.ABORTED and end.error:
            return f"Nav2 reports {end.error}"
        if self._request.contested or end.outcome is Outcome.UNKNOWN:
            return ""
        if end.outcome is Outcome.SUCCEEDED:
            miss = self._checker.miss(goal, self._pose)
            return f"Nav2 reports success, but the robot is {miss}"
        if end.outcome is Outcome.CANCELED:
            return "someone else has cancelled the goal"
        # A Nav2 that is being shut down or paused does the same, and then takes no second goal.
        return "Nav2 has aborted twice, and gives no reason" if self._excused == goal else ""

    def _yielding(self) -> State:
        heard = self._running.heard
        if any(map(is_ours, heard)):
            return State.IDLE
        if not heard:
            return State.YIELDING if self._seconds_in_state < _RESUME_AFTER else State.IDLE
        self._entered_at, self._excused = self._now, None
        # After a crash nothing says that the goal is gone, unless we ask the new server.
        quietest = min(heard, key=heard.__getitem__)
        if self._now - max(heard[quietest], self._asked_at) > _SILENCE:
            self._asked_at = self._now
            self._effects.append(AskResult(quietest))
        return State.YIELDING

    def _displaced(self) -> State:
        if self._running.heard:
            return State.IDLE
        stood = self._standstill.seconds(self._now)
        if self._course.goal == self._displaced_from and stood < _RESUME_AFTER:
            return State.DISPLACED
        self._displaced_from = None
        return State.IDLE

    def _trouble(self) -> str:
        if self.state is State.YIELDING:
            return "someone else's goal to end"
        if not self._course.under_way:
            return ""
        if self.state is State.DISPLACED:
            return "the robot to stand still"
        if self.state is State.OFFLINE:
            return f"the action server {self._server}"
        if self._refused:
            return f"the action server {self._server} to accept a request"
        return self._outage and f"Nav2 to recover from {self._outage}"

    @property
    def _seconds_in_state(self) -> float:
        return self._now - self._entered_at

    def _warn(self, text: str) -> None:
        self._effects.append(Warn(text))
