"""What a member publishes about itself: its value for robots, and its report for a monitor."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rclpy.node import Node

from lamdls_ros.msg import AgentValue, MemberReport
from lamdls_ros.problem.variables import Value, spell
from lamdls_ros.protocol.live.costs import split
from lamdls_ros.protocol.live.member import MemberAgent
from lamdls_ros.ros.agent.updates import RECEIPTS_KEPT
from lamdls_ros.ros.deployment import PROTOCOL
from lamdls_ros.ros.drop_log import DropLog
from lamdls_ros.ros.endpoints import latched, publish_on
from lamdls_ros.ros.report_throttle import ReportThrottle
from lamdls_ros.ros.wire import to_ros

from .transport import MemberTransport
from .wire import to_values

OnValue = Callable[[Value, bool], None]
"""Called with a member's value, and whether it rests."""

_MOVES_REPORTED = 16


class MemberReporter:
    def __init__(
        self, node: Node, agent: MemberAgent, transport: MemberTransport, drops: DropLog
    ) -> None:
        network = transport.network
        self.receipts: deque[Any] = deque(maxlen=RECEIPTS_KEPT)
        self._node, self._agent, self._transport, self._drops = node, agent, transport, drops
        self._values = publish_on(
            node, AgentValue, network.of_member(agent.name, "value"), latched()
        )
        self._reports = publish_on(node, MemberReport, network.reports, latched())
        self._told: tuple[object, ...] = ()
        self._resting = self._closed = False
        self._throttle = ReportThrottle(transport.timers, self._publish, transport.lock)

    def note_change(self, resting: bool) -> bool:
        """Returns whether the value, or whether it rests, is news."""
        agent, self._resting = self._agent, resting
        self._throttle.note_change(resting=resting)
        before, self._told = (
            self._told,
            (agent.value, type(agent.value), resting, agent.search.value),
        )
        if before != self._told:
            self._values.publish(
                AgentValue(
                    agent=agent.name,
                    variables=[agent.name],
                    values=[spell(agent.value)],
                    indexes=[agent.search.value],
                    resting=resting,
                )
            )
        return before[:3] != self._told[:3]

    def close(self) -> None:
        self._closed = True
        self._node.destroy_publisher(self._values)
        self._node.destroy_publisher(self._reports)

    def _publish(self) -> None:
        if not self._closed:
            self._reports.publish(self._report())

    def _report(self) -> Any:
        agent, status = self._agent, self._agent.status()
        resting, decided = status.resting and self._resting, status.decided[-_MOVES_REPORTED:]
        share, broken = agent.share()
        return MemberReport(
            protocol=PROTOCOL,
            agent=agent.name,
            values=to_values(agent.values),
            status=to_ros(replace(status, resting=resting, decided=decided)),
            share=split(share)[1],
            broken=broken,
            neighbours=agent.neighbours,
            missing=agent.missing,
            on_loss="freeze" if agent.freeze else "drop",
            lease=float(self._transport.network.qos.lease),
            dropped=sum(self._drops.counts.values()),
            receipts=list(self.receipts),
        )
