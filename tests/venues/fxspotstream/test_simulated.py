"""Limit orders (sections 11.3 and 11.9), forwards and requests for stream, against the simulator."""

from datetime import UTC, datetime

import pytest

from fxterm.domain.errors import Refusal
from tests.support.rig import until
from tests.venues.shared import cash, flows, simulated

M = 1_000_000


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    with simulated(tmp_path_factory.mktemp("fss"), "fss") as rig:
        yield rig


@pytest.fixture
def fss(desk):
    desk.pin("fss", [("1.08490", M, "MS")], [("1.08510", M, "MS")])
    yield desk
    desk.wait_ready()
    desk.cancel_all()


def test_a_resting_order_fills_when_the_market_reaches_it(fss):
    order = fss.deal("buy 1m eurusd 1.0845", "working")
    fss.pin("fss", [("1.08430", M, "MS")], [("1.08450", M, "MS")])
    fss.wait(order, "filled")
    assert flows(fss.fills_of(order)) == cash(EUR=M, USD=-1_084_500)


@pytest.mark.parametrize(("tif", "code"), [("ioc", "3"), ("fok", "4")])
def test_an_aggressive_limit_order_deals_at_once(fss, tif, code):
    order, sent = fss.place(f"sell 1m eurusd 1.0849 tif={tif}", "fss")
    assert (sent[40], sent[59]) == ("2", code)
    fss.wait(order, "filled")


def test_a_good_till_date_order_carries_its_utc_time_and_expires(fss):
    order, sent = fss.place("buy 1m eurusd 1.08 expire=4s", "fss")
    expiry = datetime.strptime(sent[126], "%Y%m%d-%H:%M:%S.%f").replace(tzinfo=UTC)
    assert sent[59] == "6"
    assert 0 < (expiry - order.created).total_seconds() <= 4
    fss.wait(order, "expired")


def test_a_dma_order_rests_at_the_one_lp_named(fss):
    order, sent = fss.place("buy 1m eurusd 1.08 dma=yes lp=gs", "fss")
    assert [sent[tag] for tag in (847, 453, 448, 452)] == ["2000", "1", "GS", "35"]
    fss.wait(order, "working")
    fss.run(f"cancel {order.id}")
    fss.wait(order, "cancelled")


def test_the_end_of_the_week_cancels_a_resting_order(fss):
    order = fss.deal("buy 1m eurusd 1.08", "working")
    fss.control("fss", "end_of_week")
    fss.wait(order, "cancelled")


def test_an_amendment_places_only_what_is_unfilled_once_the_cancel_is_confirmed(fss):
    fss.script("fss", {"do": "fill_on_cancel", "amount": 400_000})
    order = fss.deal("buy 1m eurusd 1.08", "working")
    _, sent = fss.place(f"amend {order.id} price=1.081 amount=2m", "fss")
    assert (sent[38], sent[44]) == ("1600000", "1.081")
    assert fss.wait(order, "working").id != order.id
    assert not fss.received("fss", "G")


def test_an_amendment_places_nothing_when_the_order_fills_first(fss):
    fss.script("fss", {"do": "fill_on_cancel", "amount": M})
    order = fss.deal("buy 1m eurusd 1.08", "working")
    count = len(fss.received("fss", "D"))
    fss.run(f"amend {order.id} price=1.081")
    fss.wait(order, "filled")
    fss.deal("buy 1m eurusd quote")
    assert len(fss.received("fss", "D")) == count + 1


@pytest.mark.parametrize("lp", ["CITI", "UBS"])
def test_the_venue_accepts_a_vwap_order_under_each_lps_rung_rule(fss, lp):
    fss.pin("fss", [], [("1.08510", M, lp), ("1.08512", 2 * M, lp), ("1.08520", 3 * M, lp)])
    assert fss.deal("buy 3m eurusd quote vwap=yes").filled == 3 * M


def test_a_streamed_forward_is_listed_watched_and_dealt(fss):
    fss.watch("EUR/USD 1M")
    best = fss.book("EUR/USD 1M").offers[0]
    (fill,) = fss.fills_of(fss.deal("buy 100k eurusd quote tenor=1m"))
    assert "EUR/USD 1M" in map(str, fss.desk.api.market.listed("fss"))
    assert (fill.near.price, fill.near.value_date, fill.is_spot) == (best.price, best.value_date, False)


@pytest.mark.parametrize("tenor", ["1m", "sp/3m"])
@pytest.mark.parametrize("ccy", ["EUR", "USD"])
@pytest.mark.parametrize(("side", "sign"), [("buy", 1), ("sell", -1)])
def test_the_venue_fills_every_kind_of_request_for_stream(fss, tenor, ccy, side, sign):
    fss.run(f"rfs 1m eurusd {tenor} ccy={ccy} side={side}")
    until(lambda: fss.request().quotes, "quotes")
    assert flows(fss.fills_of(fss.deal(f"deal {side}")), -1)[ccy] == sign * M


def test_a_disconnection_ends_an_open_request(fss):
    fss.run("rfs 1m eurusd 1m")
    until(lambda: fss.request().quotes, "quotes")
    fss.control("fss", "disconnect", role="rfs_quotes")
    until(lambda: fss.request().state == "disconnected", fss.request)
    with pytest.raises(Refusal, match="the connection dropped"):
        fss.prepare("deal buy")
    fss.wait_ready()
