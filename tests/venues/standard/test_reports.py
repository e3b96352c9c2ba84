"""The ways in which standard venues report on orders, played to a real desk."""

from contextlib import ExitStack
from datetime import timedelta
from decimal import Decimal

import pytest

from tests.support.rig import until
from tests.venues.gateway import Scripted, body


@pytest.fixture
def desk_with(tmp_path):
    with ExitStack() as stack:

        def start(profile=None, **keys):
            desk = Scripted(tmp_path / "state", "v", "standard", roles=("trading",), profile=profile or {}, **keys)
            stack.enter_context(desk)
            if desk.desk.api.config.venues["v"].profile.orders.status_requests == ("H", "AF"):
                desk.trading.send("8", f"584={desk.trading.take('AF')[584]}|911=0|150=I|39=8")
            until(lambda: desk.connection("v").ready)
            return desk

        yield start


def place(desk, text="buy 1m eurusd 1.0950", symbol="55=EUR/USD"):
    """Returns the order, and a function that sends a report on it."""
    order, sent = desk.place(text)

    def tell(fields):
        desk.trading.send("8", f"{fields}|11={sent[11]}|37=O{order.id}|{symbol}|54={sent[54]}")

    return order, tell


def booked(desk):
    return [(fill.near.base_amount, fill.price) for fill in desk.fills()]


def alarms(desk):
    return [alarm.text for alarm in desk.desk.api.health.alarms()]


def test_a_fill_told_twice_under_different_ids_is_booked_once(desk_with):
    desk = desk_with()
    for _ in range(2):
        order, tell = place(desk)
        tell("17=801|150=0|39=0|14=0|32=0|31=1.095|6=1.095")
        tell("17=802|150=F|39=7|14=1000000|32=1000000|31=1.095|6=1.095")
        tell("17=9|150=F|39=2|14=1000000|32=1000000|31=1.095|6=1.095")
        assert desk.order(order).status == "filled"
    assert (desk.position(), alarms(desk)) == (2_000_000, [])


def test_part_fills_under_one_id_are_each_booked_at_their_own_price(desk_with):
    desk = desk_with()
    _, tell = place(desk)
    tell("17=7|150=0|39=0|14=0")
    tell("17=7|150=1|39=1|14=500000|32=500000|31=1.0949|6=1.0949")
    tell("17=7|150=2|39=2|14=1000000|32=500000|31=1.0948|6=1.0949")
    assert booked(desk) == [(500_000, Decimal("1.0949")), (500_000, Decimal("1.0948"))]


def test_a_trade_with_no_cum_qty_is_booked_by_its_exec_id(desk_with):
    desk = desk_with()
    _, tell = place(desk)
    for exec_id in ("A", "A", "B"):
        tell(f"17={exec_id}|150=F|39=1|32=200000|31=1.095")
    assert desk.position() == 400_000


@pytest.mark.parametrize("total_after", [300_000, 500_000], ids=["CumQty falls", "CumQty stays"])
def test_after_a_bust_the_next_trade_is_booked_for_its_own_amount(desk_with, total_after):
    desk = desk_with()
    _, tell = place(desk)
    first = "17=A|150=F|39=1|14=200000|32=200000|31=1.095"
    tell(first)
    tell(f"17=B|19=A|150=H|39=0|14={total_after - 300_000}")
    tell(f"97=Y|{first}")
    tell(f"17=C|150=F|39=1|14={total_after}|32=300000|31=1.094")
    assert booked(desk) == [(300_000, Decimal("1.094"))]


def test_a_bust_after_the_venues_clock_has_stepped_back_does_not_hide_the_next_fills(desk_with):
    desk = desk_with()
    _, tell = place(desk)
    tell("17=A|150=F|39=1|14=300000|32=300000|31=1.095")
    desk.trading.late = timedelta(seconds=100)
    tell("17=B|19=A|150=H|39=0|14=0")
    tell("17=C|150=F|39=1|14=200000|32=200000|31=1.094")
    assert desk.position() == 200_000


def test_a_correction_replaces_its_trade_and_can_itself_be_busted(desk_with):
    desk = desk_with()
    _, tell = place(desk)
    tell("17=A|150=F|39=1|14=200000|32=200000|31=1.095")
    tell("17=B|19=A|150=G|39=1|14=200000|32=200000|31=1.094")
    tell("17=C|150=F|39=1|14=300000|32=100000|31=1.093")
    assert booked(desk) == [(200_000, Decimal("1.094")), (100_000, Decimal("1.093"))]
    tell("17=D|19=A|150=H|39=1|14=100000")
    assert desk.position() == 100_000


