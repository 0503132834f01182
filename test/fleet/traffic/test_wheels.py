"""Right of way for robots that must turn, brake and keep off the walls, in MuJoCo."""

import numpy as np
import pytest
from helpers.narrow_floors import RADIUS, play, site
from helpers.shifts import task
from helpers.wheels import Wheeled

from lamdls_ros.fleet.maps.mapped import MappedFloor
from lamdls_ros.fleet.maps.occupancy import OCCUPIED, OccupancyGrid

pytestmark = pytest.mark.slow


def test_a_shift_on_a_narrow_floor_finishes_without_contact():
    assert play(1, world=Wheeled).faults() == []


@pytest.mark.parametrize("angle", [0.3, 0.6, 0.9])
def test_a_robot_gets_along_a_tight_lane_that_slants_across_the_map(angle):
    turn, centres = np.exp(1j * angle), np.arange(0.025, 9, 0.05)
    cells = (centres + 1j * centres[:, None] - (1 + 1j)) / turn
    free = (abs(cells.imag) < 0.34) & (abs(cells.real - 3.5) < 4)
    floor = MappedFloor(OccupancyGrid(np.where(free, 0, OCCUPIED).astype(np.int8), 0.05), RADIUS)
    near, far = ((p.real, p.imag) for p in (1 + 1j, 1 + 1j + 7 * turn))
    run = Wheeled(site(floor, {"a": near}, [task("t", far, near)]))
    assert run.finish(40)
    assert run.collisions == 0
