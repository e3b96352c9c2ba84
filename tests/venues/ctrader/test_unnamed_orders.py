"""A list of orders need not give ClOrdIDs. One of ours whose acknowledgement was lost then looks like a stranger's."""

from decimal import Decimal

import pytest

from tests.support.rig import until
from tests.venues.ctrader.broker import EURUSD, Broker

M = 1_000_000
POSITION = 1500


@pytest.fixture
def unanswered(tmp_path):
    """An entry for 3m with a stop-loss, of which nothing was heard before the desk stopped."""
    with Broker(tmp_path) as ct:
        ct.quote()
        return ct.place("buy 3m eurusd 1.0990 sl=1.0950")


def listing_it_unnamed(folder, sent, filled, **keys):
    broker = Broker(folder, positions=[(POSITION, EURUSD, filled)] if filled else [], **keys)
    progress = {"CumQty": filled, "AvgPx": "1.099", "OrdStatus": 1} if filled else {}
    broker.working = [broker.describe(sent, ClOrdID=None, **progress)]
    status = broker.describe(sent, ExecType="I", **progress)
    broker.trading.answers["H"] = lambda _: broker.trading.write("8", status)
    return broker


def at_the_venue(ct):
    return [order.id for order in ct.desk.door.orders.live() if not order.is_parent]


@pytest.mark.parametrize("hedging", [False, True])
@pytest.mark.parametrize("filled", [0, M])
def test_it_is_one_order_once_a_report_names_it_and_its_stop_loss_covers_every_fill(
    tmp_path, unanswered, filled, hedging
):
    order, sent = unanswered
    with listing_it_unnamed(tmp_path, sent, filled, hedging=hedging) as ct:
        assert at_the_venue(ct) == [order.id]
        assert (ct.order(order).filled, ct.alarms()) == (filled, [])
        ct.quote()
        ct.trade(sent, 3 * M, "1.099", ClOrdID=None)
        ct.wait(order, "filled")
        assert sum(amount for amount, _ in ct.booked(order)) == ct.position() == 3 * M
        ct.move("1.09400", "1.09410")
        assert ct.trading.take("D")[38] == str(3 * M)


def test_it_is_still_one_order_after_a_restart(tmp_path, unanswered):
    order, sent = unanswered
    for _ in range(2):
        with listing_it_unnamed(tmp_path, sent, M) as ct:
            assert at_the_venue(ct) == [order.id]
            assert (ct.booked(order), ct.position()) == ([(M, Decimal("1.099"))], M)
            assert sum(each.filled for each in ct.orders()) == M


def test_a_cancel_that_was_typed_for_the_duplicate_is_pursued_for_the_order(ct):
    order, sent = ct.place("buy 3m eurusd 1.0990")
    ct.report(sent, "I", ClOrdID=None)
    ct.run(f"cancel {order.id + 1}")
    ct.trading.take("F")
    ct.report(sent, "I")
    ct.wait(order, "cancelling")
    ct.report(sent, "4", ClOrdID=None, OrdStatus=4)
    ct.wait(order, "cancelled")
    assert at_the_venue(ct) == []


def test_a_late_acknowledgement_does_not_undo_what_the_unnamed_reports_told(ct):
    order, sent = ct.place("buy 3m eurusd 1.0990")
    ct.trade(sent, 3 * M, "1.099", ClOrdID=None)
    ct.report(sent)
    ct.wait(order, "filled")
    assert (at_the_venue(ct), ct.position()) == ([], 3 * M)


def test_a_fill_that_was_entered_by_hand_gives_way_to_the_venues(tmp_path):
    with Broker(tmp_path, answer_timeout=1) as ct:
        ct.quote()
        order, sent = ct.place("buy 3m eurusd 1.0990")
        ct.wait(order, "unknown")
        ct.run(f"settle {order.id} seen at the broker price=1.0990")
        ct.trade(sent, 3 * M, "1.0989", ClOrdID=None)
        ct.report(sent, "I", CumQty=3 * M, AvgPx="1.0989", OrdStatus=2)
        ct.hear("the venue's own fill replaces the one entered by hand")
        until(lambda: ct.position() == 3 * M)
        assert ct.order(order).average == Decimal("1.0989")


def test_a_strangers_order_on_the_same_terms_stays_an_order_of_its_own(ct):
    order, sent = ct.place("buy 3m eurusd 1.0990")
    ct.report(sent, "I", number=600, ClOrdID=None)
    ct.report(sent, number=500)
    ct.wait(order, "working")
    assert at_the_venue(ct) == [order.id, order.id + 1]