@pytest.mark.parametrize("fields", ["150=A|39=A", "150=0|39=B", "150=I|39=5", "150=7|39=0"])
def test_each_odd_acknowledgement_leaves_the_order_working(desk_with, fields):
    desk = desk_with()
    order, tell = place(desk)
    tell(f"17=1|{fields}|14=0")
    assert (desk.order(order).status, alarms(desk)) == ("working", [])


@pytest.mark.parametrize("placeholders", ["54=7|37=0|55=EUR/USD", "54=7|37=UNKNOWN|55=UNKNOWN|38=0"])
def test_a_skeletal_rejection_is_matched_by_its_cl_ord_id(desk_with, placeholders):
    desk = desk_with()
    order, sent = desk.place("buy 1m eurusd 1.0950")
    desk.trading.send("8", f"11={sent[11]}|17=0|150=8|39=8|14=0|58=No margin|{placeholders}")
    assert (desk.order(order).status, desk.order(order).note, alarms(desk)) == ("rejected", "No margin", [])


@pytest.mark.parametrize("exec_type", ["I", "8"])
def test_an_order_that_the_venue_does_not_know_is_unknown_and_not_rejected(desk_with, exec_type):
    desk = desk_with()
    order, sent = desk.place("buy 1m eurusd 1.0950")
    desk.trading.send("8", f"11={sent[11]}|37=0|17=0|150={exec_type}|39=8|103=5|14=0|38=0|54=1")
    assert desk.order(order).status == "unknown"


def test_a_refused_amendment_with_no_order_id_leaves_the_order_working(desk_with):
    desk = desk_with()
    order, tell = place(desk)
    tell("17=1|150=0|39=0|14=0")
    _, sent = desk.place(f"amend {order.id} price=1.0960", "G")
    desk.trading.send("9", f"11={sent[11]}|41={sent[41]}|37=NONE|39=0|102=2|434=2|58=Bad price")
    assert (desk.order(order).status, desk.order(order).request.price) == ("working", Decimal("1.095"))


def test_a_part_filled_order_is_amended_by_a_cancel_and_a_new_order_for_the_rest(desk_with):
    desk = desk_with()
    order, tell = place(desk)
    tell("17=1|150=F|39=1|14=400000|32=400000|31=1.095")
    desk.place(f"amend {order.id} price=1.0960", "F")
    tell("17=2|150=4|39=4|14=400000|151=600000")
    assert (desk.trading.take("D")[38], desk.trading.got("G")) == ("600000", [])


def test_an_order_whose_replace_keeps_its_first_id_is_cancelled_under_that_id(desk_with):
    desk = desk_with({"orders": {"replace": {"renames": False}}})
    order, tell = place(desk)
    tell("17=1|150=0|39=0|14=0")
    desk.place(f"amend {order.id} price=1.0960", "G")
    tell("17=2|150=5|39=0|14=0|38=1000000|40=2|44=1.096")
    assert desk.order(order).request.price == Decimal("1.096")
    assert desk.place(f"cancel {order.id}", "F")[1][41] == order.cl_ord_id


def test_the_refusal_of_a_cancel_under_the_orders_own_id_does_not_end_the_order(desk_with):
    desk = desk_with("primexm")
    order, tell = place(desk)
    tell("17=0|150=0|39=0|14=0")
    assert body(desk.place(f"cancel {order.id}", "F")[1]) == {11: order.cl_ord_id}
    tell("17=0|150=8|39=8|14=0|58=Try again")
    assert desk.order(order).status == "cancelling"


def test_a_trade_from_elsewhere_is_booked_in_currency_and_one_in_the_term_currency_is_not(desk_with):
    desk = desk_with("lmax-london")
    desk.trading.send("8", "11=W1|37=X|17=1|48=100637|22=8|54=2|38=1.5|150=F|39=2|14=1.5|32=1.5|31=2000|1=55501")
    (fill,) = desk.fills()
    assert (str(fill.pair), fill.side, fill.near.base_amount, fill.account) == ("XAU/USD", "sell", 15, "v")


@pytest.mark.parametrize(("fields", "why"), [("55=EUR/USD|15=USD", "dealt in USD"), ("55=US30", "for US30")])
def test_a_trade_that_cannot_be_booked_raises_an_alarm(desk_with, fields, why):
    desk = desk_with({"units": {"contract": 1}})
    desk.trading.send("8", f"11=W1|37=X|17=1|{fields}|54=2|38=1000|150=F|39=2|14=1000|32=1000|31=1.1")
    assert (desk.fills(), [why in text for text in alarms(desk)]) == ([], [True])


