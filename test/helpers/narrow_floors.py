"""Seeded shifts on floors with dead ends and one-lane corridors, judged only by poses."""

from functools import partial
from itertools import combinations, pairwise
from random import Random
from unittest.mock import patch

import numpy as np
from scipy.ndimage import binary_opening

from helpers.shifts import Play, task
from lamdls_ros.fleet.dispatch.dispatcher import Dispatcher
from lamdls_ros.fleet.dispatch.parking import Parking
from lamdls_ros.fleet.maps.mapped import MappedFloor
from lamdls_ros.fleet.maps.occupancy import OCCUPIED, OccupancyGrid
from lamdls_ros.fleet.model import Fleet, Pose, Robot, Shift
from lamdls_ros.fleet.traffic.following import Following
from lamdls_ros.fleet.worlds import kinematic

RADIUS, CELL, SAMPLE = 0.25, 0.1, 0.05
STANDSTILL = 120
"""Seconds in which no robot moves, after which a shift is given up."""


def floor_of(*rooms):
    """Each room is (left, bottom, right, top), in metres. All else is wall."""
    cells = np.full([round(max(r[side] for r in rooms) / CELL) + 2 for side in (3, 2)], OCCUPIED)
    for room in rooms:
        left, bottom, right, top = (round(side / CELL) for side in room)
        cells[bottom:top, left:right] = 0
    return MappedFloor(OccupancyGrid(cells.astype(np.int8), CELL), RADIUS)


def site(floor, robots, tasks, **shift):
    robots = {name: Robot(name, Pose(*spot)) for name, spot in robots.items()}
    tasks = tuple(sorted(tasks, key=lambda each: each.at))
    return Fleet(robots, {}, radius=RADIUS, speed=0.8, floor=floor, shift=Shift(tasks, **shift))


def _shift(random, rooms, places, spots, count):
    def wait():
        return random.choice([0, 1, 4])

    tasks = [
        task(f"t{i}", *random.sample(places, 2), wait=wait(), at=round(random.uniform(0, 40), 1))
        for i in range(random.randint(count, count + 6))
    ]
    robots = {f"r{i}": spot for i, spot in enumerate(random.sample(spots, count))}
    return site(floor_of(*rooms), robots, tasks)


