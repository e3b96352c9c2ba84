"""Exits close their position and no more, as the venue sees it."""

from decimal import Decimal

import pytest

from fxterm.domain import words
from fxterm.domain.errors import Refusal
from tests.desk.portfolio.book import TUESDAY, Trader
from tests.desk.upgrade.old_stops import Market
from tests.support.rig import until


@pytest.fixture
def fxr(tmp_path):
    with Trader(tmp_path, "fxr") as trader:
        trader.price("1.1000", "1.1001")
        yield trader


def test_a_reducing_stop_deals_only_what_a_sale_by_hand_has_left(fss):
    fss.dealt("buy 5m eurusd 1.1001")
    stop = fss.run("sell 5m eurusd mkt stop=1.0950 reduce=yes")
    assert f"the exit #{stop.id} shrinks to 2m EUR" in " ".join(fss.prepare("sell 3m eurusd 1.1000").words)
    fss.dealt("sell 3m eurusd 1.1000")
    fss.price("1.0949", "1.0950")
    sent = fss.fill_next()
    fss.wait(stop, "filled")
    assert (sent[54], sent[38], fss.open_positions()) == ("2", "2000000", [])


@pytest.mark.parametrize("line", ["sell 1m eurusd 1.1050 reduce=yes", "sell 1m eurusd mkt stop=1.0950 reduce=yes"])
def test_an_exit_with_nothing_to_close_is_refused(fss, line):
    fss.dealt("sell 1m eurusd 1.1000")
    with pytest.raises(Refusal, match="no EUR/USD position for this to reduce: you are short 1,000,000 EUR"):
        fss.run(line)


def test_a_stop_loss_deals_no_worse_than_sl_within(fss):
    fss.dealt("buy 2m eurusd 1.1001 sl=1.0950 sl_within=10p")
    fss.price("1.0939", "1.0940")
    fss.alarm("beyond its worst price, 1.09400")
    assert fss.orders_sent() == [2_000_000]
    fss.price("1.0940", "1.0941")
    fss.clock.advance(2)
    assert fss.fill_next()[44].rstrip("0") == "1.094"


def test_a_stop_loss_says_what_its_take_profit_has_left_it(fss):
    entry, _ = fss.dealt("buy 5m eurusd 1.1001 tp=1.1050 sl=1.0950")
    fss.price("1.1050", "1.1051", size=2_000_000)
    sent = fss.trading.take("D")
    fss.price("1.1040", "1.1041")
    fss.fill(sent, 2_000_000, TransactTime=fss.stamp())
    (stop,) = (order for order in fss.desk.api.orders.outstanding() if order.request.stop)
    until(lambda: words.algo_summary(fss.order(stop)) == f"3m left, stop-loss of #{entry.id}, synthetic")


def test_an_exit_at_a_venue_is_amended_and_then_cancelled_there(fxr):
    fxr.dealt("buy 5m eurusd 1.1001")
    _, stop = fxr.rest("sell 5m eurusd mkt stop=1.0950 reduce=yes")
    fxr.dealt("sell 3m eurusd 1.1000")
    amendment = fxr.trading.take("G", {41: stop[11]})
    assert amendment[38] == "2000000"
    fxr.report(amendment, OrigClOrdID=stop[11], OrderID=f"V{stop[11]}", ExecType="5")
    fxr.dealt("sell 2m eurusd 1.1000")
    assert fxr.trading.take("F")[41] == amendment[11]


@pytest.mark.parametrize(("keys", "survives"), [({}, True), ({"survive": False}, False)])
def test_a_stop_that_guards_a_position_at_forexster_survives_a_disconnection_unless_told_not_to(
    tmp_path, keys, survives
):
    with Trader(tmp_path, "fxr", **keys) as fxr:
        fxr.price("1.1000", "1.1001")
        _, entry = fxr.rest("buy 1m eurusd mkt stop=1.1050")
        fxr.dealt("buy 2m eurusd 1.1001")
        _, stop = fxr.rest("sell 2m eurusd mkt stop=1.0950")
        assert ["H" in sent.get(18, "") for sent in (entry, stop)] == [False, survives]


def test_a_stop_loss_stays_when_the_venue_books_another_exits_fill_to_its_account(fss):
    fss.run("book buy 2m eurusd 1.1000 opening")
    first = fss.run("sell 2m eurusd mkt stop=1.0970 reduce=yes")
    fss.dealt("buy 1m eurusd 1.1001 sl=50p", Account="HOUSE")
    fss.price("1.0969", "1.0970")
    fss.fill(fss.trading.take("D"), 2_000_000, Account="HOUSE")
    fss.wait(first, "filled")
    fss.tick()
    fss.price("1.0950", "1.0951")
    assert fss.trading.take("D")[38] == "1000000"


def test_a_closing_deal_that_its_venue_books_to_another_account_raises_an_alarm(tmp_path):
    market = Market(tmp_path, TUESDAY, accounts={"a": None, "b": None})
    market.type("buy 2m eurusd quote sl=30p venue=a")
    market.books_to = "HOUSE"
    market.type("sell 2m eurusd quote venue=b")
    alarms = market.desk.alarms()
    market.desk.stop()
    assert [text.partition(",")[0] for text in alarms] == ["b booked #3 to HOUSE"]


def test_an_odd_amount_gets_out_as_far_as_a_venue_that_deals_in_steps_allows(rig):
    desk = rig("agg")
    desk.pin("agg", [("1.1000", 5_000_000, "UBS")], [("1.1001", 5_000_000, "UBS")])
    desk.run("book sell 921675.98 eurusd 1.1000 opening")
    desk.run("flatten eurusd")
    until(lambda: desk.position() == Decimal("-675.98"), desk.said)


@pytest.mark.parametrize("price", ["quote", "2640"])
def test_a_stop_loss_is_synthetic_where_the_venue_that_could_keep_it_lacks_the_pair(rig, price):
    desk = rig("fss", "fxr")
    desk.watch("XAU/USD", "fss")
    assert "only while fxterm is running" in " ".join(desk.prepare(f"buy 100 xauusd {price} sl=50bp").words)
