"""The class from which users derive an algorithm of their own."""

from __future__ import annotations

from collections.abc import Awaitable, Iterable, Mapping
from itertools import chain
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from lamdls_ros.problem.variables import Value

from .region import Region

if TYPE_CHECKING:
    from .adapter import Adapter


class Algorithm:
    """One variable's part in a DCOP algorithm. Subclass it, and write `async def play(self)`.

    Each variable that has neighbours gets an instance, and a new one whenever costs change or a
    neighbour comes or goes. A variable without neighbours just takes its best value.

    The methods raise `InputError` for data that is not plain, a value outside its domain, or a name
    that is not a neighbour's. That ends the run, as does any exception that leaves `play`.
    """

    defaults: ClassVar[Mapping[str, Any] | None] = None
    """Each parameter's default. If this is set, other parameters are refused."""
    rounds: int | None = None
    """The most rounds to play. `--rounds` replaces it."""
    group_size: int | None = None
    radius: int | None = None
    """The shape of a group. `--group-size` and `--radius`, if either is given, replace both."""
    stop_when_optimal: ClassVar[bool] = False
    """Whether to stop the run from outside once no group, or else no single variable, can gain."""
    in_order: ClassVar[bool] = True
    """Whether `receive` gives each sender's messages in the order in which they were sent."""

    name: str
    values: tuple[Value, ...]
    neighbours: tuple[str, ...]
    random: Random
    """Seeded by the run's seed and this variable's name."""
    parameters: dict[str, Any]

    _adapter: Adapter

    async def play(self) -> None:
        """The algorithm. The run is settled once all have returned, or wait in vain to receive."""
        raise NotImplementedError

    @property
    def value(self) -> Value:
        """This variable's present value. Only `move` changes it."""
        return self._adapter.own_value

    @value.setter
    def value(self, value: Value) -> None:
        raise AttributeError(f"value cannot be assigned. Call self.move({value!r})")

    def costs(self, view: Mapping[str, Value]) -> NDArray[np.float64]:
        """The local cost of each of `values`, given each neighbour's value by name in `view`.

        Lower is better, whatever the objective. A broken hard constraint adds at least 1e9, and
        more than all finite costs.
        """
        return self._adapter.local_costs(view)

    def move(self, value: Value, *, together: Iterable[str] = ()) -> None:
        """Take one of `values`.

        `together` names all the variables that make one joint move in this round. Each must pass
        the same names, and the log then holds a single move.
        """
        self._adapter.move(value, together)

    def exchange(self, data: Any, *, same_round: bool = False) -> Awaitable[dict[str, Any]]:
        """Send plain data to all neighbours. Await it for what each has sent, by name.

        It opens a new round, unless `same_round` is set. At the round limit, `play` ends here.
        """
        return self._adapter.exchange(data, same_round=same_round)

    def send(self, to: str, data: Any) -> None:
        """Send plain data to one neighbour, who gets it once from `receive`."""
        self._adapter.post(to, data)

    def receive(self) -> Awaitable[tuple[str, Any]]:
        """Await the sender and data of the next message from `send` or `set_timer`."""
        return self._adapter.next_message()

    def set_timer(self, seconds: float, data: Any = None) -> None:
        """After so many `seconds`, have `receive` give this variable's own name and `data`."""
        self._adapter.set_timer(seconds, data)

    def tables(self) -> list[tuple[tuple[str, ...], NDArray[np.float64]]]:
        """Each constraint on this variable: its variables, with this one first, and its costs.

        The costs are those of `costs`, with an axis for each variable in the order of its values.
        """
        return self._adapter.float_tables()

    def values_of(self, name: str) -> tuple[Value, ...]:
        """The values of the variable that has this name."""
        return self._adapter.domain_of(name)

    def count_operations(self, count: int) -> None:
        """Charge the simulator's clock for look-ups in `tables`. The other methods count theirs."""
        self._adapter.costs.operations += int(count)

    async def flood(
        self, entries: Mapping[str, Any], hops: int, *, same_round: bool = True
    ) -> dict[str, Any]:
        """Return these entries, and those of all variables within so many hops, in one dictionary.

        It takes an exchange a hop, so all must call it alike. Keys must differ between variables.
        With `same_round` off, it opens a new round.
        """
        heard, news = dict(entries), tuple(entries.items())
        for hop in range(hops):
            told = await self.exchange(news, same_round=same_round or hop > 0)
            merged = dict(chain.from_iterable(told.values()))
            news = tuple(entry for entry in merged.items() if entry[0] not in heard)
            heard.update(news)
        return heard

    async def survey(self, hops: int) -> Region:
        """Gather the constraints of all variables within so many hops, to solve groups of them.

        It takes an exchange a hop, so all must call it alike.
        """
        adapter = self._adapter
        return adapter.region(await self.flood({self.name: adapter.exact_tables()}, hops))
