"""What an appliance has done and means to do. One JSON form serves its file and its topic."""

from __future__ import annotations

import json
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from lamdls_ros.home.model import MILLIWATTS
from lamdls_ros.home.times import DAY, Calendar, date_of, day_of
from lamdls_ros.problem.errors import InputError

FORMAT = 1

STATUSES = ("idle", "planning", "planned", "clash", "held", "running", "stopping")


class Run(NamedTuple):
    """Power, in milliwatts, between two moments."""

    first: int
    last: int
    power: int


@dataclass(frozen=True)
class Record:
    serial: int = 0
    """Grows with each claim, and each change that must outlast a restart."""
    device: str = ""
    served: int = 0
    """The last day whose job has started or been cancelled."""
    requested: bool = False
    run: Run | None = None
    """The latest that has started."""
    on: bool = False
    """Whether its plug may be on."""
    claim: Run | None = None
    """A run that starts unless the broker has taken a rival claim first."""
    planned: int | None = None
    status: str = "planning"
    rehearsal: bool = False

    @property
    def drawing(self) -> Run | None:
        return self.run if self.on else self.claim

    def to_json(self, calendar: Calendar) -> str:
        def spell(moment: int | None) -> str | None:
            return None if moment is None else calendar.local(moment).isoformat()

        def spell_run(run: Run | None) -> dict[str, object] | None:
            if run is None:
                return None
            return {"start": spell(run.first), "end": spell(run.last), "kw": run.power / MILLIWATTS}

        fields = {
            "format": FORMAT,
            "status": self.status,
            "start": spell(self.run.first if self.run and self.on else self.planned),
            "running": self.on,
            "requested": self.requested,
            "run": spell_run(self.run),
            "next": spell(self.planned),
            "claim": spell_run(self.claim),
            "served": date_of(self.served).isoformat(),
            "serial": self.serial,
            "device": self.device,
            "rehearsal": self.rehearsal,
        }
        return json.dumps(fields)

    @classmethod
    def from_json(cls, text: str | bytes) -> Record:
        try:
            fields = json.loads(text)
            if fields["format"] != FORMAT:
                raise InputError("it is in the format of another release")
            record = cls(
                serial=_of(int, fields["serial"]),
                device=_of(str, fields["device"]),
                served=day_of(date.fromisoformat(fields["served"])),
                requested=_of(bool, fields["requested"]),
                run=_run(fields["run"]),
                on=_of(bool, fields["running"]),
                claim=_run(fields["claim"]),
                planned=None if fields["next"] is None else _moment(fields["next"]),
                status=STATUSES[STATUSES.index(fields["status"])],
                rehearsal=_of(bool, fields["rehearsal"]),
            )
            if (record.on and not record.run) or not 0 <= record.served < 100_000:
                raise ValueError
        except InputError:
            raise
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            raise InputError("it is not an appliance's state") from None
        return record


def _of(kind: type, value: Any) -> Any:
    if type(value) is not kind:
        raise TypeError
    return value


def _moment(text: str) -> int:
    when = datetime.fromisoformat(text)
    if not when.tzinfo or not 1970 <= when.year <= 2300:
        raise ValueError
    return int(when.timestamp() // 60)


def _run(fields: Any) -> Run | None:
    if fields is None:
        return None
    kw = float(fields["kw"])
    run = Run(_moment(fields["start"]), _moment(fields["end"]), round(kw * MILLIWATTS))
    if not (0 < run.last - run.first <= DAY and 0 <= kw <= 1000):
        raise ValueError
    return run
