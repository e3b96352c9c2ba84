"""cTrader's netting and hedging accounts."""

import pytest

from fxterm.sim.process import SimError
from tests.sim import ctrader
from tests.sim.ctrader import BUY, SELL, code

sim = ctrader.sim
broker = ctrader.broker


def amounts(broker):
    return [each["amount"] for each in broker.call("positions")]


def test_no_positions_is_one_report_that_says_so(broker):
    (reply,) = broker.positions()
    assert reply.pick(35, 710, 727, 728, 721, 55, 702) == ("AP", "held", "0", "2", None, None, None)


def test_a_netting_account_has_one_position_at_its_average_opening_price(broker):
    broker.pin(offers=[("1.1", 10_000)])
    position = broker.order(BUY)[0][721]
    broker.pin(bids=[("1.15", 50_000)], offers=[("1.2", 10_000)])
    assert broker.order(BUY)[0][721] == position
    broker.order("54=2|38=5000|40=1")
    (reply,) = broker.positions()
    assert reply.pick(721, 727, 728, 55, 730) == (position, "1", "0", broker.ids["EURUSD"], "1.15")
    assert reply.fields[-4:-1] == [(702, "1"), (704, "15000"), (705, "0")]
    broker.order("54=2|38=20000|40=1")
    assert broker.positions()[0].pick(704, 705) == ("0", "5000")
    assert broker.call("positions") == [{"id": position, "pair": "EUR/USD", "amount": "-5000"}]


def test_a_netting_account_refuses_a_position_id(broker):
    position = broker.order(BUY)[0][721]
    assert code(broker.order(f"{SELL}|721={position}")[0]) == "INVALID_REQUEST"


def test_on_a_hedging_account_only_an_order_that_names_a_position_reduces_it(broker):
    broker.call("account", hedging=True)
    long = broker.order(BUY)[0][721]
    short = broker.order(SELL)[0][721]
    assert [each.pick(721, 727) for each in broker.positions()] == [(long, "2"), (short, "2")]
    assert [each[721] for each in broker.positions(f"721={short}")] == [short]
    with pytest.raises(SimError, match="one position for a pair"):
        broker.call("account", hedging=False)
    broker.order(f"{SELL}|721={long}")
    assert amounts(broker) == ["-10000"]
    assert code(broker.order(f"{SELL}|721={long}")[0]) == "POSITION_NOT_FOUND"


def test_an_outside_trade_is_reported_with_no_client_id(broker):
    trade = broker.call("outside_trade", pair="USD/JPY", side="sell", amount=3000, price="149.5")
    ack, fill = broker.trading.drain()
    assert ack.pick(150, 11) == ("0", None)
    assert fill.pick(150, 11, 37, 54, 55, 6) == ("F", None, trade["order_id"], "2", broker.ids["USDJPY"], "149.5")
    assert broker.fills(None)[-1]["exec_id"] == trade["exec_id"] == f"{fill[37]}-3000"


def test_a_silent_outside_trade_shows_only_in_the_positions(broker):
    assert broker.tell("outside_trade", pair="EUR/USD", side="buy", amount=3000, silent=True) == []
    assert amounts(broker) == ["3000"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"pair": "EUR/THB"}, "does not list"),
        ({"side": "up"}, "buy or sell"),
        ({"amount": 0}, "above zero"),
        ({"position": 9}, "No position"),
    ],
)
def test_a_bad_outside_trade_says_why(broker, change, reason):
    with pytest.raises(SimError, match=reason):
        broker.call("outside_trade", **({"pair": "EUR/USD", "side": "buy", "amount": 1000} | change))
