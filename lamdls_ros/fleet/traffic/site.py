"""What would keep a site from working, as far as its file shows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import TYPE_CHECKING

import numpy as np

from lamdls_ros.fleet.maps.floor import point_of
from lamdls_ros.fleet.model import Fleet, Goal, Robot, distance

if TYPE_CHECKING:
    from .roadmap import MappedRoadmap

_MOST_WARNINGS = 5


def site_notes(fleet: Fleet) -> dict[str, str]:
    """For `lamdls check`. Empty if nothing is amiss."""
    warnings = list(islice(_warnings(fleet), _MOST_WARNINGS)) if fleet.traffic else []
    return {"warning": "; ".join(warnings)} if warnings else {}


def _warnings(fleet: Fleet) -> Iterator[str]:
    if len(robots := list(fleet.robots.values())) < 2:
        return
    work, width = fleet.work, 2 * fleet.radius
    stops = {stop.goal: None for task in work.tasks for stop in task.stops}
    stops |= dict.fromkeys([*(place.goal for place in work.places.values()), *work.chargers])
    if fleet.floor.walled:
        yield from _cramped(fleet, robots, list(stops))
    for one, other in combinations(robots, 2):
        if distance(one.start, other.start) < width:
            yield f"robots {one.name!r} and {other.name!r} start on top of each other"
    for first, second in combinations([*fleet.goals.values(), *work.chargers], 2):
        if distance(first, second) < width:
            yield f"{first.name!r} and {second.name!r} are too close for a robot at each"


def _cramped(fleet: Fleet, robots: Sequence[Robot], stops: Sequence[Goal]) -> Iterator[str]:
    """Robots can change places only if each has a spot where it can be passed, and one is spare."""
    from .roadmap import MappedRoadmap, roadmap_of

    roadmap = roadmap_of(fleet.floor, fleet.radius)
    while isinstance(roadmap, MappedRoadmap) and robots:
        start = robots[0].start
        group = [robots[0], *(each for each in robots[1:] if fleet.floor.joins(start, each.start))]
        robots = [each for each in robots if each not in group]
        near = [stop for stop in stops if fleet.floor.joins(start, stop)]
        if len(group) > 1 and near:
            spots = _waiting_spots(roadmap, point_of(start), len(group) + 1)
            if spots <= len(group):
                stop = min(near, key=lambda each: roadmap.room(np.array(point_of(each))).item())
                yield (
                    f"too little room to wait for {stop.name!r} at ({stop.x:g}, {stop.y:g}): "
                    f"{len(group)} robots need {len(group) + 1} spots where they block nobody, "
                    f"and the floor has {spots}"
                )


def _waiting_spots(roadmap: MappedRoadmap, start: complex, enough: int) -> int:
    left, spots = roadmap.distances_to(start), list[complex]()
    for node in roadmap.nodes[np.argsort(roadmap.room(roadmap.nodes), kind="stable")].tolist():
        apart = all(abs(node - spot) >= roadmap.separation + 0.1 for spot in spots)
        if (
            apart
            and left(node) < np.inf
            and (roadmap.is_roomy(node) or roadmap.has_way_round(node))
        ):
            spots.append(node)
            if len(spots) == enough:
                break
    return len(spots)
