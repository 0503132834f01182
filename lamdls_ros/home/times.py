"""Times of day, and the calendar that ties them to real time.

A *moment* counts real minutes since 1970. A *wall* time counts them as the home's clock shows them,
so it skips an hour in spring and repeats one in autumn. A *day* counts the wall's days.
"""

from __future__ import annotations

import re
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

DAY = 1440

Minutes = NDArray[np.int64]

_FIRST_DAY = date(1970, 1, 1)
_QUARTER = 15
"""Every zone changes its clocks on a quarter of an hour."""
_WIDEST_OFFSET = 15 * 60
_TIME = re.compile(
    r"(?P<hour>[0-9]{1,2})(?:[:.h](?P<minute>[0-9]{2})(?::00(?:\.0+)?)?|h)?\s*(?P<half>[ap]\.?m\.?)?"
)
_WORDS = {"midnight": 0, "noon": 12 * 60}


def parse_time(text: str) -> int | None:
    """Minutes from midnight for `18:00`, `8:00`, `6pm`, `6:30 PM` or `24:00`, else None."""
    text = text.strip().lower()
    if not (match := _TIME.fullmatch(text)):
        return _WORDS.get(text)
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * match["half"].startswith("p")
    return 60 * hour + minute if minute < 60 and 60 * hour + minute <= DAY else None


def spell_time(minutes: int) -> str:
    return f"{minutes % DAY // 60:02}:{minutes % 60:02}"


def day_of(when: date) -> int:
    return (when - _FIRST_DAY).days


def date_of(day: int) -> date:
    return _FIRST_DAY + timedelta(days=day)


class Calendar:
    """The clock of one time zone, or with None, of this machine."""

    def __init__(self, zone: tzinfo | None) -> None:
        self.zone = zone

    def local(self, moment: float) -> datetime:
        return datetime.fromtimestamp(moment * 60, timezone.utc).astimezone(self.zone)

    def moment_of(self, when: datetime) -> float:
        """A time without an offset is read on this calendar's clock."""
        return (when if when.tzinfo else when.replace(tzinfo=self.zone)).timestamp() / 60

    def wall(self, moment: int) -> int:
        return moment + _offset(self.zone, moment // _QUARTER)

    def walls(self, first: int, last: int) -> Minutes:
        """The wall time of each moment from `first` up to `last`."""
        moments = np.arange(first, last, dtype=np.int64)
        quarters = range(first // _QUARTER, last // _QUARTER + 1)
        offsets = np.array([_offset(self.zone, quarter) for quarter in quarters], dtype=np.int64)
        return moments + offsets[moments // _QUARTER - quarters.start]

    def day(self, moment: float) -> int:
        return self.wall(int(moment)) // DAY

    def reaches(self, wall: int) -> int:
        """The first moment at which the clock shows this time, or has jumped over it."""
        first = wall - _WIDEST_OFFSET
        return first + int(np.argmax(self.walls(first, wall + _WIDEST_OFFSET) >= wall))

    def spell(self, moment: int) -> str:
        """As "HH:MM". The second pass of an hour that the clock repeats has its offset added."""
        wall = self.wall(moment)
        repeated = self.wall(moment - 180) - (moment - 180) > wall - moment
        if repeated and self.reaches(wall) < moment:
            return self.local(moment).isoformat(timespec="minutes").partition("T")[2]
        return spell_time(wall)


@lru_cache(maxsize=4096)
def _offset(zone: tzinfo | None, quarter: int) -> int:
    when = datetime.fromtimestamp(quarter * _QUARTER * 60, timezone.utc).astimezone(zone)
    return (when.utcoffset() or timedelta()) // timedelta(minutes=1)
