"""cTrader's orders, and its ledger of them."""

from datetime import UTC, datetime

import pytest

from tests.sim import ctrader
from tests.sim.awkward import kinds
from tests.sim.client import SOON, new_id, stamp
from tests.sim.ctrader import BUY, RESTING, code

sim = ctrader.sim
broker = ctrader.broker

OFFERS = [("1.1", 1000), ("1.10001", 2000), ("1.10005", 4000)]


def test_a_market_order_is_acknowledged_and_filled_with_no_exec_id_or_last_price(broker):
    broker.pin(offers=[("1.1", 50_000)])
    ack, fill = broker.order(f"{BUY}|59=1|494=mine")
    assert ack.pick(150, 39, 14, 151, 6, 59, 494) == ("0", "0", "0", "10000", None, "3", "mine")
    assert fill.pick(150, 39, 14, 151, 32, 6, 17, 31) == ("F", "2", "10000", "0", "10000", "1.1", None, None)
    assert ack[721] == fill[721]
    body = [tag for tag, _ in fill.fields if tag not in (8, 9, 35, 34, 49, 50, 52, 56, 57, 10)]
    assert body == sorted(body)


def test_a_limit_takes_each_level_once_and_rests_whatever_its_time_in_force(broker):
    broker.pin(offers=OFFERS)
    ack, first, second = broker.order("54=1|38=5000|40=2|44=1.10002|59=3")
    assert first.pick(39, 32, 14, 6, 59) == ("1", "1000", "1000", "1.1", "1")
    assert second.pick(39, 32, 14, 6, 151) == ("1", "2000", "3000", "1.10000667", "2000")
    assert broker.pin(offers=OFFERS) == []
    (last,) = broker.pin(offers=[*OFFERS, ("1.10002", 9000)])
    assert last.pick(39, 32) == ("2", "2000")
    fills = broker.fills(ack[11])
    assert [each["exec_id"] for each in fills] == [f"{ack[37]}-{total}" for total in (1000, 3000, 5000)]
    expected = {"order_id": ack[37], "base_amount": "2000", "term_amount": "2200.02", "price": "1.10001"}
    assert fills[1].items() >= expected.items()
    assert fills[1]["value_date"] is None


def test_a_market_order_that_runs_out_of_levels_ends_canceled(broker):
    broker.pin(offers=OFFERS)
    replies = broker.order(BUY)
    assert kinds(replies) == "0FFF4"
    assert replies[-1].pick(39, 14, 6) == ("4", "7000", "1.10003143")


def test_a_stop_waits_for_its_side_of_the_book(broker):
    (ack,) = broker.order("54=2|38=1000|40=3|99=1.07")
    assert ack.pick(40, 99, 44, 59) == ("3", "1.07", None, "1")
    assert broker.pin(bids=[("1.07001", 5000)]) == []
    assert broker.pin(bids=[("1.0699", 5000)])[0].pick(39, 6) == ("2", "1.0699")


def test_an_order_with_an_expiry_is_good_till_then(broker):
    expiry = stamp(datetime.now(UTC) + SOON)[:17]
    broker.trading.send("D", f"11={new_id()}|55={broker.ids['EURUSD']}|60={stamp()}|{RESTING}|126={expiry}")
    assert broker.trading.read().pick(59, 126) == ("6", expiry)
    assert broker.trading.read().pick(150, 39) == ("C", "C")


@pytest.mark.parametrize(
    ("fields", "name", "expected"),
    [
        ("54=1|38=1500|40=1", "EURUSD", "TRADING_BAD_VOLUME"),
        ("54=1|38=0|40=1", "EURUSD", "TRADING_BAD_VOLUME"),
        ("54=1|38=1000|40=2", "EURUSD", "INVALID_REQUEST"),
        ("54=1|38=1000|40=4|44=1|99=1", "EURUSD", "INVALID_REQUEST"),
        ("54=1|38=1000|40=2|44=1.000001", "EURUSD", "TRADING_BAD_PRICES"),
        (f"{RESTING}|126=20200101-00:00:00", "EURUSD", "TRADING_BAD_EXPIRATION_DATE"),
        (BUY, "EUR/USD", "SYMBOL_NOT_FOUND"),
        (BUY, "1", "TRADING_DISABLED"),
    ],
)
def test_an_order_that_breaks_a_rule_gets_a_business_reject(broker, fields, name, expected):
    cl_ord_id = new_id()
    (reply,) = broker.order(fields, cl_ord_id, name)
    assert (code(reply), reply[379]) == (expected, cl_ord_id)
    assert broker.row(cl_ord_id)["status"] == "rejected"
    assert code(broker.status(cl_ord_id)) == "ORDER_NOT_FOUND"


def test_a_repeated_id_is_refused_and_counted(broker):
    first_id = broker.rest()
    assert code(broker.order(RESTING, first_id)[0]) == "INVALID_REQUEST"
    assert code(broker.amend(first_id, "38=1000", first_id)[0]) == "INVALID_REQUEST"
    assert broker.row(first_id).items() >= {"times_received": 3, "status": "new", "total": "2000000"}.items()


