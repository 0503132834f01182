"""What plugs and chargers have in common: commands that are repeated, and what is known of them.

A broker takes a command even while nobody listens, as when Zigbee2MQTT is slower to come back. So
nothing is done until the device says so, and what is not known to be off may be on.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from lamdls_ros.home.live.clock import Present

from .broker import MqttMessage
from .reports import presence_in

Send = Callable[[str, str], None]

_PAUSES = (5, 15, 45, 135)
"""Seconds before each repetition. The last is repeated for as long as an answer is due."""


class Outlet(ABC):
    """A plug or a charger.

    One that `answers` tells of its changes. One that is `responsive` also tells of its state when
    that has not changed, so its silence means that it is gone.
    """

    noun = "plug"
    answer_seconds = 60.0
    has_timer = False

    def __init__(
        self,
        present: Present,
        state_topics: Sequence[str],
        availability_topics: Sequence[str],
        *,
        responsive: bool,
    ) -> None:
        self.topics = (*state_topics, *availability_topics)
        self.answers, self.responsive = bool(state_topics), responsive
        self.reported: bool | None = None
        """Whether it is on, by what it has said since it was last told or asked anything."""
        self.heard_on = -math.inf
        """The real seconds at which it last said that it is on."""
        self.has_spoken = False
        self.confirmed = True
        """Whether it has carried out the last command."""
        self.draw: int | None = None
        """The milliwatts that it measures, if it does."""
        self.has_car: bool | None = None
        self.offline_on: set[str] = set()
        """The topics on which it is said to be offline."""
        self._present = present
        self._availability_topics = availability_topics
        self._power = 0
        self._until = math.inf
        self._may_be_on = self._asking = self._written_off = self._commanded = False
        self._sent = 0
        self._since, self._due = -math.inf, math.inf

    @property
    def may_be_on(self) -> bool:
        return self._may_be_on and not (self._written_off and self.is_gone)

    @property
    def is_stopping(self) -> bool:
        return not (self._power or self.confirmed)

    @property
    def is_overdue(self) -> bool:
        """Whether it has had all the time that it may take for a command or a question."""
        waited = self._present.seconds - self._since
        return (self._asking or not self.confirmed) and waited > self._answer_timeout

    @property
    def is_gone(self) -> bool:
        silent = self.is_overdue and self.reported is None and (self.responsive or self._may_be_on)
        return bool(self.offline_on) or (silent and not self._asking)

    @property
    def absence(self) -> str:
        """Why it counts as gone."""
        if self.offline_on:
            return f"its {self.noun} is gone (offline on {min(self.offline_on):.80})"
        return f"its {self.noun} is gone (it does not answer)"

    def set(self, power: int, until: float = math.inf) -> None:
        """Allow so many milliwatts up to a moment, or with 0, switch off."""
        unchanged = not self.responsive and self.reported == bool(power)
        self._power, self._until, self._asking, self._commanded = power, until, False, True
        self.confirmed = unchanged or not self.answers
        if not unchanged:
            self.reported = None
        if power:
            self.assume_on()
        self._begin()

    def ask(self) -> None:
        """Forget what it has said, and any command, and find out whether it is on."""
        self.reported, self.confirmed, self._asking = None, True, self.responsive
        if self._asking:
            self._begin()

    def assume_on(self) -> None:
        self._may_be_on, self._written_off = self.answers, False

    def forget(self) -> None:
        """Leave it to its own device, which says that it is off."""
        self._may_be_on = self._asking = False
        self.confirmed = True

    def write_off(self) -> None:
        """Switch it off, and take a person's word that it is off if it is or turns out gone."""
        if not self.is_stopping:
            self.set(0)
        self._written_off = True

    def reconnected(self) -> None:
        """Call as a connection is made. Whatever it has said meanwhile is lost."""
        self.reported, self.has_spoken = None, False

    def hear(self, message: MqttMessage) -> None:
        """Raises InputError for a message that makes no sense."""
        if message.topic not in self._availability_topics:
            self._hear_state(message)
        elif (online := presence_in(message.payload)) is False:
            self.offline_on.add(message.topic)
            self.reconnected()
        elif online:
            self.offline_on.discard(message.topic)
            if not (message.retained or self.offline_on):
                self._rejoined()

    def repeat(self) -> None:
        """Call at each step."""
        self._may_be_on = self.may_be_on
        if self._present.seconds < self._due or self.offline_on:
            return
        if self._asking:
            self._send_query()
        elif not self.confirmed:
            self._send_command()
        self._pause()

    def _report(self, on: bool, *, as_told: bool = True) -> None:
        # Zigbee2MQTT repeats the last state that it knows of a plug that is offline.
        if self.offline_on and not on:
            return
        if on and self.is_stopping and self.reported is None:
            self._due = min(self._due, self._present.seconds + self._present.scaled(1))
        self.reported = self._may_be_on = on
        self.has_spoken, self._asking = True, False
        if on:
            self.heard_on, self._written_off = self._present.seconds, False
        if on == bool(self._power) and as_told:
            self.confirmed = True

    def _rejoined(self) -> None:
        if self.is_stopping:
            self._begin()
        elif self.confirmed and self.reported is None:
            self.ask()

    @property
    def _answer_timeout(self) -> float:
        return self._present.scaled(self.answer_seconds)

    def _begin(self) -> None:
        self._since, self._sent = self._present.seconds, 0
        (self._send_query if self._asking else self._send_command)()
        self._pause()

    def _pause(self) -> None:
        pause = self._present.scaled(_PAUSES[min(self._sent, len(_PAUSES) - 1)])
        in_vain = self._sent >= len(_PAUSES) and not (self.responsive or self._may_be_on)
        done = in_vain or (self.confirmed and not self._asking)
        self._due = math.inf if done else self._present.seconds + pause
        self._sent += 1

    @abstractmethod
    def _hear_state(self, message: MqttMessage) -> None: ...

    @abstractmethod
    def _send_command(self) -> None: ...

    @abstractmethod
    def _send_query(self) -> None: ...


class NoOutlet(Outlet):
    """For an appliance that a person or an automation switches, going by its state."""

    def __init__(self, present: Present) -> None:
        super().__init__(present, (), (), responsive=False)

    def _hear_state(self, message: MqttMessage) -> None:
        """It has no topic."""

    def _send_command(self) -> None:
        """There is nobody to tell."""

    def _send_query(self) -> None:
        """There is nobody to ask."""
