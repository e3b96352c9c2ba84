"""What a reload does to the limits, and to the orders that are under way."""

import pytest

from fxterm.commands.verbs.reload import loosening
from fxterm.desk.views import NeedsConfirmation
from fxterm.domain.errors import Refusal
from tests.desk.portfolio.test_limits import refused
from tests.support.played import bid, offer
from tests.support.rig import until

LIMIT = "buy 10m eurusd 1.0990"  # worth 11m dollars


def wait(fxr, seconds):
    fxr.clock.advance(seconds)
    fxr.tick()


def test_tighter_limits_hold_at_once_and_looser_ones_wait_for_the_confirmation(start):
    fxr = start(max_order="20m", max_position="5m")
    before = fxr.desk.api.config
    reloaded = fxr.reload(max_order="15m", max_position="30m")
    assert fxr.desk.api.config is not before
    refused(fxr, "buy 14m eurusd 1.0990", "15m USD")
    refused(fxr, LIMIT, "position limit of 5m")
    assert "risk.max_position: 5m -> 30m" in loosening(reloaded).words
    fxr.confirm(reloaded)
    assert fxr.rules(LIMIT) == []
    assert sorted(fxr.audited()) == [
        "risk.max_order: 20m -> 15m (tighter)",
        "risk.max_position: 5m -> 30m (looser, confirmed)",
    ]
    assert [use.limit for use in fxr.portfolio.limits()] == [30_000_000]
    assert not any(fxr.difference())


def test_a_confirmation_takes_what_it_showed_though_the_file_has_changed_again(start):
    fxr = start(max_order="5m")
    reloaded = fxr.reload(max_order="8m")
    fxr.file.edit(risk={"max_order": "80m"})
    until(lambda: "80m" in str(fxr.difference().sentences))
    fxr.confirm(reloaded)
    refused(fxr, LIMIT, "8m USD")


def test_an_old_confirmation_cannot_undo_a_later_tighter_limit(start):
    fxr = start(max_order="5m")
    reloaded = fxr.reload(max_order="80m")
    fxr.reload(max_order="2m")
    with pytest.raises(Refusal, match="another reload"):
        fxr.confirm(reloaded)
    refused(fxr, LIMIT, "2m USD")


def test_many_looser_changes_are_confirmed_a_screenful_at_a_time(start):
    fxr = start()
    rates = {f"A{letter}A": "0.5" for letter in "ABCDEFGHIJKL"}
    first = fxr.reload(usd_rates={"EUR": "1.1"} | rates)
    second = fxr.confirm(first)
    shown = [line for line in loosening(first).words if "->" in line]
    assert len(fxr.desk.api.config.risk.usd_rates) == 1 + len(shown) < 13
    assert not fxr.confirm(second).looser
    assert len(fxr.desk.api.config.risk.usd_rates) == 13


def test_an_order_whose_confirmation_is_open_meets_the_new_limits(start):
    fxr = start()
    action = fxr.prepare(LIMIT)
    fxr.reload(warn_order="5m")
    with pytest.raises(NeedsConfirmation):
        fxr.send(action.command)
    fxr.reload(max_order="5m")
    with pytest.raises(Refusal, match="order size limit of 5m"):
        fxr.send(action.command)
    assert fxr.orders_sent() == []


def test_a_twap_stops_at_a_tighter_position_limit(start):
    fxr = start()
    fxr.run("buy 4m eurusd twap over=4m slices=4 limit=1.1010")
    fxr.fill_next()
    fxr.reload(max_position="1.5m")
    wait(fxr, 100)
    wait(fxr, 3)
    fxr.alarm("position limit of 1.5m")
    assert sum(fxr.orders_sent()) * 1.1 <= 1_500_000


def test_a_tighter_position_limit_tells_of_the_orders_that_could_break_it(start):
    fxr = start()
    order, sent = fxr.rest(LIMIT)
    wait(fxr, 2)
    wait(fxr, 2)
    fxr.reload(positions={"EURUSD": "5m"})
    fxr.hear("Already over the limit: EUR/USD long could be 11,000,000 USD against 5m")
    wait(fxr, 2)
    wait(fxr, 2)
    fxr.alarm("Cancel the orders that you no longer want")
    fxr.end(order, sent)
    fxr.wait(order, "cancelled")


def test_a_stop_deals_whole_whatever_has_been_tightened(start):
    fxr = start()
    fxr.dealt("buy 10m eurusd 1.1000")
    fxr.run("sell 10m eurusd mkt stop=1.0990 hold=yes")
    fxr.reload(max_order="1k", max_position="1k", max_orders_per_second=1, collar="0.001%")
    fxr.reload(warn_collar="0.0001%")
    book = fxr.entries(bid("1.0990", 4_000_000), bid("1.09895", 6_000_000, "GS"), offer("1.0991"))
    fxr.prices.send("W", fxr.stream() + book)
    fxr.let_prices_last()
    until(lambda: sum(fxr.orders_sent()[1:]) == 10_000_000, fxr.said)


