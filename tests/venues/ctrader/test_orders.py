"""Orders at cTrader: what is sent, and fills that have no ExecID and perhaps no price."""

import itertools
import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from fxterm.fix.wire import read_time
from tests.support.rig import until
from tests.support.shell import shell_json
from tests.venues.ctrader.broker import EURUSD, LOGIN, USDJPY, Broker
from tests.venues.gateway import body

M = 1_000_000
HEADER = (11, 50, 57)


@pytest.mark.parametrize(
    ("command", "fields"),
    [
        ("buy 1m eurusd mkt", {54: "1", 40: "1"}),
        ("sell 1m eurusd 1.1020 label=mine", {54: "2", 40: "2", 44: "1.1020", 494: "mine"}),
        ("sell 1m eurusd mkt stop=1.0950", {54: "2", 40: "3", 99: "1.0950"}),
        ("buy 1m eurusd 1.0950 expire=2099-01-05", {54: "1", 40: "2", 44: "1.0950", 126: "20990105-22:00:00"}),
    ],
)
def test_an_order_has_only_the_tags_that_the_venue_lists(ct, command, fields):
    assert body(ct.place(command)[1], *HEADER) == {55: EURUSD, 38: "1000000"} | fields


@pytest.mark.parametrize(
    ("command", "why"),
    [
        ("buy 1m eurusd quote tif=fok", "has no tif=fok"),
        ("buy 1m eurusd quote ccy=usd", "only in the base currency"),
        ("buy 1m eurusd quote account=FUND", f"only in its own account, {LOGIN}"),
        ("buy 1m eurusd mkt position=5", "set hedging = true"),
        ("buy 1m gbpusd 1.25", "no symbol for GBP/USD"),
        ("buy 1500 eurusd quote", "in multiples of 1,000. If .* the steps setting"),
    ],
)
def test_what_it_cannot_do_is_refused_before_anything_is_sent(ct, command, why):
    with pytest.raises(Refusal, match=why):
        ct.prepare(command)


def test_dealing_on_a_price_is_a_limit_with_a_near_expiry_that_we_cancel_and_the_confirmation_says_so(ct):
    confirmation = " ".join(ct.prepare("buy 1m eurusd quote").words)
    assert "as a limit that fxterm cancels after 0.5 s, and that expires by itself after 10 s" in confirmation
    assert "rolling, with no value date" in confirmation
    began = datetime.now(UTC)
    order, sent = ct.place("buy 1m eurusd quote")
    assert (sent[40], sent[44]) == ("2", "1.10010")
    assert began + timedelta(seconds=5) < read_time(sent[126]) < datetime.now(UTC) + timedelta(seconds=11)
    ct.report(sent)
    ct.trade(sent, 400_000, "1.1001")
    cancel = ct.trading.take("F")
    assert body(cancel, *HEADER, 37) == {41: sent[11]}
    ct.report(sent, "4", ClOrdID=cancel[11], OrigClOrdID=sent[11], OrdStatus=4, CumQty=400_000, LeavesQty=600_000)
    assert ct.wait(order, "cancelled").leaves == 0
    assert (ct.booked(order), ct.alarms()) == ([(400_000, Decimal("1.1001"))], [])


def test_the_backstop_goes_by_the_venues_clock(tmp_path):
    broker = Broker(tmp_path)
    broker.trading.late = timedelta(minutes=-5)
    with broker as ct:
        ct.quote()
        expiry = read_time(ct.place("buy 1m eurusd quote")[1][126])
        assert timedelta(seconds=280) < expiry - datetime.now(UTC) < timedelta(seconds=311)


def test_kill_cancels_an_order_on_a_price_at_once(tmp_path):
    with Broker(tmp_path, cancel_after=5) as ct:
        ct.quote()
        order, sent = ct.place("buy 1m eurusd quote")
        ct.run("kill")
        assert ct.order(order).cancelling
        assert (ct.trading.take("F")[41], ct.alarms()) == (sent[11], [])


def test_each_fill_is_priced_from_the_average_unless_it_states_its_own(ct):
    order, sent = ct.rest("buy 4m eurusd 1.0990")
    ct.trade(sent, M, "1.0989", LastQty=M)
    ct.trade(sent, 2 * M, "1.09895", LastQty=M)
    ct.trade(sent, 3 * M, "1.09893333", LastQty=M)
    ct.trade(sent, 4 * M, "1.0989", LastQty=M, LastPx="1.09881")
    assert ct.booked(order) == [(M, Decimal(price)) for price in ("1.0989", "1.0990", "1.0989", "1.09881")]
    assert [fill.exec_id for fill in ct.fills()] == [f"500-{n}000000" for n in (1, 2, 3, 4)]
    assert (ct.order(order).status, ct.alarms()) == ("filled", [])


