"""cTrader's quirks, each forced by itself."""

import pytest

from tests.sim import ctrader
from tests.sim.awkward import end_quirks, force, kinds
from tests.sim.client import new_id
from tests.sim.ctrader import BUY, NAME, RESTING
from tests.support.forked import ForkedSim

sim = ctrader.sim
broker = ctrader.broker


def test_in_awkward_mode_it_keeps_the_fx_week(tmp_path):
    with ForkedSim(tmp_path, venues=[NAME], awkward=True) as sim:
        assert sim.venues[NAME]["schedule"] == {"zone": "America/New_York", "start": "Sun 17:00", "end": "Fri 17:00"}


def test_a_refused_change_is_a_cancel_reject_with_no_reason_code(broker):
    first_id = broker.rest()
    force(broker, "refuse_cancel", "refuse_amend")
    assert broker.cancel(first_id)[0].pick(35, 41, 39, 434, 102) == ("9", first_id, "0", "1", None)
    (reply,) = broker.amend(first_id, "38=1000")
    assert reply.pick(35, 434) == ("9", "2")
    assert broker.row(reply[11])["status"] == "rejected"


def test_a_delayed_amendment_is_pending_only_in_the_ledger(broker):
    first_id = broker.rest()
    second_id = new_id()
    force(broker, "delay_amend")
    assert broker.amend(first_id, "38=1000", second_id) == []
    assert (broker.row(second_id)["status"], broker.row(first_id)["total"]) == ("pending_replace", "2000000")
    assert kinds(broker.cancel(first_id)) == "9"
    assert kinds(end_quirks(broker)) == "5"
    assert (broker.row(second_id)["status"], broker.row(first_id)["total"]) == ("replaced", "1000")


def test_an_order_that_fills_during_a_delayed_cancel_is_not_found(broker):
    first_id = broker.rest()
    force(broker, "delay_cancel")
    assert broker.cancel(first_id) == []
    broker.call("fill", cl_ord_id=first_id)
    assert kinds(end_quirks(broker)) == "Fj"


def test_a_fill_can_race_a_change(broker):
    force(broker, "fill_on_cancel", "fill_on_amend")
    assert kinds(broker.cancel(broker.rest())) in ("F4", "Fj")
    assert kinds(broker.amend(broker.rest(), "38=3000000")) in ("F5", "Fj")


def test_a_new_order_can_be_overtaken(broker):
    force(broker, "reorder")
    assert broker.order(RESTING, "overtaken") == []
    assert [each[11] for each in broker.order(RESTING, "overtaking")] == ["overtaking", "overtaken"]


def test_an_execution_report_can_come_twice(broker):
    force(broker, "repeat_report")
    assert [each.pick(150, 97) for each in broker.order(RESTING)] == [("0", None), ("0", "Y")]


def test_optional_tags_can_be_left_out_but_never_the_totals_of_fills(broker):
    first_id = broker.rest()
    force(broker, "omit_tags")
    (fill,) = broker.tell("fill", cl_ord_id=first_id, amount=1000)
    assert fill.pick(32, 55, 54, 11, 14, 6) == (None, None, None, first_id, "1000", "1.08")
    assert broker.mass_status()[0].pick(11, 911, 584, 14, 6) == (None, None, "all", "1000", "1.08")
    assert broker.cancel(first_id)[0].pick(41, 14, 6) == (None, "1000", "1.08")
    assert broker.request_prices(depth=1)[0].pick(262, 55) == (None, broker.ids["EURUSD"])
    assert broker.tell("outside_trade", pair="EUR/USD", side="buy", amount=1000)[-1][54] == "1"


def test_unknown_tags_can_be_added(broker):
    force(broker, "body_tags", "group_tags", "data_field")
    assert broker.order(BUY)[0].keys() >= {9700, 355}
    assert broker.positions()[0].keys() & {9500, 83}


def test_a_fill_can_give_its_own_price(broker):
    broker.pin(offers=[("1.1", 5000), ("1.2", 5000)])
    force(broker, "last_px")
    assert broker.order(BUY)[-1].pick(31, 6) == ("1.2", "1.15")


def test_a_status_can_look_like_an_ack(broker):
    first_id = broker.rest()
    force(broker, "status_as_new")
    assert broker.status(first_id).pick(150, 39) == ("0", "0")


def test_execution_reports_can_follow_the_latest_id_and_keep_their_leaves(broker):
    first_id = broker.rest()
    force(broker, "latest_id", "status_replaced", "leaves_when_done")
    (replaced,) = broker.amend(first_id, "38=5000")
    assert replaced[39] == "5"
    assert broker.tell("fill", cl_ord_id=first_id, amount=1000)[0][11] == replaced[11]
    assert broker.cancel(first_id)[0].pick(39, 151) == ("4", "4000")


def test_an_order_under_execution_cannot_be_canceled(broker):
    force(broker, "late_fill")
    (ack,) = broker.order("54=1|38=1000|40=2|44=1.2")
    assert kinds(broker.cancel(ack[11])) == "9"
    assert kinds(end_quirks(broker)) == "F"


def test_a_market_order_can_be_filled_in_part(broker):
    force(broker, "part_fill")
    assert [each.pick(39, 14) for each in broker.order(BUY)] == [("0", "0"), ("1", "5000"), ("4", "5000")]


@pytest.mark.parametrize("outcome", ["normal", "reject"])
def test_a_rejection_can_follow_an_ack(broker, outcome):
    force(broker, "reject_after_ack")
    broker.script(outcome)
    assert kinds(broker.order(BUY)) == "08"


def test_depth_can_start_with_an_increment(broker):
    force(broker, "no_snapshot")
    (reply,) = broker.request_prices(depth=0)
    assert reply[35] == "X"
    assert {each[279] for each in reply.entries(279)} == {"0"}


def test_new_entries_can_precede_deletes_that_name_their_side(broker):
    broker.pin(offers=[("1.1", 1000)])
    broker.request_prices(depth=0)
    force(broker, "new_before_delete", "side_on_delete")
    broker.pin(offers=[("1.2", 1000)])
    assert [(each[279], each[269]) for each in broker.md.expect("X").entries(279)] == [("0", "1"), ("2", "1")]


def test_one_increment_can_span_symbols(broker):
    for name in ("EURUSD", "EURJPY"):
        broker.request_prices(depth=0, name=name)
    force(broker, "mixed_symbols")
    broker.sim.call("set_mid", pair="EUR/USD", mid="1.09")
    assert {each[55] for each in broker.md.expect("X").entries(279)} == {broker.ids["EURUSD"], broker.ids["EURJPY"]}


def test_a_snapshot_can_be_unsorted(broker):
    force(broker, "unsorted_book")
    assert broker.request_prices(depth=0)[0][269] == "1"


def test_the_security_list_can_be_slow(broker):
    force(broker, "slow_list")
    assert broker.trading.ask("x", "320=slow|559=0") == []
    assert kinds(end_quirks(broker)) == "y"
