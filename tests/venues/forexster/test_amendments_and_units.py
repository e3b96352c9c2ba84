"""What section 6.2 lets an amendment change, the units of section 6.1, and orders that another client placed."""

from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from tests.support.played import Played, bid, offer
from tests.venues.shared import simulated

LIMIT = "buy 1m eurusd 1.0990"
STOP = "buy 1m eurusd mkt stop=1.1020"
STOP_LIMIT = "buy 1m eurusd 1.1025 stop=1.1020"


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    with Played(tmp_path_factory.mktemp("fxr"), "fxr", max_price_age=600, answer_timeout=600) as rig:
        rig.show(bid("1.10000"), offer("1.10010"))
        yield rig


@pytest.fixture
def fxr(desk):
    return desk.fresh()


def adopt(fxr, text):
    fxr.trading.send("8", f"17=0|150=0|39=0|14=0|55=EUR/USD|59=1|{text}")
    return fxr.orders()[-1]


@pytest.mark.parametrize(
    ("placed", "change", "wanted"),
    [
        (LIMIT, "price=mkt", ("1", None, None)),
        (LIMIT, "price=mkt stop=1.1020", ("3", None, "1.1020")),
        (LIMIT, "price=1.1025 stop=1.1020", ("4", "1.1025", "1.1020")),
        (STOP, "price=mkt", ("1", None, None)),
        (STOP, "stop=none", ("1", None, None)),
        (STOP, "price=1.0990 stop=none", ("2", "1.0990", None)),
        (STOP_LIMIT, "price=mkt", ("3", None, None)),  # the venue brings the stop forward
    ],
)
def test_an_amendment_can_change_the_type_of_an_order(fxr, placed, change, wanted):
    order, sent = fxr.rest(placed)
    _, amendment = fxr.place(f"amend {order.id} {change}", "G")
    assert (amendment[40], amendment.get(44), amendment.get(99)) == wanted
    fxr.report(amendment, ExecType="5", OrigClOrdID=sent[11])
    assert (fxr.order(order).status, fxr.alarms()) == ("working", [])
    fxr.end(order, amendment)


def test_a_limit_that_is_amended_to_the_market_fills_at_the_simulator(tmp_path):
    with simulated(tmp_path, "fxr") as rig:
        rig.pin("fxr", [("1.10000", 5_000_000, "BK11")], [("1.10010", 5_000_000, "BK24")])
        order = rig.deal(LIMIT, "working")
        rig.run(f"amend {order.id} price=mkt")
        assert rig.wait(order, "filled").average == Decimal("1.10010")


def test_an_oco_pair_keeps_its_type(fxr):
    order, _ = fxr.rest(f"{LIMIT} oco=1.1020")
    with pytest.raises(Refusal, match="OCO pair must stay"):
        fxr.run(f"amend {order.id} price=mkt")


def test_a_venue_that_ignores_the_type_in_an_amendment_is_not_sent_another(tmp_path):
    with Played(tmp_path, "agg") as agg:
        order, _ = agg.rest(LIMIT)
        with pytest.raises(Refusal, match="cannot change the type"):
            agg.run(f"amend {order.id} price=mkt")


@pytest.mark.parametrize(("amount", "tag"), [("38=1100000|15=USD", 38), ("152=1100000", 152)])
def test_an_adopted_orders_term_amount_is_amended_in_the_tag_that_it_came_in(fxr, amount, tag):
    order = adopt(fxr, f"11=OTHER{tag}|37=7{tag}0|54=1|40=2|44=1.0990|{amount}")
    _, amendment = fxr.place(f"amend {order.id} amount=2.2m", "G")
    assert {each: amendment[each] for each in (38, 152) if each in amendment} == {tag: "2200000"}


@pytest.mark.parametrize(
    ("fields", "origin"),
    [
        ("11=mine-TP:801|37=801|40=2|44=1.11|7737=800", "take-profit"),
        ("11=mine-SL:811|37=811|40=3|99=1.09|7747=810", "stop-loss"),
        ("11=mine-oco:821|37=821|40=3|99=1.09|7757=820", "OCO stop"),
    ],
)
def test_a_linked_order_is_recognised_under_a_prefix_that_another_client_chose(fxr, fields, origin):
    assert adopt(fxr, f"54=2|38=1000000|{fields}").origin == origin


def test_an_oco_stop_limit_that_states_no_stop_has_the_one_that_we_gave(fxr):
    _, sent = fxr.rest(f"{LIMIT} oco=1.1020 oco_limit=1.1025")
    stop = adopt(fxr, f"11=AutoOCO:831|37=831|54=1|38=1000000|40=4|44=1.1025|7757=V{sent[11]}")
    assert stop.request.stop == Decimal("1.1020")


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (f"{LIMIT} sl=25pts", "'pts' is neither a unit nor a currency"),
        (f"{LIMIT} tp=25bps", "'bps' is neither a unit nor a currency"),
        ("buy 1m eurusd peg peg_offset=-2pts", "'pts' is neither a unit nor a currency"),
        (f"{LIMIT} sl=25bp", "not a distance that Forexster takes"),
        (f"{LIMIT} sl=0p", "above zero"),
    ],
)
def test_a_distance_in_a_unit_that_the_venue_lacks_is_refused(fxr, text, why):
    with pytest.raises(Refusal, match=why):
        fxr.run(text)


@pytest.mark.parametrize(("typed", "wanted"), [("500gbp", ("500", "GBP")), ("5kmxn", ("5000", "MXN"))])
def test_a_loss_can_be_given_in_a_third_currency(fxr, typed, wanted):
    _, sent = fxr.place(f"{LIMIT} sl={typed}")
    assert (sent[7742], sent[7743]) == wanted


def test_a_market_order_that_lasts_can_survive_a_disconnection(fxr):
    _, sent = fxr.place("buy 1m eurusd mkt tif=gtc survive=yes")
    assert (sent[40], sent[59], sent[18]) == ("1", "1", "H")