def test_an_amended_order_keeps_its_first_id(broker):
    (ack,) = broker.order(RESTING)
    first_id = ack[11]
    second_id = new_id()
    (replaced,) = broker.amend(first_id, "38=3000000|44=1.07", second_id)
    assert replaced.pick(150, 39, 11, 37, 38, 44) == ("5", "0", second_id, ack[37], "3000000", "1.07")
    assert broker.tell("fill", cl_ord_id=second_id, amount=1000)[0].pick(11, 6) == (first_id, "1.07")
    assert code(broker.cancel(second_id)[0]) == "ORDER_NOT_FOUND"
    assert code(broker.cancel(second_id, f"37={ack[37]}")[0]) == "ORDER_NOT_FOUND"
    assert code(broker.status(second_id)) == "ORDER_NOT_FOUND"
    assert [(row["cl_ord_id"], row["total"]) for row in broker.call("working")] == [(first_id, "3000000")]
    assert broker.row(second_id).items() >= {"amends": first_id, "status": "replaced", "total": "3000000"}.items()
    (canceled,) = broker.cancel(first_id, f"37={ack[37]}")
    assert canceled.pick(150, 39, 41, 14, 6) == ("4", "4", first_id, "1000", "1.07")
    assert canceled[11] not in (first_id, second_id)


@pytest.mark.parametrize("fields", ["38=1000", "38=2500", "38=5000|99=1.1", "38=5000|44=0"])
def test_a_bad_amendment_changes_nothing(broker, fields):
    first_id = broker.rest()
    broker.tell("fill", cl_ord_id=first_id, amount=1000)
    (reply,) = broker.amend(first_id, fields)
    assert broker.row(reply[379]).items() >= {"amends": first_id, "status": "rejected"}.items()
    assert broker.status(first_id).pick(38, 44) == ("2000000", "1.08")


def test_an_amendment_into_the_market_deals(broker):
    assert kinds(broker.amend(broker.rest(), "38=1000|44=1.09")) == "5F"


def test_a_status_request_finds_a_finished_order_until_it_is_forgotten(broker):
    fill = broker.order(BUY)[-1]
    resting_id = broker.rest()
    assert code(broker.cancel(fill[11])[0]) == "ORDER_NOT_FOUND"
    assert broker.status(fill[11]).pick(150, 39, 14, 6, 60, 32) == ("I", "2", "10000", fill[6], fill[60], None)
    broker.call("forget")
    assert code(broker.status(fill[11])) == "ORDER_NOT_FOUND"
    assert broker.status(resting_id)[39] == "0"


def test_a_mass_status_counts_the_working_orders_and_none_is_a_reject(broker):
    broker.order(BUY)
    (empty,) = broker.mass_status()
    assert (code(empty), empty[379]) == ("ORDER_NOT_FOUND", "all")
    ids = [broker.rest(), broker.rest()]
    assert [each.pick(150, 584, 911, 11) for each in broker.mass_status()] == [("I", "all", "2", each) for each in ids]
    assert kinds(broker.mass_status("225=20200101-00:00:00")) == "j"


def test_a_scripted_rejection_comes_in_the_form_of_its_text(broker):
    broker.script("reject", text="NOT_ENOUGH_MONEY:Top up")
    assert broker.order(BUY)[0].pick(35, 58) == ("j", "NOT_ENOUGH_MONEY:Top up")
    broker.script("reject", text="No thanks")
    (reply,) = broker.order(BUY)
    assert reply.pick(150, 39, 103, 58) == ("8", "8", "0", "No thanks")
    assert broker.row(reply[11])["status"] == "rejected"


def test_after_a_scripted_partial_a_limit_rests_unmatched_and_a_market_order_ends(broker):
    broker.script("partial", amount=4000)
    assert kinds(broker.order(BUY)) == "0F4"
    broker.script("partial", amount=4000)
    ack, fill = broker.order("54=1|38=10000|40=2|44=1.2")
    assert fill.pick(39, 14) == ("1", "4000")
    assert broker.pin(offers=OFFERS) == []
    assert broker.cancel(ack[11])[0].pick(39, 14) == ("4", "4000")


def test_a_scripted_fill_never_goes_through_the_limit(broker):
    broker.script("fill")
    assert broker.order(RESTING)[-1].pick(39, 6) == ("2", "1.08")


@pytest.mark.parametrize(("amount", "expected"), [(1000, "F4"), (None, "Fj")])
def test_a_scripted_fill_comes_just_ahead_of_the_cancel(broker, amount, expected):
    broker.script("fill_on_cancel", amount=amount)
    assert kinds(broker.cancel(broker.rest("54=1|38=5000|40=2|44=1.2"))) == expected


def test_a_silenced_order_is_only_received_and_a_delayed_one_comes_late(broker):
    cl_ord_id = new_id()
    broker.script("silence")
    assert broker.order(BUY, cl_ord_id) == []
    assert [11, cl_ord_id] in broker.call("received")[-1]["fields"]
    broker.script("delay", seconds=0.1)
    broker.trading.send("D", f"11={cl_ord_id}|55={broker.ids['EURUSD']}|60={stamp()}|{RESTING}")
    assert broker.trading.read().pick(150, 11) == ("0", cl_ord_id)


def test_an_execution_report_can_be_repeated(broker):
    fill = broker.order(BUY)[-1]
    (again,) = broker.tell("repeat")
    assert again.pick(97, 37, 14, 150) == ("Y", fill[37], "10000", "F")
