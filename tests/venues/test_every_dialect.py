"""What every dialect has in common."""

import inspect
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import pytest

from fxterm.domain.clock import Clock
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.states import OrderState
from fxterm.fix import wire
from fxterm.fix.tags import Tag
from fxterm.venues.dialect import Dialect
from fxterm.venues.registry import DIALECTS

THEN = datetime(2001, 2, 3, 4, 5, 6, 789_000, UTC)
REQUEST = OrderRequest(
    Instrument.parse("EUR/USD"), Side.BUY, Decimal(5), "EUR", OrderType.LIMIT, "v", Decimal("1.1"), tif=Tif.GTC
)


class StoppedClock(Clock):
    def now(self):
        return THEN


@pytest.fixture(params=DIALECTS)
def dialect(request):
    kind = DIALECTS[request.param]
    return kind("v", kind.settings_model(dialect=request.param), StoppedClock())


def test_every_venue_folder_has_the_same_files():
    folders = [Path(inspect.getfile(kind)).parent for kind in DIALECTS.values()]
    assert len({frozenset(path.name for path in folder.glob("*.py")) for folder in folders}) == 1


def test_orders_are_stamped_by_the_desks_clock(dialect):
    order = Order(1, REQUEST, OrderState.WORKING, THEN, "a")
    messages = [dialect.new_order("a", REQUEST, None), dialect.cancel_request("b", order)]
    if dialect.capabilities.amends:
        messages.append(dialect.amend_request("c", order, REQUEST))
    if mass_cancel := dialect.mass_cancel_request("d", None):
        messages.append(mass_cancel)
    if dialect.config.dialect == "ctrader":  # whose cancels and amendments have no time
        del messages[1:]
    assert {message.fields[Tag.TransactTime] for message in messages} == {"20010203-04:05:06.789"}


def test_a_fill_that_states_no_time_has_that_of_the_desks_clock(dialect):
    raw = "35=8|11=a|37=1|17=e|150=F|39=2|55=EUR/USD|54=1|38=5|32=5|31=1.1|14=5|".replace("|", wire.SOH)
    (report,) = dialect.decode(wire.parse(raw), lambda name: REQUEST)
    assert (report.running or report.fill).time == THEN


def test_a_dialect_has_the_methods_that_its_other_answers_commit_it_to(dialect):
    def has_own(name):
        return getattr(type(dialect), name) is not getattr(Dialect, name)

    can = dialect.capabilities
    needed = {
        "amend_request": can.amends,
        "quote_request": can.request_seconds,
        "quote_cancel": can.request_seconds,
        "cancel_after": not can.has_ioc_limits,
        "tied_to_position": has_own("in_hedging_mode") or has_own("position_id_of"),
        "why_unlisted": not dialect.symbol(REQUEST.instrument),
    }
    assert [name for name, is_needed in needed.items() if is_needed and not has_own(name)] == []


def test_only_a_venue_whose_positions_roll_is_asked_for_them(dialect):
    assert (dialect.positions_request("a") is not None) == dialect.config.rolls


def test_an_order_with_no_price_has_no_worst_price(dialect):
    assert dialect.worst_price(replace(REQUEST, type=OrderType.MARKET, price=None)) is None
