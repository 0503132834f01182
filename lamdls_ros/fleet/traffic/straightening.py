"""Pulls the steps of a path on the roadmap onto straight lines."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lamdls_ros.fleet.maps.floor import Points

from .roadmap import Roadmap
from .timetable import Occupancy

Times = NDArray[np.float64]


class Straightener(NamedTuple):
    roadmap: Roadmap
    occupancy: Occupancy
    wall_gap: float
    """Metres beside the body that a line keeps, where the steps that it replaces do."""

    def straighten(self, points: Points, enter: Times, leave: Times) -> Points:
        """As many steps, with the same ends, each of which is free between the same times."""
        # The first pass overshoots each corner, and the second, from the far end, takes that back.
        points = self._pull(points, enter, leave)
        return self._pull(points[::-1], enter[::-1], leave[::-1])[::-1]

    def _pull(self, points: Points, enter: Times, leave: Times) -> Points:
        points, here = points.copy(), 0
        while here < len(points) - 2:
            seen, unseen, trial = here + 1, len(points), len(points) - 1
            line = points[here : seen + 1]
            while unseen - seen > 1:
                part = slice(here, trial + 1)
                if (found := self._line(points[part], enter[part], leave[part])) is None:
                    unseen = trial
                else:
                    seen, line = trial, found
                trial = (seen + unseen) // 2
            points[here : seen + 1], here = line, seen
        return points

    def _line(self, points: Points, enter: Times, leave: Times) -> Points | None:
        roadmap, start, end = self.roadmap, points.item(0), points.item(-1)
        gap = min(float(roadmap.room(points).min()) - roadmap.radius, self.wall_gap) - 0.01
        if start == end or not roadmap.is_clear(start, end, max(gap, 0.0)):
            return None
        along = np.append(0, abs(np.diff(points)).cumsum())
        line = start + (end - start) * (along / along[-1])
        line[-1] = end
        free = self.occupancy.is_free(line[1:-1], enter[1:-1], leave[1:-1])
        return line if free and not self.occupancy.grazes(start, end) else None
