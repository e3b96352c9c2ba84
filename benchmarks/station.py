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
from fxterm.desk.journal.order_cache import IdPurpose, OrderCache
from fxterm.desk.journal.writer import Journal
from fxterm.desk.portfolio.mark_store import MarkStore
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.desk.portfolio.simulated import MANUAL_SIMULATED
from fxterm.domain.clock import Clock
from fxterm.domain.dates import Calendar, trading_day
from fxterm.domain.fills import Fill, Leg
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.states import OrderState
from fxterm.ui.saved_state import LadderView, SavedState, SavedStateFile

EUR_USD = Pair("EUR", "USD")
_DESK_TABLES = '[risk]\nmax_order = "25m"\nduplicate_seconds = 0\nmax_orders_per_second = 100\n[ui]\nconfirm = false\n'


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="fxterm-bench-") as name:
        yield Path(name)


def _venue_table(name: str, feeder: Feeder) -> str:
    table = f'[venues.{name}]\ndialect = "{feeder.dialect}"\nmax_price_age = 3600\nwatch = {feeder.pairs}\n'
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
    SavedStateFile(folder).save(
        SavedState(ladders=[LadderView(Instrument.parse(pair)) for pair in feeders[0].pairs[:4]])
    )
    return ["--config", str(folder / "sessions.toml"), "--state-dir", str(folder)]


def launch(feeders: Sequence[Feeder], folder: Path, *flags: str) -> Terminal:
    return Terminal("-m", "fxterm", "run", *configure(feeders, folder), *flags)


@contextmanager
def station(pairs: int, *flags: str, dialect: str = "fxspotstream") -> Iterator[tuple[Feeder, Terminal]]:
    """Four ladders on the screen, and every pair subscribed and priced."""
    with scratch() as folder, Feeder(pairs, dialect=dialect) as feeder, launch([feeder], folder, *flags) as terminal:
        feeder.call("open", True)
        yield feeder, terminal


def open_books(journal: Journal) -> tuple[OrderCache, PositionBook]:
    clock = Clock()
    position_book = PositionBook(
        journal=journal,
        calendar=Calendar(),
        clock=clock,
        day=trading_day(clock.now()),
        excluded_venues={
            MANUAL_SIMULATED
        },  # as a real desk does, or its first start would work the positions out again
    )
    return OrderCache(journal), position_book


def add_trade(journal: Journal, cache: OrderCache, position_book: PositionBook) -> None:
    """Buys and sales by turns."""
    side = Side.SELL if position_book.net(EUR_USD) else Side.BUY
    amount = Decimal(1_000_000)
    price = Decimal("1.08502")
    leg = Leg(amount, amount * price, price, date(2026, 12, 23))
    add_fill(journal, cache, position_book, Fill("fss", "", EUR_USD, side, leg, datetime.now(UTC)))


def add_fill(journal: Journal, cache: OrderCache, position_book: PositionBook, fill: Fill) -> None:
    """One filled order, with as many rows as a real one leaves."""
    number = cache.next_id()
    amount = fill.near.base_amount
    request = OrderRequest(
        Instrument(fill.pair), fill.side, amount, "EUR", OrderType.QUOTE, "fss", fill.price, tif=Tif.FOK
    )
    order = Order(
        number,
        request,
        OrderState.FILLED,
        fill.time,
        f"B-{number}",
        filled=amount,
        filled_base=amount,
        filled_value=fill.near.term_amount,
    )
    cache.register_id(cache.save(order), order.cl_ord_id, IdPurpose.ORDER)
    position_book.book(cache.save_fill(replace(fill, exec_id=f"E{number}", lp="UBS", order_id=number)))
    for kind in ("order", "accepted", "fill"):
        journal.audit(kind, "BUY 1m EUR/USD at 1.08502 on fss", number, "" if kind == "order" else "35=8\x01" * 60)


def write_journal(folder: Path, fills: int) -> None:
    journal = Journal(folder, Clock())
    cache, position_book = open_books(journal)
    for count in range(1, fills + 1):
        add_trade(journal, cache, position_book)
        if count % 5000 == 0 or count == fills:
            journal.commit()
    MarkStore(journal=journal, calendar=Calendar(), clock=Clock())  # a real journal has its marks already
    journal.commit()
    journal.close()