def test_a_rounded_average_does_not_put_a_small_fill_beyond_its_limit(ct):
    order, sent = ct.rest("buy 2m eurusd 1.0990")
    ct.trade(sent, M, "1.098984")
    ct.trade(sent, M + 1000, "1.09899")
    assert (ct.booked(order)[1], ct.alarms()) == ((1000, Decimal("1.0990")), [])


@pytest.mark.parametrize("seed", range(4))
def test_execution_reports_in_any_order_repeated_or_lost_book_the_venues_total_once(ct, seed):
    rng = random.Random(seed)
    for number in range(600, 606):
        trades = [
            (rng.randint(1, 5) * 100_000, Decimal("1.0990") - rng.randrange(9) * Decimal("1e-5")) for _ in range(4)
        ]
        totals = list(itertools.accumulate(amount for amount, _ in trades))
        values = list(itertools.accumulate(amount * price for amount, price in trades))
        order, sent = ct.rest(f"buy {totals[-1]} eurusd 1.0990", number)
        for index in rng.sample([*rng.choices(range(4), k=5), 3], 6):
            kind = rng.choice("FFI0")
            average = round(values[index] / totals[index], 8)
            ct.report(sent, kind, number, CumQty=totals[index], AvgPx=average, OrdStatus=2 if index == 3 else 1)
        assert sum(amount for amount, _ in ct.booked(order)) == totals[-1]
        assert abs(sum(fill.near.term_amount for fill in ct.fills_of(order)) - values[-1]) <= Decimal("0.05")
        assert ct.order(order).status == "filled"


def test_a_total_without_a_price_books_nothing_and_is_asked_about(ct):
    order, sent = ct.rest("buy 1m eurusd 1.0990")
    ct.trade(sent, M, None)
    assert (ct.booked(order), ct.order(order).missing) == ([], M)
    assert ct.trading.take("H")[11] == sent[11]
    ct.report(sent, "I", CumQty=M, AvgPx="1.099", OrdStatus=2)
    assert ct.booked(order) == [(M, Decimal("1.099"))]


def test_a_business_reject_reaches_its_order_its_cancel_or_its_amendment(ct):
    order, sent = ct.place("buy 1200 eurusd mkt")
    ct.refuse(sent[11], "TRADING_BAD_VOLUME:must be a multiple of 1000.00.")
    assert "multiple of 1000" in ct.wait(order, "rejected").note
    order, sent = ct.rest("buy 1m eurusd 1.0990")
    ct.run(f"amend {order.id} price=1.0991")
    ct.refuse(ct.trading.take("G")[11], "TRADING_BAD_PRICES:no")
    assert ct.wait(order, "working").request.price == Decimal("1.0990")
    ct.run(f"cancel {order.id}")
    ct.refuse(ct.trading.take("F")[11], "ORDER_NOT_FOUND:not found.")
    assert ct.trading.take("H")[11] == sent[11]
    assert ct.order(order).status == "unknown"
    ct.report(sent, "0", CumQty=M, AvgPx="1.099", OrdStatus=2)
    assert (ct.order(order).status, ct.position()) == ("filled", M)


@pytest.mark.parametrize(
    ("text", "status"),
    [("ORDER_NOT_FOUND:not found.", "unknown"), ("TOO_FAST:wait", "working"), ("TRADING_DISABLED:no", "working")],
)
def test_a_refused_status_request_does_not_reject_the_order(ct, text, status):
    order, sent = ct.rest("buy 1m eurusd 1.0990")
    ct.run(f"status {order.id}")
    assert body(ct.trading.take("H"), 50, 57) == {11: sent[11]}
    ct.refuse(sent[11], text)
    assert ct.order(order).status == status


@pytest.mark.parametrize("later_id", ["first", "latest"])
def test_an_amended_order_keeps_its_first_id_whichever_the_execution_reports_have(ct, later_id):
    order, sent = ct.rest("buy 1m eurusd 1.0990")
    for price, amount in (("1.0991", 2 * M), ("1.0992", 3 * M)):
        ct.run(f"amend {order.id} price={price} amount={amount}")
        change = ct.trading.take("G")
        assert body(change, *HEADER) == {37: "500", 41: sent[11], 38: str(amount), 44: price}
        ct.report(sent | change, "5")
        assert ct.wait(order, "working").request.amount == amount
    now = sent | change | ({11: sent[11]} if later_id == "first" else {})
    ct.trade(now, M, "1.0992")
    ct.run(f"cancel {order.id}")
    assert body(ct.trading.take("F"), *HEADER) == {37: "500", 41: sent[11]}
    assert (ct.order(order).filled, ct.alarms()) == (M, [])


