"""The choices that all agents of one run make alike."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from lamdls_ros.problem.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from .search import Search

ALGORITHMS = {
    "lamdls2-guided": "guided.Guided",
    "lamdls2": "lamdls2.Lamdls2",
    "lamdls-ropt": "ropt.search.Ropt",
    "lamdls": "baselines.lamdls.Lamdls",
    "mgm": "baselines.mgm.Mgm",
    "mgm2": "baselines.mgm2.Mgm2",
    "dsa": "baselines.dsa.Dsa",
}
"""Each algorithm's name, and its class within this package."""

DEFAULT_ALGORITHM = "lamdls2-guided"

ON_LOSS = ("freeze", "drop")


@dataclass(frozen=True)
class Settings:
    algorithm: str = DEFAULT_ALGORITHM
    seed: int = 0
    rounds: int | None = None
    on_loss: str = "freeze"
    group_size: int | None = None
    radius: int | None = None

    def __post_init__(self) -> None:
        _one_of("algorithm", self.algorithm, tuple(ALGORITHMS))
        _one_of("on-loss policy", self.on_loss, ON_LOSS)
        _whole("seed", self.seed, -(2**63), 2**63 - 1)
        if self.rounds is not None:
            _whole("number of rounds", self.rounds, 1, 2**31 - 3)
        for what, number, least in (("group size", self.group_size, 2), ("radius", self.radius, 1)):
            if number is not None:
                _whole(what, number, least, 10_000)
                if self.algorithm != "lamdls-ropt":
                    raise InputError(f"only lamdls-ropt takes a {what}, not {self.algorithm}")

    @property
    def search(self) -> type[Search]:
        return _search_named(self.algorithm)

    def require_end(self) -> None:
        """Refuse an algorithm that would run for ever where nobody is there to stop it."""
        if not self.search.rests and self.rounds is None:
            raise InputError(
                f"{self.algorithm} never comes to rest by itself, so give it a number of rounds "
                f"with --rounds, or use {DEFAULT_ALGORITHM}"
            )


@cache
def _search_named(algorithm: str) -> type[Search]:
    module, name = ALGORITHMS[algorithm].rsplit(".", 1)
    search: type[Search] = getattr(import_module(f".{module}", __package__), name)
    return search


def _one_of(what: str, word: str, choices: tuple[str, ...]) -> None:
    if word not in choices:
        hint = did_you_mean(word, choices)
        raise InputError(f"there is no {what} {word!r}. Use one of {', '.join(choices)}.{hint}")


def _whole(what: str, number: object, least: int, most: int) -> None:
    if not isinstance(number, int) or not least <= number <= most:
        raise InputError(
            f"the {what} must be a whole number from {least} to {most}, not {number!r}"
        )
