"""What an agent publishes about itself: its value for robots, and its report for a monitor."""

from __future__ import annotations

import time
from collections.abc import Callable

from lamdls_ros.msg import AgentValue, Report
from lamdls_ros.problem.variables import Value, spell
from lamdls_ros.protocol.epochs.knowledge import shared_checksum
from lamdls_ros.protocol.parameters import spell_parameters
from lamdls_ros.ros.deployment import PROTOCOL
from lamdls_ros.ros.endpoints import latched, publish_on
from lamdls_ros.ros.report_throttle import ReportThrottle
from lamdls_ros.ros.wire import to_ros

from .owner import Owner
from .updates import UpdateHandler

OnValue = Callable[[dict[str, Value], bool], None]
"""Called with an agent's values by variable, and whether it rests."""


class Reporter:
    def __init__(
        self, owner: Owner, updates: UpdateHandler | None, on_value: OnValue | None
    ) -> None:
        deployment, node = owner.deployment, owner.node
        topics = deployment.topics
        self._values = publish_on(node, AgentValue, topics.value(owner.name), latched())
        self.publishers = [self._values]
        if owner.shared.monitor is None:
            self._reports = publish_on(node, Report, topics.report(owner.name), latched())
            self.publishers.append(self._reports)
            self._costs = shared_checksum(deployment.problem, owner.name)
        self._owner = owner
        self._updates = updates
        self._on_value = on_value
        self._began = time.monotonic()
        self._told: tuple[dict[int, int], bool] | None = None
        self._throttle = ReportThrottle(owner.timers, self._report)

    @property
    def resting(self) -> bool:
        """Whether the values are safe to act on."""
        rests = all(instance.resting for instance in self._owner.instances.values())
        return rests and not (self._updates and self._updates.is_behind)

    def note_change(self) -> None:
        instances = self._owner.instances
        indexes = {variable: instance.value for variable, instance in instances.items()}
        at_rest, resting = all(each.resting for each in instances.values()), self.resting
        self._throttle.note_change(resting=at_rest)
        if (indexes, resting) != self._told:
            self._told = indexes, resting
            self._tell(indexes, resting)

    def _report(self) -> None:
        owner, deployment = self._owner, self._owner.deployment
        statuses = [instance.status() for instance in owner.instances.values()]
        idle = time.monotonic() - self._began - owner.busy
        if owner.shared.monitor:
            owner.shared.monitor(owner.name, statuses, idle)
            return
        report = Report(
            protocol=PROTOCOL,
            fingerprint=deployment.problem_fingerprint,
            **{name: 0 if v is None else v for name, v in deployment.settings.scalars().items()},
            plugin=deployment.settings.plugin is not None,
            parameters=spell_parameters(deployment.settings.parameters or {}),
            lease=float(deployment.qos.lease),
            heartbeat_fingerprint=deployment.fingerprint,
            session=owner.session,
            costs=self._costs,
            statuses=list(map(to_ros, statuses)),
            idle=idle,
            dropped=sum(owner.drops.counts.values()),
        )
        if self._updates:
            report.receipts = list(self._updates.receipts)
            report.newest_version = self._updates.newest_version
        self._reports.publish(report)

    def _tell(self, indexes: dict[int, int], resting: bool) -> None:
        values = self._owner.deployment.problem.spell_out(indexes)
        message = AgentValue(
            agent=self._owner.name,
            variables=list(values),
            values=[spell(value) for value in values.values()],
            indexes=list(indexes.values()),
            resting=resting,
        )
        self._values.publish(message)
        if self._on_value:
            self._on_value(values, resting)