def test_a_partly_filled_order_is_amended_by_a_cancel_and_a_new_order_for_the_rest(ct):
    order, sent = ct.rest("buy 10m eurusd 1.0990")
    ct.trade(sent, 4 * M, "1.099")
    ct.run(f"amend {order.id} amount=8m")
    cancel = ct.trading.take("F")
    ct.report(sent, "4", ClOrdID=cancel[11], OrdStatus=4, CumQty=5 * M, AvgPx="1.099")
    assert (ct.trading.take("D")[38], ct.trading.got("G")) == ("3000000", [])


def test_another_clients_orders_are_adopted_by_their_order_ids_though_it_reuses_a_name(ct):
    theirs = {11: "1", 55: EURUSD, 54: "2", 38: "5000", 40: "1"}
    ct.trade(theirs, 5000, "1.1", 700)
    ct.trade(theirs, 5000, "1.2", 701)
    ct.trade(theirs | {55: USDJPY, 54: "1"}, 5000, "150.1", 702, ClOrdID=None)
    assert (ct.position(), ct.position("USD/JPY"), len(ct.orders())) == (-10_000, 5000, 3)
    assert {fill.account for fill in ct.fills()} == {LOGIN}


def test_a_trade_in_something_that_is_no_pair_is_kept_with_an_alarm_and_not_booked(ct):
    ct.trade({55: "90", 54: "1", 38: "1", 40: "1"}, 1, "5000")
    assert "US500" in ct.hear("not booked")
    assert ct.fills() == []


def test_a_position_rolls_so_nothing_settles_and_its_pnl_says_what_it_leaves_out(tmp_path):
    with Broker(tmp_path, risk={"max_settlement": "1m"}) as ct:
        ct.quote()
        order, sent = ct.rest("buy 2m eurusd 1.0990")
        ct.trade(sent, 2 * M, "1.099")
        ct.run(f"book buy 1m eurusd 1.099 account={LOGIN} opening")
        assert (ct.position(), dict(ct.desk.api.portfolio.settlements())) == (3 * M, {})
        assert ct.fills_of(order)[0].near.value_date is None
        with pytest.raises(Refusal, match="no roll"):
            ct.prepare("roll")
    now = datetime.now(UTC)
    (position,) = shell_json(tmp_path, now, "positions")
    report = shell_json(tmp_path, now, "report")
    assert report["settlements"] == []
    assert position["value_date"] is None
    assert all("leaves out commission and financing" in row["note"] for row in (position, report))


def test_a_synthetic_stop_fires_as_a_limit_and_tries_again_for_what_its_cancel_left(ct):
    stop = ct.run("sell 1m eurusd mkt stop=1.0990 within=5p")
    ct.move("1.09890", "1.09900")
    first = ct.trading.take("D")
    assert (first[40], first[44], 126 in first) == ("2", "1.09890", True)
    ct.trade(first, 300_000, "1.0989")
    ct.report(first, "4", ClOrdID=ct.trading.take("F")[11], OrdStatus=4, CumQty=300_000, AvgPx="1.0989")
    second = ct.trading.take("D")
    assert second[38] == "700000"
    ct.trade(second, 700_000, "1.0989", 501)
    until(lambda: ct.order(stop).status == "filled")


def test_each_change_from_the_brokers_screen_is_followed_and_a_repeat_of_an_old_one_is_not(ct):
    order, sent = ct.rest("buy 3m eurusd 1.0990")
    first = ct.describe(sent, ExecType="5", OrderQty=2 * M)
    for text in (first, ct.describe(sent, ExecType="5", OrderQty=100_000), first):
        ct.trading.send("8", text)
    ct.run(f"amend {order.id} price=1.0991")
    assert ct.trading.take("G")[38] == "100000"


def test_an_exit_has_its_entrys_label(ct):
    _, sent = ct.place("buy 1m eurusd quote sl=20p label=idea7")
    ct.trade(sent, M, sent[44])
    ct.move("1.09700", "1.09710")
    assert ct.trading.take("D", {54: "2"})[494] == "idea7"
