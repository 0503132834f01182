"""Shifts in MuJoCo's physics, in simulated time and without ROS."""

from helpers.narrow_floors import Tracked
from lamdls_ros.fleet.dispatch.messages import BodyReading
from lamdls_ros.fleet.model import distance
from lamdls_ros.fleet.traffic.following import Following
from lamdls_ros.fleet.worlds.gliding import Glider
from lamdls_ros.fleet.worlds.physics import TICK, Physics
from lamdls_ros.fleet.worlds.piloting import Pilot
from lamdls_ros.fleet.worlds.steering import HALT, Traffic


class Wheels(Glider):
    """Takes a glider's place, and is moved by the physics."""

    def __init__(self, fleet, name):
        super().__init__(fleet, name, tracked=True)
        self.fleet, self.name, self.way, self.arrived = fleet, name, None, False
        self.pilot, self.traffic = Pilot(fleet, name), Traffic(fleet, name)

    def read(self, now):
        return BodyReading(self.pose, self.goal if self.arrived else None)

    def head_for(self, goal, now, way=None):
        self.goal, self.way, self.arrived = goal, way, self.arrived and goal == self.goal

    def command(self, poses, now):
        if not self.goal or (
            self.arrived and distance(self.pose, self.goal) <= self.fleet.tolerance
        ):
            return HALT
        others = {n: self.traffic.other(n, p, 0, now) for n, p in poses.items() if n != self.name}
        command = self.pilot.command(self.pose, self.goal, others, now, self.way)
        self.arrived = command is None
        return command._replace(forward=min(command.forward, self.speed)) if command else HALT


class Wheeled(Tracked):
    """The robots steer along their routes. MuJoCo says whether they touch anything."""

    following, parks, reach = Following.CLOSE, True, 0.3

    def __init__(self, fleet, *arguments, **keys):
        self.physics = Physics(fleet)
        super().__init__(fleet, *arguments, **keys)
        self.at(TICK, self._tick)

    @property
    def collisions(self):
        return self.physics.collisions

    def overlaps(self):
        return ["a collision"] * self.collisions

    def start(self, fleet, name, disk=None):
        self.gliders.setdefault(name, Wheels(fleet, name))
        super().start(fleet, name, disk)

    def _tick(self):
        poses = self.physics.poses()
        for name, wheels in self.gliders.items():
            wheels.distance += distance(wheels.pose, poses[name])
            wheels.pose = poses[name]
            wheels.track.append((self.now, wheels.pose))
        for dispatcher in list(self.dispatchers.values()):
            self._step(dispatcher)
        self.physics.advance({n: each.command(poses, self.now) for n, each in self.gliders.items()})
        self.at(self.now + TICK, self._tick)


class SelfDriving(Wheeled):
    """The robots get only goals, as Nav2 does, and find their own way round walls and others."""

    following = Following.LOOSE
