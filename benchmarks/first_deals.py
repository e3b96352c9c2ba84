"""How many of a newcomer's first deals go out in the demo, when the question takes five seconds to read."""

import sys
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from benchmarks.result import Result
from benchmarks.station import scratch
from fxterm.cli.workstation import DEMO_NAMES, demo_config
from fxterm.commands import grammar
from fxterm.commands.verbs import DESK_VERBS
from fxterm.desk.commands import Submit
from fxterm.desk.desk import Desk
from fxterm.desk.planning.plan import NeedsConfirmation
from fxterm.desk.rfs.quotes import Rfs
from fxterm.domain.book import Book
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.sim.process import SimProcess

DEALS = 100
TARGET = 95
READING = 5.0
_GAP = 0.75  # between two of a kind, which keeps the open requests and the pace of orders within their limits
_PATIENCE = 30.0


class Kind(NamedTuple):
    """One way to deal EUR/USD."""

    name: str
    tenor: str
    on_request: bool


KINDS = (
    Kind("spot", "SP", on_request=False),
    Kind("RFS forward", "1M", on_request=True),
    Kind("RFS swap", "SP/3M", on_request=True),
    Kind("streamed forward", "1M", on_request=False),
    Kind("streamed swap", "SP/3M", on_request=False),
)


class Newcomer:
    """Types at the desk, and is the view that the commands are prepared against."""

    instrument = None
    will_confirm = True

    def __init__(self, desk: Desk) -> None:
        self._api = desk.api

    def venue_in_view(self, instrument: Instrument) -> str:
        return ""

    def books(self, instrument: Instrument) -> tuple[Book, ...]:
        return self._api.market.books(instrument)

    def request(self, number: int | None = None) -> Rfs | None:
        return next((rfs for rfs in self._api.orders.rfs_requests() if rfs.number == number), None)

    def question(self, text: str) -> Any:
        """The command behind it, as soon as there is a price to ask about."""
        deadline = time.monotonic() + _PATIENCE
        while True:
            line = grammar.parse(text, DESK_VERBS)
            try:
                return line.verb.prepare(line, self._api, self).command
            except Refusal:
                if time.monotonic() > deadline:
                    raise
            time.sleep(0.05)

    def first_deal(self, kind: Kind, side: str) -> str | None:
        """Why it did not go out, if it did not."""
        text = f"{side} 1m eurusd quote tenor={kind.tenor}"
        number = None
        try:
            if kind.on_request:
                number = self._api.send(self.question(f"rfs 1m eurusd {kind.tenor}")).result().number
                text = f"deal {side} R{number}"
            command = self.question(text)
            time.sleep(READING)
            self._confirm(command)
        except Refusal as refusal:
            if number:
                self._api.send(self.question(f"cancel R{number}"))
            return str(refusal)
        return None

    def _confirm(self, command: Submit) -> None:
        """Only because the deals overlap does one look like a duplicate of the last."""
        try:
            self._api.send(command).result()
        except NeedsConfirmation as asked:
            if {breach.rule for breach in asked.plan.warnings} != {"duplicate"}:
                raise
            self._api.send(Submit(asked.plan)).result()


def first_deals() -> Iterator[Result]:
    with (
        scratch() as folder,
        SimProcess(folder / "venues", venues=tuple(DEMO_NAMES)) as venues,
        Desk(demo_config(venues.venues), folder) as desk,
    ):
        outcomes = _deal_all(desk)
    for kind, refusals in outcomes.items():
        for reason, count in Counter(filter(None, refusals)).most_common():
            print(f"{kind.name}, {count} time(s): {reason}", file=sys.stderr)
        gone = refusals.count(None)
        yield Result(f"First deals: {kind.name}", f"{gone} of {DEALS} go out", f"{TARGET}", gone >= TARGET, gone)


def _deal_all(desk: Desk) -> dict[Kind, list[str | None]]:
    newcomer = Newcomer(desk)
    streams = [Instrument.parse(f"EUR/USD {kind.tenor}") for kind in KINDS if not kind.on_request]
    desk.wiring.worker.call(lambda: desk.wiring.subscriptions.need("first deals", streams)).result()
    deadline = time.monotonic() + _PATIENCE
    while not all(venue.is_ready(role) for venue in desk.wiring.venues.values() for role in venue.sessions):
        if time.monotonic() > deadline:
            raise TimeoutError("the demo's venues did not log on")
        time.sleep(0.1)
    futures = []
    with ThreadPoolExecutor(100) as pool:
        for number in range(DEALS):
            side = ("buy", "sell")[number % 2]  # so that max_position is never reached
            for kind in KINDS:
                futures.append((kind, pool.submit(newcomer.first_deal, kind, side)))
                time.sleep(_GAP / len(KINDS))
    return {kind: [future.result() for each, future in futures if each is kind] for kind in KINDS}