def aisles(seed):
    """A grid of lanes with dead ends along its top, and no hall: nowhere can two robots pass."""
    random = Random(seed)
    xs = np.cumsum([0.6, *(random.randint(25, 50) / 10 for _ in range(random.randint(1, 4)))])
    ys = np.cumsum([0.6, *(random.randint(30, 60) / 10 for _ in range(random.randint(1, 2)))])
    xs, ys = xs.round(1).tolist(), ys.round(1).tolist()
    tops = [ys[-1] + random.choice([0, 0, 2, 3]) for _ in xs]
    rooms = [(x - 0.4, 0.2, x + 0.4, top + 0.4) for x, top in zip(xs, tops, strict=True)]
    rooms += [(0.2, y - 0.4, xs[-1] + 0.4, y + 0.4) for y in ys]
    spots = [(x, (low + high) / 2) for x in xs for low, high in pairwise(ys)]
    spots += [((left + right) / 2, y) for y in ys for left, right in pairwise(xs)]
    ends = [(x, top) for x, top in zip(xs, tops, strict=True) if top > ys[-1]]
    count = random.randint(2, min(12, len(spots) // 2))
    return _shift(random, rooms, spots + ends, spots, count)


def halls(seed):
    """Two or three halls in a row, joined by lanes, with dead ends above them."""
    random = Random(seed)

    def metres(low, high):
        return round(random.uniform(low, high), 1)

    rooms, places, spots, left = [], [], [], 0.2
    for hall in range(number := random.randint(2, 3)):
        right, top = left + metres(4, 6), metres(4.2, 6)
        rooms.append((left, 0.2, right, top))
        spots += [(x, y) for x in np.arange(left + 0.6, right - 0.5) for y in (0.8, 1.8, 2.8)]
        for x in np.arange(left + metres(0, 1), right - 1, 1.6)[: random.randint(0, 3)]:
            lane, depth = metres(0.7, 0.9), metres(1.5, 5)
            rooms.append((x, top, x + lane, top + depth))
            places += [(x + lane / 2, top + y) for y in np.arange(depth - 0.5, 0.4, -1.5)]
        left = right + random.choice([0.2, metres(1, 7)])
        for low in random.sample([0.6, 2.8], random.choice([1, 1, 2])) if hall < number - 1 else ():
            y, lane = low + metres(0, 0.4), metres(0.7, 0.9)
            rooms.append((right, y, left, y + lane))
            places += [((right + left) / 2, y + lane / 2)] * (random.random() < 0.2)
    spots, count = [(float(x), y) for x, y in spots], random.randint(2, 12)
    places = [(float(x), float(y)) for x, y in places] + random.sample(spots, 3)
    return _shift(random, rooms, places, spots, count)


class Tracked(Play):
    """Notes where the robots were, and when each pair could not hear each other."""

    following, parks = Following.EXACT, False
    reach = 0.05
    """Metres within which a robot must come to a stop."""

    def __init__(self, fleet, *arguments, **keys):
        self.deaf, self.outages, self._headway = [], {}, (0, 0)
        super().__init__(fleet, *arguments, tracked=True, **keys)

    def start(self, fleet, name, disk=None):
        parking = Parking(fleet, known=True) if self.parks and fleet.shift else None
        robot = partial(Dispatcher, following=self.following, parking=parking)
        with patch.object(kinematic, "Dispatcher", robot):
            super().start(fleet, name, disk)

    def finish(self, limit):
        """Returns whether all tasks have finished by then."""
        while self.now < limit:
            self.run_until(self.now + 2)
            if self.now > self._headway[1] + STANDSTILL:
                break
            if (metres := sum(each.distance for each in self.gliders.values())) > self._headway[0]:
                self._headway = metres + 1, self.now
            states = [each.state for each in self.tasks().values()]
            if states.count("finished") == len(self.fleet.shift.tasks):
                return True
        return False

    def faults(self):
        """What has gone wrong in a shift that has been played to its end."""
        faults = [f"overlap: {each}" for each in self.overlaps()]
        faults += (f"{name} has skipped a stop" for name in self.skipped_stops())
        left = [name for name, each in self.tasks().items() if each.state != "finished"]
        return faults + [f"{len(left)} tasks are left at {self.now:.0f} s"] * (not self.finished)

    def positions(self):
        times, found = np.arange(0, self.now, SAMPLE), {}
        for name, glider in self.gliders.items():
            glider.advance(self.now)
            when, poses = zip(*glider.track, (self.now, glider.pose), strict=True)
            found[name] = np.interp(times, when, [complex(p.x, p.y) for p in poses])
        return times, found

    def overlaps(self):
        """Each time that two robots came to overlap while they could hear each other."""
        (times, positions), found = self.positions(), []
        for one, other in combinations(positions, 2):
            close = abs(positions[one] - positions[other]) < 2 * self.fleet.radius - 1e-6
            close &= self.is_solid(positions[one]) & self.is_solid(positions[other])
            found += (
                (one, other, round(float(time), 2))
                for time in times[1:][close[1:] & ~close[:-1]]
                if not (self._is_unknown(one, other, time) or self._is_unknown(other, one, time))
            )
        return found

    def is_solid(self, points):
        return True

    def _is_unknown(self, one, other, time):
        """Whether the other robot has had no way to hear where the one is.

        A robot that has crashed must still be avoided by those that heard it until then.
        """
        (crash, back), (_, restart) = (self.outages.get(n, (-1, -1)) for n in (one, other))
        off = 0 <= crash <= time <= back + 3
        return (off and crash <= restart <= time) or any(
            start <= time <= end or (off and start <= crash <= end)
            for start, end, side in self.deaf
            if (one in side) != (other in side)
        )

    def skipped_stops(self):
        """Finished tasks whose robot was never at one of their stops."""
        positions = self.positions()[1]
        return [
            name
            for name, each in self.tasks().items()
            if each.state == "finished"
            and any(
                abs(positions[each.robot] - complex(s.x, s.y)).min() > self.reach
                for s in each.stops
            )
        ]


class GoalDriven(Tracked):
    """The robots get only goals, as Nav2 does. They pass through each other where there is room."""

    following, parks = Following.LOOSE, True

    def is_solid(self, points):
        rooms = binary_opening(self.fleet.floor.grid.cells == 0, np.ones((12, 12)))
        return ~rooms[(points.imag / CELL).astype(int), (points.real / CELL).astype(int)]


def play(seed, *, faults=False, world=Tracked, generate=halls):
    """Links have delays, and robots slow down. `faults` adds loss, crashes and a split."""
    fleet, random = generate(seed), Random(f"{seed}/faults")
    delay = random.choice(["uniform:1ms:10ms", "uniform:20ms:80ms", "uniform:50ms:300ms"])
    run, names = world(fleet, delay, seed=seed), list(fleet.robots)

    def dawdle():
        run.gliders[random.choice(names)].speed = fleet.speed * random.choice([1, 1, 1, 0.6, 0.2])
        run.at(run.now + random.uniform(0, 12 / len(names)), dawdle)

    dawdle()
    if faults:
        for name in random.sample(names, random.randint(1, min(3, len(names) - 1))):
            run.at(start := random.uniform(2, 50), run.crash, name)
            run.at(end := start + random.uniform(0.5, 40), run.restart, name)
            run.outages[name] = start, end
        side, start = random.sample(names, len(names) // 2), random.uniform(2, 60)
        end, loss = start + random.uniform(1, 30), random.choice([0, 0.1])

        def carries(one, other):
            parted = start <= run.now < end and (one in side) != (other in side)
            return not parted and random.random() >= loss

        # Once the link is back, they take a few round trips to meet.
        run.carries, run.deaf = carries, [(start, end + 3, side)]
    run.finished = run.finish(1000)
    return run
