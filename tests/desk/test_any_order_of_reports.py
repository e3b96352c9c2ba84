"""Two connections, resends and repeats can deliver one order's reports in any order, any number of times."""

from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fxterm.desk.journal.records import Purpose
from fxterm.desk.parts import Parts
from fxterm.domain.clock import Clock
from fxterm.domain.fills import Fill, Leg
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.states import Event, State
from fxterm.venues.events import Kind, Report
from fxterm.venues.registry import build_config
from tests.support.prices import OnAThread
from tests.support.rig import RISK

LOT, LOTS, PRICE = Decimal(1000), 4, Decimal("1.08")
REQUEST = OrderRequest(
    Instrument.parse("EUR/USD"), Side.BUY, LOT * LOTS, "EUR", OrderType.LIMIT, "v", PRICE, tif=Tif.GTC
)


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    address = {"host": "127.0.0.1", "port": 1, "sender_comp_id": "A", "target_comp_id": "B"}  # never dialled
    config = build_config({"risk": RISK, "venues": {"v": {"dialect": "forexster", "trading": address}}})
    parts = Parts(config, tmp_path_factory.mktemp("state"), Clock(), OnAThread)
    parts.committer.checked = True
    with closing(parts.journal):
        yield parts


def life(name, fills, bust_after, total_falls):
    """An order gets some fills, and is cancelled unless they complete it. The first may be busted after any of them."""
    report = Report(Kind.ACCEPTED, name, venue_order_id=name, exec_id=f"{name} new", status=Event.ACK, cum_base=ZERO)
    yield report
    for count in range(1, fills + 1):
        fill = Fill("v", f"{name} {count}", REQUEST.pair, Side.BUY, Leg(LOT, LOT * PRICE, PRICE), datetime.now(UTC))
        total = report.cum_base + LOT
        report = replace(report, cum_base=total, status=Event.COMPLETE if total == REQUEST.amount else Event.ACK)
        yield replace(report, kind=Kind.FILL, exec_id=fill.exec_id, fill=fill)
        if count == bust_after and count < fills:
            report = replace(report, cum_base=total - LOT * total_falls)
            yield bust_of_first(report)
    if report.status is Event.ACK:
        report = replace(report, status=Event.CANCEL)
        yield replace(report, kind=Kind.CANCELLED, exec_id=f"{name} end")
    yield replace(report, kind=Kind.STATUS, exec_id="0")
    if 0 < fills <= bust_after:
        report = replace(report, cum_base=report.cum_base - LOT * total_falls, status=Event.CANCEL)
        yield bust_of_first(report)
        yield replace(report, kind=Kind.STATUS, exec_id="0")


def bust_of_first(report):
    return replace(report, kind=Kind.BUST, exec_id=f"{report.cl_ord_id} bust", busted_exec_id=f"{report.cl_ord_id} 1")


@pytest.mark.parametrize("total_falls", [False, True])
@given(
    fills=st.integers(0, LOTS),
    bust_after=st.integers(0, LOTS),
    start=st.sampled_from([State.SENT, State.UNKNOWN, State.SETTLED]),
    data=st.data(),
)
def test_an_order_ends_the_same_however_its_reports_are_shuffled_and_repeated(
    parts, total_falls, fills, bust_after, start, data
):
    number = parts.records.next_id()
    before = parts.holdings.net(REQUEST.pair)
    order = parts.store.add(Order(number, REQUEST, start, datetime.now(UTC), f"order {number}"))
    parts.records.name(order, order.cl_ord_id, Purpose.ORDER)
    in_turn = enumerate(life(order.cl_ord_id, fills, bust_after, total_falls))
    reports = [replace(report, as_of=order.created + timedelta(seconds=turn)) for turn, report in in_turn]
    repeats = data.draw(st.lists(st.sampled_from(reports), max_size=4))
    for report in data.draw(st.permutations(reports + repeats)):
        parts.reports.apply("v", report, "")
        assert parts.committer.commit()
    order = parts.records.get(number)
    standing = LOT * (fills - bool(fills and bust_after))
    assert (order.filled, parts.holdings.net(REQUEST.pair) - before, order.missing) == (standing, standing, 0)
    assert order.state is (State.FILLED if standing == REQUEST.amount else State.CANCELLED)
