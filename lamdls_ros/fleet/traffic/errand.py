"""What the dispatcher wants of a robot's body."""

from __future__ import annotations

import math
from typing import NamedTuple

from lamdls_ros.fleet.model import Goal


class Errand(NamedTuple):
    target: Goal | None = None
    dwell: float = math.inf
    """Seconds that it has yet to stand there. If endless, it steps aside for whoever must pass."""
    halted: bool = False
    then: Errand | None = None
    """What follows as soon as the dwell is over, if that is known."""
