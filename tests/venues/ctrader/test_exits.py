"""At cTrader an exit only ever reduces what the broker holds."""

import pytest

from tests.support.rig import until
from tests.venues.ctrader.broker import EURUSD, Broker

M = 1_000_000
POSITION = 1500


def deal(ct, text, number):
    order, sent = ct.place(text)
    ct.trade(sent, sent[38], sent[44], number, PosMaintRptID=POSITION)
    return ct.wait(order, "filled")


def sales(ct):
    return [int(sent[38]) for sent in ct.trading.got("D") if sent[54] == "2"]


def test_two_stop_losses_that_fire_together_share_what_is_synthetic(ct):
    deal(ct, "buy 1m eurusd quote sl=1.0950", 500)
    deal(ct, "buy 2m eurusd quote sl=1.0950", 501)
    deal(ct, "sell 1.5m eurusd quote", 502)
    ct.move("1.09400", "1.09410")
    for number in (503, 504):
        sent = ct.trading.take("D")
        ct.trade(sent, sent[38], sent[44], number, PosMaintRptID=POSITION)
    until(lambda: not ct.desk.api.orders.outstanding())
    assert sum(sales(ct)) == 3 * M


@pytest.mark.parametrize("hedging", [False, True])
@pytest.mark.parametrize("is_filled", [False, True])
def test_a_stop_loss_waits_for_the_answer_to_an_order_that_is_closing_its_position(tmp_path, hedging, is_filled):
    with Broker(tmp_path, hedging=hedging) as ct:
        ct.quote()
        deal(ct, "buy 1m eurusd quote sl=1.0950", 500)
        ct.run("flatten eurusd exits=keep")
        closing = ct.trading.take("D")
        ct.move("1.09400", "1.09410")
        ct.hear("#2 TRIGGERED")
        if is_filled:
            ct.trade(closing, M, closing[44], 501, PosMaintRptID=POSITION)
            ct.hear("its position has been closed")
            assert sales(ct) == [M]
        else:
            ct.refuse(closing[11], "MARKET_CLOSED")
            assert ct.trading.take("D")[38] == str(M)


def test_an_order_that_rests_at_the_broker_does_not_hold_a_stop_loss_back(ct):
    deal(ct, "buy 1m eurusd quote sl=1.0950", 500)
    ct.rest("sell 1m eurusd 1.1050", number=501)
    ct.move("1.09400", "1.09410")
    assert ct.trading.take("D")[38] == str(M)


def test_an_entry_that_fills_again_after_the_broker_has_closed_its_position_has_its_exits_again(ct):
    order, sent = ct.rest("buy 10m eurusd 1.0990 tp=20p sl=30p")
    ct.trade(sent, 4 * M, "1.099")
    by_the_broker = {54: "2", 38: 4 * M, 40: "1", 55: EURUSD}
    ct.trade(by_the_broker, 4 * M, "1.1", 600, PosMaintRptID=POSITION)
    ct.wait(order.id + 2, "waiting")
    ct.trade(sent, 10 * M, "1.099")
    assert ct.wait(order.id + 2, "working").request.amount == 6 * M