def test_an_order_from_an_earlier_run_is_in_the_base_currency_whatever_its_report_says(desk_with):
    desk = desk_with()
    desk.trading.send("8", "11=6B37E001ABCDEF-7|37=X|17=1|55=EUR/USD|15=USD|54=2|38=1000|150=F|39=2|14=1000|6=1.1")
    assert desk.position() == -1000


@pytest.mark.parametrize(("status", "state"), [("4", "cancelled"), ("1", "partial")])
def test_a_status_under_a_cl_ord_id_that_the_journal_lacks_still_books_its_fills(desk_with, status, state):
    desk = desk_with()
    order, tell = place(desk)
    tell("17=1|150=0|39=0|14=0")
    answer = f"150=I|39={status}|14=400000|6=1.095|38=1000000|55=EUR/USD|54=1"
    desk.trading.send("8", f"11=LOST|41={order.cl_ord_id}|37=O{order.id}|17=0|{answer}")
    assert (desk.position(), desk.order(order).status, desk.order(order).cl_ord_id) == (400_000, state, "LOST")


def test_an_old_report_that_is_repeated_after_a_logon_does_not_stand_for_the_orders_status(desk_with):
    desk = desk_with({"orders": {"status_requests": ["H", "AF"]}}, connection={"reset_on_logon": True})
    order, tell = place(desk)
    tell("17=1|150=0|39=0|14=0")
    desk.trading.log_on_again()
    request = desk.trading.take("AF")[584]
    tell("97=Y|17=1|150=0|39=0|14=0")
    desk.trading.send("8", f"584={request}|911=0|150=I|39=8")
    assert desk.trading.take("H")[11] == order.cl_ord_id


def test_two_trades_from_elsewhere_under_one_cl_ord_id_are_both_booked(desk_with):
    desk = desk_with()
    for order_id, side in (("A", 1), ("B", 2), ("A", 1)):
        desk.trading.send("8", f"11=1|37={order_id}|17=1|55=EUR/USD|54={side}|38=1000|150=F|39=2|14=1000|6=1.1")
    assert [fill.side for fill in desk.fills()] == ["buy", "sell"]


@pytest.mark.parametrize(
    ("taking_back", "left"),
    [("150=H|14=0", []), ("150=G|14=400000|32=400000|31=1.094", [(400_000, Decimal("1.094"))])],
)
def test_a_fill_that_was_learnt_from_a_status_can_be_busted_or_corrected(desk_with, taking_back, left):
    desk = desk_with()
    _, tell = place(desk)
    tell("17=0|150=I|39=1|14=400000|6=1.095")
    tell(f"17=B|19=A|39=1|{taking_back}")
    assert booked(desk) == left


def test_a_correction_of_one_of_several_merged_trades_is_not_booked_as_another(desk_with):
    desk = desk_with()
    _, tell = place(desk)
    tell("17=0|150=I|39=1|14=400000|6=1.095")
    tell("17=B|19=A|150=G|39=1|14=400000|32=100000|31=1.094")
    assert (desk.position(), len(alarms(desk))) == (400_000, 1)


def test_after_a_bust_a_status_still_brings_the_fills_that_were_missed(desk_with):
    desk = desk_with()
    order, tell = place(desk)
    tell("17=A|150=F|39=1|14=200000|32=200000|31=1.095")
    tell("17=B|19=A|150=H|39=0|14=0")
    tell("17=0|150=I|39=2|14=1000000|6=1.094")
    assert (desk.position(), desk.order(order).status) == (1_000_000, "filled")


@pytest.mark.parametrize("fields", ["150=I|39=0|14=0", "150=D|39=0|14=0", "150=F|39=1|14=600000|32=600000|31=1.095"])
def test_a_cum_qty_that_has_gone_back_raises_an_alarm(desk_with, fields):
    desk = desk_with()
    _, tell = place(desk)
    tell("17=A|150=F|39=1|14=400000|32=400000|31=1.095")
    tell(f"17=B|{fields}|6=1.095")
    assert [text for text in alarms(desk) if "the venue counts" in text]


def test_with_no_avg_px_a_missed_trade_still_reaches_the_position_with_an_alarm(desk_with):
    desk = desk_with()
    _, tell = place(desk)
    tell("17=B|150=F|39=1|14=300000|32=200000|31=1.094")
    assert (desk.position(), ["only the last one's price" in text for text in alarms(desk)]) == (300_000, [True])


def test_a_status_of_rejected_that_only_echoes_our_order_id_leaves_the_order_unknown(desk_with):
    desk = desk_with()
    order, tell = place(desk)
    tell("17=1|150=0|39=0|14=0")
    tell("17=0|150=I|39=8|14=0|58=Sorry")
    assert desk.order(order).status == "unknown"


