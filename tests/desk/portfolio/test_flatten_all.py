"""Closing every pair at once."""

import pytest

from fxterm.commands.verb import Confirm
from fxterm.domain.errors import Refusal
from tests.support.rig import until

PAIRS = ("EUR/USD", "USD/JPY", "GBP/USD")


@pytest.fixture
def desk(rig):
    desk = rig("fss", "fxr", watch=PAIRS)
    desk.deal("buy 2m eurusd quote venue=fss")
    desk.deal("sell 3m usdjpy quote venue=fxr")
    desk.deal("buy 1m gbpusd quote venue=fxr account=B")
    return desk


def positions(desk):
    return [desk.position(pair) for pair in PAIRS]


def test_it_always_asks_with_a_line_for_each_deal_and_ends_flat_with_no_exit_left(desk):
    desk.deal("buy 3m usdjpy mkt stop=151 reduce=yes venue=fxr", "working")
    desk.deal("sell 2m eurusd mkt stop=1.08 reduce=yes hold=yes", "working")
    action = desk.prepare("flatten ALL")
    assert action.confirm is Confirm.ALWAYS
    assert [line.partition(" at ")[0] for line in action.words[:3]] == [
        "Flatten EUR/USD, now long 2,000,000 EUR: sell",
        "Flatten GBP/USD in B, now long 1,000,000 GBP: sell",
        "Flatten USD/JPY, now short 3,000,000 USD: buy",
    ]
    desk.send(action.command)
    until(lambda: not desk.desk.api.orders.outstanding(), desk.said)
    assert positions(desk) == [0, 0, 0]
    assert desk.run("flatten all") == ("Every pair is flat.",)


def test_it_is_refused_if_no_pair_can_be_closed(desk):
    desk.run("kill")
    with pytest.raises(Refusal, match="EUR/USD is NOT closed: Trading is killed"):
        desk.prepare("flatten all")


def test_an_account_limits_it_to_that_accounts_positions(desk):
    desk.deal("flatten all account=B")
    assert positions(desk) == [2_000_000, -3_000_000, 0]


def test_a_pair_that_cannot_be_closed_is_named_and_holds_up_no_other(desk):
    desk.run("book buy 1m xptxpd 1.1 opening")
    action = desk.prepare("flatten all")
    assert action.plan.notes[0].startswith("XPT/XPD is NOT closed")
    desk.send(action.command)
    until(lambda: positions(desk) == [0, 0, 0], desk.said)
    assert any("XPT/XPD is NOT closed" in alarm.text for alarm in desk.desk.api.health.alarms())


def test_a_pair_whose_position_changed_during_the_confirmation_is_not_dealt_and_raises_an_alarm(desk):
    action = desk.prepare("flatten all")
    desk.deal("sell 1.5m eurusd quote venue=fss")
    desk.send(action.command)
    until(lambda: not desk.desk.api.orders.outstanding(), desk.said)
    assert positions(desk) == [500_000, 0, 0]
    (alarm,) = desk.desk.api.health.alarms()
    assert "500,000 EUR to go: The EUR/USD position has changed" in alarm.text


def test_an_order_that_could_open_a_flat_pair_again_is_named(desk):
    desk.watch("AUD/USD")
    order = desk.deal("buy 1m audusd 0.65 venue=fss", "working")
    assert f"#{order.id} will go on working, and could open a new position." in desk.prepare("flatten all").plan.notes
