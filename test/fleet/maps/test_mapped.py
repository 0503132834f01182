import json
import math
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from helpers.layouts import RESOLUTION, draw, rooms
from helpers.samples import PUBLIC, needs_samples

from lamdls_ros import load
from lamdls_ros.fleet.maps.floor import length_of
from lamdls_ros.fleet.maps.mapped import MappedFloor
from lamdls_ros.fleet.maps.occupancy import OccupancyGrid
from lamdls_ros.fleet.maps.walls import walls_of
from lamdls_ros.fleet.model import Pose

SHIFTS = PUBLIC / "shifts"


def floor_of(free, radius=0.15, **placing):
    return MappedFloor(OccupancyGrid(np.where(free, 0, 100), RESOLUTION, **placing), radius)


def test_path_round_a_wall_is_as_long_as_geometry_says():
    floor = floor_of(draw(6, 6, (2.9, 0, 3.1, 4)))
    # A tangent to the circle round each corner, an arc, and the wall's thickness between.
    far = math.hypot(1.9, 3)
    arc = 0.15 * (math.atan2(3, 1.9) + math.asin(0.15 / far))
    exact = 2 * (math.sqrt(far**2 - 0.15**2) + arc) + 0.2
    assert length_of(floor.path(Pose(1, 1), Pose(5, 1))) == pytest.approx(exact, rel=0.015)
    assert floor.length(Pose(1, 1), Pose(5, 1)) == pytest.approx(exact, rel=0.06)


@pytest.mark.parametrize("offset", [0, 0.05, 0.1])
@pytest.mark.parametrize("thickness", [0.05, 1])
@pytest.mark.parametrize(
    ("door", "radius", "fits"),
    [(0.35, 0.15, True), (0.25, 0.15, False), (0.65, 0.3, True), (0.55, 0.3, False)],
)
def test_robot_passes_a_door_only_if_it_fits(door, radius, fits, offset, thickness):
    low, right = 1.5 + offset, 2 + thickness
    floor = floor_of(draw(5, 4, (2, 0, right, low), (2, low + door, right, 4)), radius)
    assert floor.joins(Pose(1, 0.5), Pose(4, 3)) == fits
    assert (floor.length(Pose(1, 0.5), Pose(4, 3)) < math.inf) == fits


@pytest.mark.parametrize("seed", range(3))
def test_paths_keep_the_radius_from_every_wall_of_a_turned_map(seed):
    random = Random(seed)
    free = rooms(random, 9, 7)
    floor = floor_of(free, origin=3 - 2j, yaw=0.7)

    def centres(cells):
        return (3 - 2j) + (cells @ [1j, 1] + 0.5 + 0.5j) * RESOLUTION * np.exp(0.7j)

    walls = centres(np.argwhere(~free))
    spots = [
        p for p in random.sample(list(centres(np.argwhere(free))), 20) if abs(walls - p).min() > 0.3
    ]
    spots = [Pose(p.real, p.imag) for p in spots if not floor.fault_at(Pose(p.real, p.imag))]
    assert len(spots) > 8
    lengths = floor.lengths(spots[0], spots)
    for spot, length in zip(spots, lengths, strict=True):
        path = floor.path(spots[0], spot)
        line = np.concatenate([np.linspace(*leg, 60) for leg in pairwise(path)])
        assert abs(line[:, None] - walls).min() > 0.15 - RESOLUTION / 2
        assert length == pytest.approx(length_of(path), rel=0.06, abs=0.25)


def test_boxes_cover_the_faces_of_walls_and_no_free_cell():
    free = rooms(Random(0), 9, 7)
    covered = np.zeros(np.add(free.shape, 2), dtype=int)
    for wall in walls_of(floor_of(free)):
        corners = np.array([[wall.x], [wall.y]]) + np.outer([wall.length, wall.width], [-0.5, 0.5])
        (left, right), (bottom, top) = np.rint(corners / RESOLUTION + 1).astype(int)
        covered[bottom:top, left:right] += 1
    free = np.pad(free, 1)
    assert not covered[free].any()
    for axis in 0, 1:
        for step in -1, 1:
            assert (covered[np.roll(free, step, axis) & ~free] == 1).all()


@pytest.mark.slow
@needs_samples(SHIFTS)
def test_paths_on_a_real_map_agree_with_published_lengths():
    fleet = load(SHIFTS / "warehouse-batch.yaml").fleet
    published = json.loads((SHIFTS / "expected.json").read_text())["warehouse-batch"]
    for task, metres in zip(fleet.shift.tasks, published["carry_metres"], strict=True):
        assert 0.96 * metres < length_of(fleet.floor.path(*task.stops)) < 1.005 * metres
