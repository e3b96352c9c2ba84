"""Two connections, resends and repeats can deliver one order's reports in any order, any number of times."""

import itertools
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fxterm.desk.desk import Desk
from fxterm.domain.clock import Clock
from fxterm.domain.fills import Fill, Leg
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import OrderRequest, OrderType, Tif
from fxterm.domain.states import OrderState, StateEvent
from fxterm.venues.events import ExecKind, ExecutionReport
from fxterm.venues.registry import build_config
from tests.support.inside import Inside
from tests.support.prices import OnAThread
from tests.support.rig import RISK

LOT, LOTS, PRICE = Decimal(1000), 4, Decimal("1.08")
REQUEST = OrderRequest(
    Instrument.parse("EUR/USD"), Side.BUY, LOT * LOTS, "EUR", OrderType.LIMIT, "v", PRICE, tif=Tif.GTC
)
_serial = itertools.count(1)


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    address = {"host": "127.0.0.1", "port": 1, "sender_comp_id": "A", "target_comp_id": "B"}  # never dialled
    config = build_config({"risk": RISK, "venues": {"v": {"dialect": "forexster", "trading": address}}})
    desk = Desk(config, tmp_path_factory.mktemp("state"), Clock(), OnAThread)
    Inside(desk).skip_journal_check()
    yield desk
    desk.stop()


def life(name, fills, bust_after, total_falls):
    """An order gets some fills, and is cancelled unless they complete it. The first may be busted after any of them."""
    report = ExecutionReport(
        ExecKind.ACCEPTED, name, venue_order_id=name, exec_id=f"{name} new", status=StateEvent.ACK, cum_base=ZERO
    )
    yield report
    for count in range(1, fills + 1):
        fill = Fill("v", f"{name} {count}", REQUEST.pair, Side.BUY, Leg(LOT, LOT * PRICE, PRICE), datetime.now(UTC))
        total = report.cum_base + LOT
        report = replace(
            report, cum_base=total, status=StateEvent.COMPLETE if total == REQUEST.amount else StateEvent.ACK
        )
        yield replace(report, kind=ExecKind.FILL, exec_id=fill.exec_id, fill=fill)
        if count == bust_after and count < fills:
            report = replace(report, cum_base=total - LOT * total_falls)
            yield bust_of_first(report)
    if report.status is StateEvent.ACK:
        report = replace(report, status=StateEvent.CANCEL)
        yield replace(report, kind=ExecKind.CANCELLED, exec_id=f"{name} end")
    yield replace(report, kind=ExecKind.STATUS, exec_id="0")
    if 0 < fills <= bust_after:
        report = replace(report, cum_base=report.cum_base - LOT * total_falls, status=StateEvent.CANCEL)
        yield bust_of_first(report)
        yield replace(report, kind=ExecKind.STATUS, exec_id="0")


def bust_of_first(report):
    return replace(
        report, kind=ExecKind.BUST, exec_id=f"{report.cl_ord_id} bust", busted_exec_id=f"{report.cl_ord_id} 1"
    )


@pytest.mark.parametrize("total_falls", [False, True])
@given(
    fills=st.integers(0, LOTS),
    bust_after=st.integers(0, LOTS),
    start=st.sampled_from([OrderState.SENT, OrderState.UNKNOWN, OrderState.RESOLVED]),
    data=st.data(),
)
def test_an_order_ends_the_same_however_its_execution_reports_are_shuffled_and_repeated(
    desk, total_falls, fills, bust_after, start, data
):
    inside = Inside(desk)
    before = desk.api.portfolio.net(REQUEST.pair)
    order = inside.add_order(REQUEST, start, cl_ord_id=f"order {next(_serial)}")
    inside.expect_execution_reports(order)
    in_turn = enumerate(life(order.cl_ord_id, fills, bust_after, total_falls))
    reports = [replace(report, as_of=order.created + timedelta(seconds=turn)) for turn, report in in_turn]
    repeats = data.draw(st.lists(st.sampled_from(reports), max_size=4))
    for report in data.draw(st.permutations(reports + repeats)):
        inside.apply_execution_report("v", report)
    order = desk.api.orders.get(order.id)
    standing = LOT * (fills - bool(fills and bust_after))
    assert (order.filled, desk.api.portfolio.net(REQUEST.pair) - before, order.missing) == (standing, standing, 0)
    assert order.state is (OrderState.FILLED if standing == REQUEST.amount else OrderState.CANCELLED)
