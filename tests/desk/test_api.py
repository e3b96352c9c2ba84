"""The desk with no screen: commands in, events and views out, and what it keeps across a restart."""

import dataclasses
import json
import pickle
from collections.abc import Mapping
from decimal import Decimal

import pytest
from frozendict import frozendict

from fxterm.desk import commands
from fxterm.desk.events import AlarmRaised, ConnectionChanged, FillBooked, FillRemoved, OrderChanged
from fxterm.desk.oms.store import after_event
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.states import OrderState, StateEvent
from tests.desk.bench import benched
from tests.support.clock import DrivenClock
from tests.support.played import Played
from tests.support.rig import until
from tests.support.waiting import DEADLINE

EURUSD = Instrument.parse("EUR/USD")
GBPUSD = Instrument.parse("GBP/USD")


@pytest.fixture
def fxr(tmp_path):
    played = Played(tmp_path, "fxr")
    played.clock = DrivenClock()
    with played:
        yield played


def heard(rig, kind):
    rig.said()
    return [event for event in rig.events if isinstance(event, kind)]


def test_an_orders_life_comes_out_as_typed_events(fxr):
    order, sent = fxr.rest("buy 2m eurusd 1.0800")
    fxr.fill(sent, 500_000, ExecID="first")
    fxr.report(sent, ExecType="H", ExecRefID="first")
    states = [event.order.state for event in heard(fxr, OrderChanged) if event.order.id == order.id]
    assert [state for state in dict.fromkeys(states) if state is not OrderState.QUEUED] == [
        "sent",
        "working",
        "partial",
    ]
    assert [event.fill.near.base_amount for event in heard(fxr, FillBooked)] == [500_000]
    assert [event.fill.exec_id for event in heard(fxr, FillRemoved)] == ["first"]
    assert [event.alarm.order_id for event in heard(fxr, AlarmRaised)] == [order.id]
    assert {event.role for event in heard(fxr, ConnectionChanged) if event.up} == {"market_data", "trading"}


def test_every_command_is_plain_data_that_the_desk_can_run(fxr):
    kinds = [kind for kind in commands.Command.__subclasses__() if kind.__module__ == commands.__name__]
    assert all(dataclasses.is_dataclass(kind) and not getattr(kind, "__abstractmethods__", None) for kind in kinds)
    submit = fxr.prepare("buy 2m eurusd 1.0800").command
    copy = pickle.loads(pickle.dumps(submit))
    assert fxr.desk.api.send(copy).result(DEADLINE).request.amount == 2_000_000


def changeable_members(value, path):
    if isinstance(value, dict | list | set) and not isinstance(value, frozendict):
        yield path
    elif dataclasses.is_dataclass(value):
        if not value.__dataclass_params__.frozen:
            yield path
        for field in dataclasses.fields(value):
            yield from changeable_members(getattr(value, field.name), f"{path}.{field.name}")
    elif isinstance(value, tuple | Mapping):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from changeable_members(item, f"{path}[]")


def test_nothing_that_comes_out_of_the_api_can_be_changed(fxr):
    _, sent = fxr.rest("buy 2m eurusd 1.0800 survive=yes")
    fxr.fill(sent, 500_000)
    fxr.subscribe()
    api = fxr.desk.api
    views = {
        "venues": api.health.venues(),
        "books": api.market.books(EURUSD),
        "orders": api.orders.recent(),
        "fills": api.orders.recent_fills(),
        "positions": api.portfolio.positions("USD"),
        "cash": api.portfolio.settlements(),
        "scores": api.portfolio.scorecard(),
        "plan": fxr.prepare("buy 1m eurusd 1.0800 survive=yes").plan,
    }
    assert all(views.values())
    assert [part for name, view in views.items() for part in changeable_members(view, name)] == []


def test_an_unanswered_order_becomes_unknown_by_the_desks_clock(fxr):
    order, _ = fxr.send_limit("buy 2m eurusd 1.0800")
    assert fxr.order(order).status == "sent"
    fxr.let_answer_timeout_pass()
    assert fxr.order(order).status == "unknown"


def test_a_parent_gains_children_until_it_is_closed(fxr):
    request = fxr.prepare("buy 2m eurusd 1.0800").plan.whole

    def add(**fields):
        return fxr.inside.add_order(request, OrderState.WORKING, **fields)

    with fxr.inside.busy():
        parent = add(expects_children=True)
        first = add(parent=parent.id, cl_ord_id="first")
        fxr.inside.update_order(after_event(first, StateEvent.CANCEL), "cancelled")
        assert fxr.order(parent).state is OrderState.WORKING
        second = add(parent=parent.id, cl_ord_id="second")
        fxr.inside.close_parent(parent)
        assert fxr.order(parent).state is OrderState.WORKING
        fxr.inside.update_order(after_event(second, StateEvent.CANCEL), "cancelled")
        assert (fxr.order(parent).state, fxr.order(parent).children) == (OrderState.CANCELLED, (first.id, second.id))
        with pytest.raises(Refusal, match="takes no more orders"):
            add(parent=parent.id, cl_ord_id="third")


def test_alarms_watches_and_alerts_survive_a_restart(tmp_path):
    with benched(tmp_path, "fss") as bench:
        bench.run("watch gbpusd")
        bench.run("alert gbpusd above 9")
        bench.run("alert gbpusd above 0.1")
        (seen,) = until(bench.desk.api.health.alarms)
        bench.run("alert gbpusd above 0.2")
        bench.hear("Alert: GBP/USD above 0.2")
        bench.desk.api.send(commands.Acknowledge(seen.number)).result(DEADLINE)
        bench.run("unwatch eurusd")

        api = bench.restart().desk.api
        assert api.market.watched() == (GBPUSD,)
        assert [alert.price for alert in api.market.alerts()] == [Decimal(9)]
        (unseen,) = api.health.alarms()
        assert unseen.text == "Alert: GBP/USD above 0.20000"

        api.send(commands.Acknowledge(unseen.number)).result(DEADLINE)
        assert bench.restart().desk.api.health.alarms() == ()


def test_watches_are_taken_over_from_a_layout_file_that_has_them(tmp_path):
    def change(base, wanted):
        instrument = {"pair": {"base": base, "term": "USD"}, "tenor": "SP", "far_tenor": None}
        return {"instrument": instrument, "venue": "", "options": {}, "wanted": wanted}

    with benched(tmp_path, "fss", start=False) as bench:
        bench.state_dir.mkdir()
        layout = bench.state_dir / "layout.json"
        layout.write_text(json.dumps({"version": 1, "watches": [change("GBP", True), change("EUR", False)]}))
        assert bench.start().desk.api.market.watched() == (GBPUSD,)
        layout.write_text(json.dumps({"version": 1}))
        assert bench.restart().desk.api.market.watched() == (GBPUSD,)


@pytest.mark.parametrize("name", ["watches", "alerts"])
def test_a_damaged_list_is_kept_and_raises_an_alarm(tmp_path, name):
    (tmp_path / f"{name}.json").write_text("{damaged")
    with Played(tmp_path, "fxr") as fxr:
        (alarm,) = fxr.desk.api.health.alarms()
    assert f"The stored {name} could not be read" in alarm.text
    assert (tmp_path / f"{name}.unreadable").read_text() == "{damaged"
