"""Watches a fleet: keeps its log, publishes markers, and tells when it has nothing more to do."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.node import Node

from lamdls_ros.fleet.dispatch.messages import Pulse, RobotReport
from lamdls_ros.fleet.model import Pose, distance
from lamdls_ros.fleet.nodes.channel import PACKET_QOS, PULSE_QOS, codec_for
from lamdls_ros.fleet.nodes.public import read_overview
from lamdls_ros.fleet.nodes.robot_topics import RobotTopics
from lamdls_ros.fleet.traffic.messages import TrafficNotice
from lamdls_ros.fleet.views.goal_log import GoalLog, open_log
from lamdls_ros.fleet.views.markers import MarkerPublisher
from lamdls_ros.fleet.views.poses import PoseLog
from lamdls_ros.fleet.views.replay import scene_at
from lamdls_ros.fleet.views.shift_log import FleetResult
from lamdls_ros.fleet.worlds.bridges import World
from lamdls_ros.msg import FleetOverview, FleetPacket, GlobalCost
from lamdls_ros.protocol.membership.roster import Change, Event, Roster
from lamdls_ros.record.logbook import Logbook
from lamdls_ros.ros.endpoints import latched, listen_to, publish_on
from lamdls_ros.ros.timers import Timers

_LOOK_EVERY = 0.1
_A_MOVE = 0.05
"""Metres. Less is taken for jitter, and counts only once it adds up."""
_LONGEST_TRACK = 20_000


class FleetMonitor:
    """Robots never wait for it. It takes poses from `world`, or else from the robots' own word."""

    def __init__(
        self,
        node: Node,
        topics: RobotTopics,
        timers: Timers,
        world: World | None,
        logbook: Logbook | None = None,
    ) -> None:
        self.log = open_log(topics.fleet, topics.deployment.settings, logbook)
        self._deployment, self._world, self._logger = topics.deployment, world, node.get_logger()
        self._codec, self._roster = codec_for(topics), Roster(topics.deployment.qos.lease)
        self._markers = MarkerPublisher(node, topics)
        self._began = time.monotonic()
        self._clock_heard = 0.0
        self.pose_log: PoseLog | None = None
        self._zero: float | None = None
        """Its own time at the shift's start."""
        self._cost = GlobalCost()
        listen_to(node, FleetPacket, topics.of_fleet("_dispatch"), PACKET_QOS, self._on_packet)
        listen_to(node, FleetPacket, topics.of_fleet("_pulse"), PULSE_QOS, self._on_packet)
        node.create_subscription(
            FleetOverview, topics.of_fleet("overview"), self._on_overview, latched()
        )
        if not topics.fleet.shift:
            self._costs = publish_on(node, GlobalCost, topics.deployment.topics.cost, latched())
        timers.every(_LOOK_EVERY, self._look)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def is_over(self) -> bool:
        # A list that shows a task stranded may come a lease after its robot's last word.
        calm = self._deployment.qos.lease if self.log.fleet.shift else 1.0
        return bool(self.log.robots) and self.log.is_over(
            self._now, calm + 4 * self._deployment.longest_delay
        )

    def conclude(self, status: str) -> FleetResult:
        """The result as things stand."""
        collisions = self._world.collisions if self._world else None
        return self.log.conclude(status, self.seconds, collisions)

    def log_poses(self, *, last: bool = False) -> None:
        if self._zero is None and any(each.status.ready for each in self.log.reports.values()):
            self._zero = self._clock_heard - self.log.clock
        if self.pose_log and self._zero is not None:
            poses = self._world.poses() if self._world else self.log.poses
            self.pose_log.add(max(0.0, self._now - self._zero), poses, last=last)

    @property
    def _now(self) -> float:
        return self._world.seconds if self._world else self.seconds

    @property
    def _clock(self) -> float:
        """The shift's, which has run on since the last report."""
        return self.log.clock + (self._now - self._clock_heard) * bool(self.log.clock)

    def _on_packet(self, data: bytes) -> None:
        with suppress(ValueError):
            message, log = self._codec.open(data), self.log
            name, session = message.robot, message.session
            if not message.pulse:
                log.messages += (sent := len(message.recipients) or max(0, len(log.reports) - 1))
                log.sent[name] += sent
            if message.link_mail or message.round_mail or message.recipients:
                return
            body = self._codec.read(data).body
            hear = self._roster.hear_leave if body == Pulse(leaving=True) else self._roster.hear
            self._follow(hear(name, session, self.seconds))
            if isinstance(body, RobotReport) and self._roster.is_current(name, session):
                if body.status.note and (
                    name not in log.reports or log.reports[name].status.note != body.status.note
                ):
                    self._logger.warning(f"{name!r} {body.status.note}")
                log.hear(name, body)
                self._clock_heard = self._now
                if body.pose and not self._world:
                    log.poses[name] = body.pose
            elif isinstance(body, TrafficNotice) and self._roster.is_current(name, session):
                log.hear_notice(name, body, self._clock)

    def _on_overview(self, message: Any) -> None:
        self.log.survey(read_overview(message))

    def _follow(self, change: Change | None) -> None:
        if change and change.event in (Event.LOST, Event.LEFT):
            self.log.lose(change.peer)

    def _look(self) -> None:
        log = self.log
        # It asks nobody, as robots give signs of life often enough.
        self._roster.hear_own_question()
        for change in self._roster.review(self.seconds).changes:
            self._follow(change)
        log.poses.update(self._world.poses() if self._world else {})
        for name, pose in log.poses.items():
            self._track(name, pose, self._clock)
        self.log_poses()
        self._markers.show(lambda: scene_at(log, None))
        log.review(self.seconds)
        if isinstance(log, GoalLog) and log.history:
            step = log.history[-1]
            cost = GlobalCost(cost=float(step.cost), violations=step.violations, round=step.round)
            cost.settled, cost.missing = log.is_agreed, list(log.missing)
            if cost != self._cost:
                self._cost = cost
                self._costs.publish(cost)

    def _track(self, name: str, pose: Pose, clock: float) -> None:
        track = self.log.tracks.setdefault(name, [(clock, pose)])
        then, last = track[-1]
        if (step := distance(last, pose)) > _A_MOVE:
            self.log.distance += step
            # It has stood still until now.
            track += [(clock - _LOOK_EVERY, last)] * (clock - then > 1) + [(max(then, clock), pose)]
        if len(track) > _LONGEST_TRACK:
            track[:] = [*track[:-1:2], track[-1]]


OnStart = Callable[[FleetMonitor, Node, RobotTopics, Timers], None]
"""Told of a monitor once it exists, so that a viewer can share its node and its thread."""