def test_with_shared_exec_ids_a_bust_takes_the_fill_of_its_amount_and_later_fills_are_booked(desk_with):
    desk = desk_with()
    _, tell = place(desk)
    tell("17=7|150=F|39=1|14=400000|32=400000|31=1.095")
    tell("17=7|150=F|39=1|14=500000|32=100000|31=1.094")
    tell("17=8|19=7|150=H|39=1|14=100000|32=400000")
    tell("17=7|150=F|39=1|14=400000|32=300000|31=1.093")
    assert booked(desk) == [(100_000, Decimal("1.094")), (300_000, Decimal("1.093"))]


def test_a_fill_told_twice_after_a_bust_that_stays_in_cum_qty_is_booked_once(desk_with):
    desk = desk_with()
    _, tell = place(desk)
    tell("17=A|150=F|39=1|14=400000|32=400000|31=1.095")
    tell("17=B|19=A|150=H|39=1|14=400000")
    for exec_id in "CD":
        tell(f"17={exec_id}|150=F|39=1|14=700000|32=300000|31=1.094")
    assert desk.position() == 300_000


@pytest.mark.parametrize("known_by", ["17=A|150=F|32=400000|31=1.095", "17=0|150=I|6=1.095"])
def test_a_bust_of_a_trade_that_we_never_had_takes_no_other(desk_with, known_by):
    desk = desk_with()
    _, tell = place(desk)
    tell(f"{known_by}|39=1|14=400000")
    tell("17=C|19=B|150=H|39=1|14=0|32=50000")
    assert (desk.position(), len(alarms(desk))) == (400_000, 1)


def test_the_refusal_of_a_status_request_does_not_reject_the_order_and_raises_an_alarm(desk_with):
    desk = desk_with("centroid")
    order, tell = place(desk, symbol="55=EURUSD")
    tell("17=1|150=0|39=0|14=0")
    desk.place(f"status {order.id}", "H")
    tell("17=0|150=8|39=8|14=0|58=Too many requests")
    assert (desk.order(order).status, ["may have FILLED" in text for text in alarms(desk)]) == ("unknown", [True])


def test_where_orders_die_with_the_connection_the_confirmation_says_so_and_stops_are_synthetic(desk_with):
    desk = desk_with({"orders": {"on_disconnect": "cancel"}})
    assert "cancels it at any disconnection" in " ".join(desk.prepare("buy 1m eurusd 1.0950").words)
    assert "stop" not in desk.venue.capabilities.tifs


@pytest.mark.parametrize(("days", "doubts"), [(0, []), (7, [True])])
def test_a_fill_that_is_learnt_from_a_status_on_a_later_day_has_its_value_date_doubted(desk_with, days, doubts):
    desk = desk_with()
    _, tell = place(desk)
    tell("17=1|150=0|39=0|14=0")
    desk.inside.between_jobs(lambda: desk.clock.advance(days * 86_400))
    tell("17=0|150=I|39=1|14=400000|6=1.095")
    assert ["value date may be too late" in text for text in alarms(desk)] == doubts


def test_a_working_order_that_is_not_answered_for_after_a_logon_becomes_unknown(desk_with):
    desk = desk_with(connection={"reset_on_logon": True})
    order, tell = place(desk)
    tell("17=1|150=0|39=0|14=0")
    desk.trading.log_on_again()
    assert desk.trading.take("H")[11] == order.cl_ord_id
    assert not desk.connection("v").ready
    desk.let_answer_timeout_pass()
    assert (desk.order(order).status, desk.connection("v").ready) == ("unknown", True)


def test_a_profile_can_add_to_the_logon_and_wait_for_the_session_to_open(tmp_path):
    profile = {"session": {"logon": ["10064=ext.9"], "wait_for_status": True}}
    with Scripted(tmp_path / "state", "v", "standard", roles=("trading",), profile=profile) as desk:
        assert desk.trading.take("A")[10064] == "ext.9"
        assert "waiting for the venue to open" in desk.connection("v").obstacle
        desk.trading.send("h", "336=FX|340=2")
        assert desk.connection("v").ready


def test_an_old_price_that_is_sent_again_on_the_only_connection_is_not_shown(tmp_path):
    with Scripted(tmp_path / "state", "v", "standard", roles=("trading",), watch=["EUR/USD"]) as desk:
        stream = desk.trading.take("V")[262]
        for price, header in (("1.1", ""), ("1.2", "43=Y|122=20200101-00:00:00|")):
            desk.trading.send("W", f"{header}262={stream}|55=EUR/USD|268=1|269=0|270={price}|271=1000000")
        assert [level.text for level in desk.book().bids] == ["1.1"]
        desk.trading.send("i", f"117=Q7|296=1|302={stream}|295=0")
        assert desk.trading.take("b")[117] == "Q7"
