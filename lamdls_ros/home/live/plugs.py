"""Switches a plug, and repeats the command until the plug has answered.

A broker takes a command even while nobody listens, as when Zigbee2MQTT is slower to come back.
"""

from __future__ import annotations

import json
import logging
import math
from collections.abc import Callable

from lamdls_ros.home.model import Plug

_log = logging.getLogger(__name__)

_PAUSES = (5, 15, 45, 135)
"""Seconds before each repetition. Only a plug that says it is still on gets more."""

_WORDS = {"on": True, "1": True, "true": True, "off": False, "0": False, "false": False}


class Switch:
    def __init__(self, plug: Plug, send: Callable[[str, str], None]) -> None:
        self.plug = plug
        self.reported: bool | None = None
        self._send = send
        self._wanted = False
        self._sent = 0
        self._due = math.inf

    def set(self, on: bool, seconds: float) -> None:
        self._wanted, self._sent, self._due = on, 0, seconds
        self.repeat(seconds)

    def hear(self, payload: bytes, *, retained: bool) -> None:
        """A retained report may be from long ago, so it is no answer."""
        if not retained and (state := self._state_in(payload)) is not None:
            self.reported = state
            if state == self._wanted:
                self._due = math.inf

    def give_up(self) -> None:
        """Stop repeating, for the plug's own device is back."""
        self._due = math.inf

    def reconnected(self, seconds: float) -> None:
        if self._due < math.inf:
            self.set(self._wanted, seconds)

    def repeat(self, seconds: float) -> None:
        if seconds < self._due:
            return
        self._send(self.plug.topic, self.plug.on if self._wanted else self.plug.off)
        if self._sent == 2 and self.plug.state_topic:
            _log.warning("the plug at %s has not confirmed that it has switched", self.plug.topic)
        goes_on = self._sent < len(_PAUSES) or (self.reported and not self._wanted)
        self._due = seconds + _PAUSES[min(self._sent, len(_PAUSES) - 1)] if goes_on else math.inf
        self._sent += 1

    def _state_in(self, payload: bytes) -> bool | None:
        text = payload.decode(errors="replace").strip()
        if text in (self.plug.on, self.plug.off):
            return text == self.plug.on
        if text.startswith("{"):
            try:
                text = str(json.loads(text).get("state"))
            except (ValueError, RecursionError):
                return None
        return _WORDS.get(text.lower())