def test_a_flatten_that_is_under_way_goes_on_in_full(start):
    fxr = start()
    fxr.dealt("buy 10m eurusd 1.1000")
    fxr.run("flatten eurusd")
    fxr.reload(max_order="1k", max_orders_per_second=1)
    fxr.fill_next(4_000_000)
    assert int(fxr.fill_next()[38]) == 6_000_000
    fxr.wait_flat()


def test_a_stop_that_opens_a_position_keeps_no_old_limit(start):
    fxr = start()
    fxr.run("sell 10m eurusd mkt stop=1.0990 hold=yes")
    fxr.reload(max_order="2m")
    fxr.price("1.0990")
    assert 0 < until(fxr.orders_sent)[0] * 1.099 <= 2_000_000


def test_a_new_stop_gets_the_slippage_of_the_new_collar(start):
    fxr = start()
    fxr.reload(collar="0.5%")
    words = " ".join(fxr.prepare("sell 1m eurusd mkt stop=1.0000 hold=yes").words)
    assert "0.995" in words


@pytest.fixture
def stopped(start):
    """A loss of 100,000 dollars, and a new loss limit below it."""
    fxr = start()
    fxr.dealt("buy 10m eurusd 1.1000")
    fxr.price("1.0900")
    fxr.reload(max_loss="50k")
    refused(fxr, "buy 1m eurusd 1.0900", "loss limit of 50k")
    fxr.tick()
    wait(fxr, 1)
    fxr.alarm("Today's loss is 100,000 USD: over the loss limit of 50k")
    assert fxr.desk.api.health.status().reducing
    return fxr


def test_a_higher_loss_limit_leaves_the_day_stopped(stopped):
    reloaded = stopped.reload(max_loss="500k")
    assert any("does not undo" in line for line in loosening(reloaded).words)
    stopped.confirm(reloaded)
    refused(stopped, "buy 1m eurusd 1.0900", "passed the loss limit")
    assert stopped.rules("sell 10m eurusd quote") == []


def test_no_loss_limit_lifts_the_stop_until_there_is_one_again(stopped):
    reloaded = stopped.reload(max_loss=None)
    assert any("REDUCE ONLY ends" in line for line in loosening(reloaded).words)
    stopped.confirm(reloaded)
    assert not stopped.desk.api.health.status().reducing
    stopped.reload(max_loss="500k")
    refused(stopped, "buy 1m eurusd 1.0900", "passed the loss limit")


def test_new_dollar_rates_ask_and_then_value_orders(start):
    fxr = start(max_order="10m", usd_rates={"GBP": "1.25"})
    refused(fxr, "buy 9m gbpusd 1.2000", "11,250,000 USD")
    fxr.confirm(fxr.reload(usd_rates={"GBP": "1.3"}))
    refused(fxr, "buy 9m gbpusd 1.2000", "11,700,000 USD")


def test_a_killed_desk_stays_killed(start):
    fxr = start(max_order="5m")
    fxr.run("kill")
    fxr.confirm(fxr.reload(max_order="50m"))
    refused(fxr, LIMIT, "killed")


def test_without_a_journal_only_the_tighter_limit_holds(start):
    fxr = start(max_order="20m", max_position="5m")
    fxr.inside.set_disk_full(True)
    reloaded = fxr.reload(max_order="15m", max_position="30m")
    fxr.hear("The audit trail lacks that")
    fxr.confirm(reloaded)
    fxr.hear("Nothing was loosened: the disk is full")
    fxr.inside.set_disk_full(False)
    fxr.hear("writable again")
    risk = fxr.desk.api.config.risk
    assert (risk.max_order, risk.max_position) == (15_000_000, 5_000_000)
    assert "risk.max_position: 5m -> 30m was NOT taken: the disk is full" in fxr.audited()


def test_a_looser_limit_waits_for_a_slow_disk_and_loses_to_a_tighter_one_meanwhile(start):
    fxr = start(max_order="5m")
    api = fxr.desk.api
    reloaded = fxr.reload(max_order="80m")
    with fxr.inside.disk_held() as commits:
        loosened = api.send(loosening(reloaded).command)
        until(lambda: commits)
        assert api.config.risk.max_order == 5_000_000
        fxr.file.edit(risk={"max_order": "2m"})
        api.send(fxr.prepare("reload").command)
        until(lambda: api.config.risk.max_order == 2_000_000)
    until(loosened.done)
    assert api.config.risk.max_order == 2_000_000
