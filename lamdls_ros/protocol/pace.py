"""When an agent takes up changed costs.

Taken up at once, a stream of changes would abandon every round. So they wait until the agent has
rested a while. Rest is local: the agent may be woken as long as others still search, and how long
that can take is judged from how long it has itself been searching. Safety does not rest on this.
"""

from __future__ import annotations

from .agent import Agent

SHORTEST_CALM = 0.15
"""Seconds; long enough for a monitor and a robot to see the rest."""


class Pace:
    """Watches one agent. The caller gives the time, in seconds."""

    def __init__(self, agent: Agent, longest_delay: float) -> None:
        self._agent = agent
        self._longest_calm = 2 + 20 * longest_delay
        self._epoch: int | None = None
        self._began = 0.0
        self._rest: tuple[int, float] | None = None

    def due(self, now: float) -> float | None:
        """Call this after each step. Returns when to `renew` the agent, or None for not yet."""
        agent, search = self._agent, self._agent.search
        if search is None:
            return None
        if self._epoch != agent.epoch:
            self._epoch, self._began, self._rest = agent.epoch, now, None
        if not search.resting:
            self._rest = None
            return None
        if self._rest is None or self._rest[0] != search.round:
            self._rest = search.round, now
        since = self._rest[1]
        calm = min(SHORTEST_CALM + (since - self._began) / 2, self._longest_calm)
        return since + calm if agent.outdated else None
