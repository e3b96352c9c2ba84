"""Two connections, resends and repeats can deliver one order's reports in any order, any number of times."""

from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fxterm.desk.journal.records import Purpose
from fxterm.desk.parts import Parts
from fxterm.domain.clock import Clock
from fxterm.domain.fills import Fill, Leg
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.states import Event, State
from fxterm.venues.events import Kind, Report
from fxterm.venues.registry import build_config
from tests.support.rig import RISK

LOT, LOTS, PRICE = Decimal(1000), 4, Decimal("1.08")
REQUEST = OrderRequest(
    Instrument.parse("EUR/USD"), Side.BUY, LOT * LOTS, "EUR", OrderType.LIMIT, "v", PRICE, tif=Tif.GTC
)


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    address = {"host": "127.0.0.1", "port": 1, "sender_comp_id": "A", "target_comp_id": "B"}  # never dialled
    config = build_config({"risk": RISK, "venues": {"v": {"dialect": "forexster", "trading": address}}})
    parts = Parts(config, tmp_path_factory.mktemp("state"), Clock())
    parts.committer.checked = True
    with closing(parts.journal):
        yield parts


def life(name, fills, bust):
    """The reports of an order that gets some fills, is cancelled unless they complete it, and may lose the first."""
    report = Report(Kind.ACCEPTED, name, venue_order_id=name, exec_id=f"{name} new", status=Event.ACK)
    yield report
    for count in range(1, fills + 1):
        fill = Fill("v", f"{name} {count}", REQUEST.pair, Side.BUY, Leg(LOT, LOT * PRICE, PRICE), datetime.now(UTC))
        status = Event.COMPLETE if count == LOTS else Event.ACK
        report = replace(report, kind=Kind.FILL, exec_id=fill.exec_id, fill=fill, status=status, cum_base=LOT * count)
        yield report
    report = replace(report, fill=None)
    if fills < LOTS:
        report = replace(report, kind=Kind.CANCELLED, exec_id=f"{name} end", status=Event.CANCEL)
        yield report
    yield replace(report, kind=Kind.STATUS, exec_id="0")
    if bust:
        yield replace(report, kind=Kind.BUST, exec_id=f"{name} bust", busted_exec_id=f"{name} 1")


@given(st.integers(0, LOTS), st.booleans(), st.sampled_from([State.SENT, State.UNKNOWN, State.SETTLED]), st.data())
def test_an_order_ends_the_same_however_its_reports_are_shuffled_and_repeated(parts, fills, bust, start, data):
    number, bust, before = parts.records.next_id(), bust and fills > 0, parts.holdings.net(REQUEST.pair)
    order = parts.store.add(Order(number, REQUEST, start, datetime.now(UTC), f"order {number}"))
    parts.records.name(order, order.cl_ord_id, Purpose.ORDER)
    reports = list(life(order.cl_ord_id, fills, bust))
    repeats = data.draw(st.lists(st.sampled_from(reports), max_size=4))
    for report in data.draw(st.permutations(reports + repeats)):
        parts.reports.apply("v", report, "")
        assert parts.committer.commit()
    order, standing = parts.records.get(number), LOT * (fills - bust)
    assert (order.filled, parts.holdings.net(REQUEST.pair) - before, order.missing) == (standing, standing, 0)
    assert order.state is (State.FILLED if standing == REQUEST.amount else State.CANCELLED)
