"""A robot's node. It feeds a dispatcher, and carries out its effects."""

from __future__ import annotations

import time

from rclpy.node import Node

from lamdls_ros.fleet.dispatch.dispatcher import Dispatcher
from lamdls_ros.fleet.dispatch.messages import BodyReading, DispatchTiming, Packet, Saved
from lamdls_ros.fleet.dispatch.parking import Parking
from lamdls_ros.fleet.store import TaskStore
from lamdls_ros.protocol.membership.roster import draw_session
from lamdls_ros.ros.drop_log import DropLog
from lamdls_ros.ros.names import listing
from lamdls_ros.ros.timers import Timers

from .battery import BatteryMonitor
from .channel import PacketChannel
from .chassis import REMIND_EVERY, TICK, Chassis
from .robot_topics import RobotTopics
from .service import FleetService

_PULSES_PER_LEASE = 4


class RobotNode:
    def __init__(
        self,
        node: Node,
        topics: RobotTopics,
        chassis: Chassis,
        timers: Timers,
        store: TaskStore | None,
    ) -> None:
        fleet, deployment, robot = topics.fleet, topics.deployment, chassis.navigator.robot
        self.chassis = chassis
        self._node, self._store, self._log = node, store, node.get_logger()
        # Tasks have times, which follow a simulation's. Goals are shared out even while it stands.
        self._time = chassis.navigator.clock.now if fleet.shift else time.monotonic
        self._dispatcher = dispatcher = Dispatcher(
            fleet,
            robot.name,
            deployment.settings,
            DispatchTiming(deployment.qos.lease, deployment.wait, deployment.longest_delay),
            now=self._time(),
            session=draw_session(),
            saved=store.load(fleet.work.names) if store else Saved(),
            parking=Parking(fleet, known=topics.simulated or fleet.floor.walled)
            if fleet.shift
            else None,
            following=chassis.navigator.following,
        )
        battery = topics.of_robot(robot.name, robot.battery_topic)
        self._battery = BatteryMonitor(node, battery) if fleet.work.battery else None
        self._channel = PacketChannel(node, topics, robot.name, timers, self._on_packet)
        self._service = FleetService(node, topics, dispatcher, timers)
        self._drops = DropLog(self._log)
        self._own_topic = topics.state(robot.name)
        self._ordered = False
        self._present: set[str] = set()
        self._doing = ""
        timers.every(TICK, self._tick)
        timers.every(REMIND_EVERY, self._remind)
        timers.every(deployment.qos.lease / _PULSES_PER_LEASE, self._pulse)

    def leave(self) -> None:
        """Stop the robot, and tell the others. Spin on while the chassis is `busy`."""
        self.chassis.leave()
        self._channel.send(self._dispatcher.pulse(leaving=True))

    def _pulse(self) -> None:
        if not self.chassis.leaving:
            self._channel.send(self._dispatcher.pulse())

    def _on_packet(self, packet: Packet) -> None:
        try:
            due = self._dispatcher.hear(packet, self._time())
        except ValueError as error:
            self._drops.drop("a robot", "not valid", str(error))
            return
        if due:
            self._step()

    def _tick(self) -> None:
        self.chassis.locate()
        self._step()
        self.chassis.drive()
        self.chassis.tell(self._dispatcher.target, decided=self._dispatcher.decision.agreed)

    def _step(self) -> None:
        chassis, navigator, dispatcher = self.chassis, self.chassis.navigator, self._dispatcher
        if chassis.leaving:
            return
        # With a load, it waits for Nav2 however long that takes.
        gave_up = chassis.is_stuck() or (chassis.is_held_up() and not dispatcher.worker.delivery)
        reading = BodyReading(
            chassis.pose if chassis.located else None,
            navigator.goal if navigator.arrived else None,
            navigator.goal if navigator.failed or gave_up else None,
            self._battery.charge if self._battery else None,
            navigator.hindrance,
            navigator.taken_over,
        )
        effects = dispatcher.step(reading, self._time())
        if self._store:
            self._store.save(effects.save, dispatcher.schedule.clock, dispatcher.memory)
        for packet in effects.packets:
            self._channel.send(packet)
        for cause in effects.refusals:
            self._service.refuse(cause)
        for warning in effects.warnings:
            self._log.warning(warning)
        navigator.use_floor(dispatcher.zones.floor)
        navigator.way = effects.way
        if effects.target != navigator.goal or (chassis.has_moved and not self._ordered):
            self._ordered = True
            navigator.head_for(effects.target)
        self._log_news()

    def _log_news(self) -> None:
        status, peers = self._dispatcher.status, self._dispatcher.peers
        doing = status.activity + f": {status.subject!r}" * bool(status.subject)
        if doing != self._doing and status.ready:
            self._doing = doing
            self._log.info(doing)
        if peers.live.keys() != self._present:
            for name in sorted(self._present - peers.live.keys()):
                if name in peers.left:
                    self._log.info(f"{name!r} has taken its leave")
                else:
                    self._log.warning(f"{name!r} is lost; going on without it")
            for name in sorted(peers.live.keys() - self._present) if status.ready else ():
                self._log.info(f"{name!r} is here")
            self._present = set(peers.live)

    def _remind(self) -> None:
        dispatcher, delivery = self._dispatcher, self._dispatcher.worker.delivery
        if self._node.count_publishers(self._own_topic) > 1:
            self._log.error(f"another process seems to host {dispatcher.name!r} too. Stop one")
        elif not self._time():
            self._log.info("waiting for simulated time")
        elif not dispatcher.status.ready:
            self._log.info(
                f"waiting for {listing(sorted(dispatcher.peers.awaited())) or 'other robots'}"
            )
        elif dispatcher.lack_of_quorum:
            self._log.warning(f"starts nothing new, as it has {dispatcher.lack_of_quorum}")
        elif self._battery and self._battery.charge is None:
            self._log.info(f"waiting for a charge on {self._battery.topic}")
        elif delivery and delivery.awaits:
            self._log.info(f"waiting for {delivery.awaits!r}: confirm task {delivery.task.name!r}")
