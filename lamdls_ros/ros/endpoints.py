"""Publishers and subscriptions with the QoS that our topics need."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, LivelinessPolicy, QoSProfile, ReliabilityPolicy

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks


def latched(depth: int = 1, lease: float = math.inf) -> QoSProfile:
    """Reliable, and kept for latecomers. With a lease, the publisher must show signs of life."""
    profile = QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.RELIABLE,
        durability=DurabilityPolicy.TRANSIENT_LOCAL,
    )
    if lease < math.inf:
        profile.liveliness = LivelinessPolicy.MANUAL_BY_TOPIC
        profile.liveliness_lease_duration = Duration(nanoseconds=round(lease * 1e9))
    return profile


def publish_on(node: Node, kind: Any, topic: str, profile: QoSProfile) -> Any:
    # Default event handlers would double the entities that an executor must look after.
    events = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(kind, topic, profile, event_callbacks=events)


def listen_to(
    node: Node,
    kind: Any,
    topic: str,
    profile: QoSProfile,
    on_data: Callable[[bytes], None],
    on_liveliness: Callable[[int], None] | None = None,
) -> Any:
    """Subscribe to serialised messages. `on_liveliness` hears how many publishers are alive."""
    events = SubscriptionEventCallbacks(use_default_callbacks=False)
    if on_liveliness:
        # Among the default handlers is one that warns of a publisher with a longer lease.
        events = SubscriptionEventCallbacks(liveliness=lambda now: on_liveliness(now.alive_count))
    return node.create_subscription(kind, topic, on_data, profile, raw=True, event_callbacks=events)
