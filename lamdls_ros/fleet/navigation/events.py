"""What a navigator hears from Nav2, and what it asks its node to do."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

from lamdls_ros.fleet.model import Pose

GoalId = bytes
"""The 16 bytes by which an action's client and server name a goal."""

_ERRORS = {
    102: "the controller lacks a transform",
    103: "invalid path",
    104: "the controller's patience is exceeded",
    105: "failed to make progress",
    106: "no valid control",
    107: "the controller timed out",
    202: "the planner lacks a transform",
    203: "start outside the map",
    204: "goal outside the map",
    205: "start occupied",
    206: "goal occupied",
    207: "the planner timed out",
    208: "no valid path",
    9001: "failed to load the behaviour tree",
    9002: "the navigator lacks a transform",
    9003: "the navigator timed out",
}
"""The codes in Kilted's FollowPath, ComputePathToPose and NavigateToPose."""

_OUTAGES = frozenset({102, 107, 202, 9002})
"""Nav2 ends a goal with these at once, with no recovery, as when localisation drops out."""

_LONGEST_MESSAGE = 300


class Outcome(Enum):
    SUCCEEDED = auto()
    ABORTED = auto()
    CANCELED = auto()
    UNKNOWN = auto()
    """The server does not know the goal, as after a restart."""


@dataclass(frozen=True)
class GoalAnswered:
    goal_id: GoalId
    accepted: bool


@dataclass(frozen=True)
class GoalEnded:
    goal_id: GoalId
    outcome: Outcome
    error_code: int = 0
    error_msg: str = ""

    @property
    def error(self) -> str:
        """Nav2's reason in words, or nothing if it gave none, as Humble's never does."""
        words = [f"error {self.error_code}"] if self.error_code else []
        if self.error_code in _ERRORS:
            words.append(f"({_ERRORS[self.error_code]})")
        if self.error_msg:
            words.append(repr(self.error_msg[:_LONGEST_MESSAGE]))
        return " ".join(words)

    @property
    def is_outage(self) -> bool:
        """Whether Nav2 could not have driven to any goal just then."""
        return self.outcome is Outcome.ABORTED and self.error_code in _OUTAGES


@dataclass(frozen=True)
class FeedbackHeard:
    """For any client's goal."""

    goal_id: GoalId


@dataclass(frozen=True)
class GoalsListed:
    """The server's status: all clients' goals that have not ended."""

    running: frozenset[GoalId]


Event = GoalAnswered | GoalEnded | FeedbackHeard | GoalsListed


@dataclass(frozen=True)
class SendGoal:
    goal_id: GoalId
    pose: Pose


@dataclass(frozen=True)
class CancelGoal:
    goal_id: GoalId


@dataclass(frozen=True)
class AskResult:
    """It replaces the last such request. `GoalEnded` answers it, once the goal has ended."""

    goal_id: GoalId


@dataclass(frozen=True)
class PublishGoal:
    pose: Pose


@dataclass(frozen=True)
class Warn:
    text: str


Effect = SendGoal | CancelGoal | AskResult | PublishGoal | Warn
