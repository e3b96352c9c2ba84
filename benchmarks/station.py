"""The real fxterm, set up for a measurement."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

from benchmarks.feeder import Feeder
from benchmarks.terminal import Terminal
from fxterm.desk.journal.records import Purpose, Records
from fxterm.desk.journal.writer import Journal
from fxterm.desk.portfolio.holdings import Holdings
from fxterm.desk.portfolio.marker import Marker
from fxterm.desk.portfolio.simulated import MANUAL_SIMULATED
from fxterm.domain.clock import Clock
from fxterm.domain.dates import Calendar, trading_day
from fxterm.domain.fills import Fill, Leg
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.states import State
from fxterm.ui.memory import LadderView, Memory, MemoryFile

EUR_USD = Pair("EUR", "USD")
_DESK_TABLES = '[risk]\nmax_order = "25m"\nduplicate_seconds = 0\nmax_orders_per_second = 100\n[ui]\nconfirm = false\n'


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="fxterm-bench-") as name:
        yield Path(name)


def _venue_table(name: str, feeder: Feeder) -> str:
    table = f'[venues.{name}]\ndialect = "fxspotstream"\nmax_price_age = 3600\nwatch = {feeder.pairs}\n'
    for role, port, sender in (("market_data", feeder.price_port, "STR"), ("trading", feeder.order_port, "TRD")):
        table += f'[venues.{name}.{role}]\nhost = "127.0.0.1"\nport = {port}\n'
        table += f'sender_comp_id = "{sender}{name}"\ntarget_comp_id = "FSS"\n'
        if feeder.ca_file:
            table += f'tls = true\nca_file = "{feeder.ca_file}"\n'
    return table


def configure(feeders: Sequence[Feeder], folder: Path) -> list[str]:
    """Returns the flags that run fxterm on it."""
    venues = "".join(_venue_table(f"fss{number or ''}", feeder) for number, feeder in enumerate(feeders))
    (folder / "sessions.toml").write_text(_DESK_TABLES + venues)
    MemoryFile(folder).save(Memory(ladders=[LadderView(Instrument.parse(pair)) for pair in feeders[0].pairs[:4]]))
    return ["--config", str(folder / "sessions.toml"), "--state-dir", str(folder)]


def launch(feeders: Sequence[Feeder], folder: Path, *flags: str) -> Terminal:
    return Terminal("-m", "fxterm", "run", *configure(feeders, folder), *flags)


@contextmanager
def station(pairs: int, *flags: str) -> Iterator[tuple[Feeder, Terminal]]:
    """Four ladders on the screen, and every pair subscribed and priced."""
    with scratch() as folder, Feeder(pairs) as feeder, launch([feeder], folder, *flags) as terminal:
        feeder.call("open", True)
        yield feeder, terminal


def open_books(journal: Journal) -> tuple[Records, Holdings]:
    clock = Clock()
    holdings = Holdings(
        journal=journal,
        calendar=Calendar(),
        clock=clock,
        day=trading_day(clock.now()),
        set_aside={MANUAL_SIMULATED},  # as a real desk does, or its first start would work the positions out again
    )
    return Records(journal), holdings


def add_trade(journal: Journal, records: Records, holdings: Holdings) -> None:
    """Buys and sales by turns."""
    side = Side.SELL if holdings.net(EUR_USD) else Side.BUY
    amount = Decimal(1_000_000)
    price = Decimal("1.08502")
    leg = Leg(amount, amount * price, price, date(2026, 12, 23))
    add_fill(journal, records, holdings, Fill("fss", "", EUR_USD, side, leg, datetime.now(UTC)))


def add_fill(journal: Journal, records: Records, holdings: Holdings, fill: Fill) -> None:
    """One filled order, with as many rows as a real one leaves."""
    number = records.next_id()
    amount = fill.near.base_amount
    request = OrderRequest(
        Instrument(fill.pair), fill.side, amount, "EUR", OrderType.QUOTE, "fss", fill.price, tif=Tif.FOK
    )
    order = Order(
        number,
        request,
        State.FILLED,
        fill.time,
        f"B-{number}",
        filled=amount,
        filled_base=amount,
        filled_value=fill.near.term_amount,
    )
    records.name(records.save(order), order.cl_ord_id, Purpose.ORDER)
    holdings.book(records.save_fill(replace(fill, exec_id=f"E{number}", lp="UBS", order_id=number)))
    for kind in ("order", "accepted", "fill"):
        journal.note(kind, "BUY 1m EUR/USD at 1.08502 on fss", number, "" if kind == "order" else "35=8\x01" * 60)


def write_journal(folder: Path, fills: int) -> None:
    journal = Journal(folder, Clock())
    records, holdings = open_books(journal)
    for count in range(1, fills + 1):
        add_trade(journal, records, holdings)
        if count % 5000 == 0 or count == fills:
            journal.commit()
    Marker(journal=journal, calendar=Calendar(), clock=Clock())  # a real journal has its marks already
    journal.commit()
    journal.close()
