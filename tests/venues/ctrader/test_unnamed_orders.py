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
    return broker


def at_the_venue(ct):
    return [order.id for order in ct.desk.api.orders.outstanding() if not order.is_parent]


@pytest.mark.parametrize("hedging", [False, True])
@pytest.mark.parametrize("filled", [0, M])
def test_it_is_one_order_and_its_stop_loss_covers_every_fill(tmp_path, unanswered, filled, hedging):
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
    sent |= {44: "1.0985"}  # changed on the broker's screen
    ct.report(sent, "I", ClOrdID=None)
    ct.run(f"cancel {order.id + 1}")
    ct.trading.take("F")
    ct.report(sent, "I")
    ct.wait(order, "cancelling")
    ct.report(sent, "4", ClOrdID=None, OrdStatus=4)
    ct.wait(order, "cancelled")
    assert at_the_venue(ct) == []


def test_a_late_acknowledgement_does_not_undo_what_the_unnamed_execution_reports_told(ct):
    order, sent = ct.place("buy 3m eurusd 1.0990")
    ct.trade(sent, 3 * M, "1.099", ClOrdID=None)
    ct.report(sent)
    ct.wait(order, "filled")
    assert (at_the_venue(ct), ct.position()) == ([], 3 * M)


def test_a_fill_that_was_entered_by_hand_gives_way_to_the_venues(tmp_path):
    with Broker(tmp_path) as ct:
        ct.quote()
        order, sent = ct.place("buy 3m eurusd 1.0990")
        ct.let_answer_timeout_pass()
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
    assert "taken for each other" in ct.hear("have the same terms")
    ids = {each.venue_order_id: each.cl_ord_id for each in ct.desk.api.orders.outstanding()}
    assert ids == {"600": "", "500": sent[11]}
    assert at_the_venue(ct) == [order.id, order.id + 1]


@pytest.mark.parametrize(
    "other", [{"Price": "1.0991"}, {"OrderQty": 2 * M}, {"Side": 2}, {"OrdType": 1, "Price": None}, {"ClOrdID": "x"}]
)
def test_a_strangers_order_on_other_terms_is_not_taken_for_it(ct, other):
    order, sent = ct.place("buy 3m eurusd 1.0990")
    ct.report(sent, "I", number=600, **{"ClOrdID": None} | other)
    ct.report(sent, number=500)
    assert ct.wait(order, "working").venue_order_id == "500"
    assert (at_the_venue(ct), ct.alarms()) == ([order.id, order.id + 1], [])


@pytest.mark.parametrize("unnamed", [1, 2])
def test_two_alike_each_end_up_with_a_pair_of_ids_that_the_venue_knows(ct, unnamed):
    sent = {number: ct.place("buy 3m eurusd 1.0990")[1] for number in (500, 501)}
    for number in list(sent)[:unnamed]:
        ct.report(sent[number], "I", number=number, ClOrdID=None)
    for number in reversed(sent):
        ct.report(sent[number], "I", number=number)
    ids = {each.venue_order_id: each.cl_ord_id for each in ct.desk.api.orders.outstanding()}
    assert ids == {str(number): each[11] for number, each in sent.items()}
    assert ct.alarms() == []


@pytest.mark.parametrize("hedging", [False, True])
def test_a_stop_loss_counts_its_own_unnamed_fill_once(tmp_path, hedging):
    with Broker(tmp_path, hedging=hedging) as ct:
        ct.quote()
        order, sent = ct.place("buy 3m eurusd quote sl=1.0950")
        ct.trade(sent, 3 * M, sent[44])
        ct.wait(order, "filled")
        ct.move("1.09490", "1.09500", M)
        first = ct.trading.take("D")
        ct.move("1.09480", "1.09490")  # before the fill, or the stop could take the old 1m again
        ct.trade(first, M, "1.0949", 501, ClOrdID=None, PosMaintRptID=POSITION)
        ct.report(first, "I", 501, CumQty=M, AvgPx="1.0949", OrdStatus=2, PosMaintRptID=POSITION)
        assert (first[38], ct.trading.take("D")[38]) == (str(M), str(2 * M))


def test_what_is_left_of_an_amended_duplicate_keeps_the_stop_loss(ct):
    order, sent = ct.place("buy 3m eurusd 1.0990 sl=1.0950")
    sent |= {44: "1.0988"}  # changed on the broker's screen
    progress = {"CumQty": M, "AvgPx": "1.0988"}
    ct.report(sent, "I", ClOrdID=None, OrdStatus=1, **progress)
    ct.run(f"amend {order.id + 2} price=1.0985")
    ct.trading.take("F")
    ct.report(sent, "4", ClOrdID=None, OrdStatus=4, **progress)
    rest = ct.trading.take("D")
    ct.report(sent, "I", OrdStatus=4, **progress)
    ct.trade(rest, 2 * M, "1.0985", 501, PosMaintRptID=POSITION)
    until(lambda: ct.wait(order.id + 1, "working").leaves == 3 * M, ct.said)
