"""What every way of driving tells the fleet."""

from __future__ import annotations

from lamdls_ros.fleet.maps.floor import Floor
from lamdls_ros.fleet.model import Goal, Pose

from .progress import STALL_SECONDS, ProgressChecker


class Course:
    """A robot's goal, and how it is getting on."""

    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        """As it is now, without the zones that are closed."""
        self.goal: Goal | None = None
        self.arrived = False
        """It turns false again if the robot is moved off its goal."""
        self.reason = ""
        """Why it has failed, if it has."""
        self.trouble = ""
        """What it waits for, if anything."""
        self.taken_over = False
        """Whether someone else has given the robot a goal. Ours waits until that is over."""
        self.progress = ProgressChecker()

    @property
    def failed(self) -> bool:
        """It makes no other try until the next `head_for`."""
        return bool(self.reason)

    @property
    def hindrance(self) -> str:
        """For people: why the robot is not at its goal, if there is a known cause."""
        if self.reason:
            return self.reason
        if self.progress.stuck:
            return f"it has stood or gone in circles for {STALL_SECONDS:.0f} s"
        return self.trouble and f"it has waited for {self.trouble}"

    @property
    def under_way(self) -> bool:
        return self.goal is not None and not (self.arrived or self.failed)

    def head_for(self, goal: Goal | None) -> None:
        """Start a try at this goal, which may be the same again. Without a goal, stop."""
        self.goal, self.arrived, self.reason = goal, False, ""
        self.progress = ProgressChecker()

    def note_progress(self, pose: Pose, now: float) -> None:
        """Call at every tick. `now` never goes back."""
        if self.under_way:
            self.progress.update(pose, now, waiting=bool(self.trouble))
        else:
            self.progress = ProgressChecker()
