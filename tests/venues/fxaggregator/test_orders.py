"""Section 6 tag for tag, against a scripted gateway."""

import itertools
from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from tests.venues.gateway import Scripted, body, fields
from tests.venues.shared import cash, flows

M = 1_000_000
_exec_ids = itertools.count(1)


def opened(rig):
    rig.trading.send("h", "336=Trade|340=2|58=ver. 2.0.2|11020=Nevabank")
    return rig


@pytest.fixture(scope="module")
def agg(tmp_path_factory):
    with Scripted(tmp_path_factory.mktemp("agg"), "agg", "fxaggregator", ("trading",), answer_timeout=600) as rig:
        yield opened(rig)


def report(agg, sent, text):
    echo = {tag: sent[tag] for tag in (11, 55, 54, 38, 40, 44)} | {17: f"E{next(_exec_ids)}"} | fields(text)
    agg.trading.send("8", "|".join(f"{tag}={value}" for tag, value in echo.items()))


def placed(agg, command):
    """What a command sends. The order is then rejected, which the venue does with no OrderID."""
    order, sent = agg.place(command)
    report(agg, sent, "150=8|39=8|103=3|14=0|151=0")
    assert (agg.order(order).status, agg.order(order).note) == ("rejected", "order exceeds limit")
    assert len(sent[11]) <= 32
    return body(sent, 11)


def working(agg, command):
    order, sent = agg.place(command)
    report(agg, sent, f"37=O{order.id}|150=0|39=0|14=0|151={sent[38]}|6=0")
    return order, sent


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("1.4120", "40=2|44=1.4120|59=1"),
        ("1.4120 tif=ioc", "40=2|44=1.4120|59=3"),
        ("mkt", "40=1|44=0|59=3"),
        ("mkt stop=1.4100", "40=3|44=1.4100|59=1"),
        ("1.4120 expire=2099-06-30T15:30", "40=2|44=1.4120|59=A|126=20990630-15:30:00"),
        ("1.4120 expire=90s", "40=2|44=1.4120|59=B|126=00000000-00:01:30"),
        ("1.4120 show=500k ref_price=1.41 account=A1", "40=2|44=1.4120|59=1|210=500000|11030=1.41|1=A1"),
        ("1.4120 lp=nevabank", "40=2|44=1.4120|59=1|128=Nevabank"),
    ],
)
def test_each_kind_of_order_goes_in_its_own_tags(agg, rest, expected):
    assert placed(agg, f"sell 2m eurusd {rest}") == fields(f"55=EUR/USD|54=2|38=2000000|{expected}")


def test_the_russian_edition_has_its_own_codes_and_status_requests_can_be_turned_on(tmp_path):
    with Scripted(tmp_path, "agg", "fxaggregator", ("trading",), edition="russian", status_requests=True) as agg:
        opened(agg)
        assert [placed(agg, f"buy 1m eurusd 1.4 expire={when}")[59] for when in ("2099-06-30", "90s")] == ["101", "102"]
        assert agg.place("status", "AF")[1][585] == "7"


def test_three_trades_fill_an_order_whose_status_stays_new_as_in_section_6_2(agg):
    order, sent = working(agg, "buy 2m eurusd 1.4123")
    report(agg, sent, "150=F|39=0|14=700000|151=1300000|31=1.4120|32=700000|6=1.4120")
    report(agg, sent, "150=F|39=0|14=1100000|151=900000|31=1.4122|32=400000|6=1.412072")
    assert (agg.order(order).status, agg.order(order).filled) == ("partial", 1_100_000)
    report(agg, sent, "150=2|39=2|14=2000000|151=0|31=1.4123|32=900000|6=1.412175")
    assert (agg.order(order).status, agg.order(order).average) == ("filled", Decimal("1.412175"))
    assert flows(agg.fills_of(order)) == cash(EUR=2 * M, USD=-2_824_350)


@pytest.mark.parametrize("exec_type", ["0", "5"])
def test_an_amendment_after_a_partial_fill_runs_as_in_section_6_2(agg, exec_type):
    order, sent = working(agg, "buy 2m eurusd 1.4123 show=500k")
    report(agg, sent, "150=F|39=0|14=700000|151=1300000|31=1.4120|32=700000|6=1.4120")
    _, change = agg.place(f"amend {order.id} amount=3m", "G")
    assert body(change, 11) == fields(f"41={sent[11]}|55=EUR/USD|54=1|38=3000000|40=2|44=1.4123|210=500000")
    report(agg, change, f"41={sent[11]}|150={exec_type}|39=0|14=700000|151=2300000|6=1.4120")
    assert (agg.order(order).status, agg.order(order).leaves) == ("partial", 2_300_000)
    report(agg, change, "150=F|39=2|14=3000000|151=0|31=1.4123|32=2300000|6=1.41223")
    assert (agg.order(order).status, agg.order(order).average) == ("filled", Decimal("1.41223"))


def test_a_cancel_follows_its_order_to_the_counterparty_and_a_refusal_gives_its_reason(agg):
    order, sent = working(agg, "buy 2m eurusd 1.4 lp=Nevabank")
    _, cancel = agg.place(f"cancel {order.id}", "F")
    assert body(cancel, 11) == fields(f"128=Nevabank|41={sent[11]}|55=EUR/USD|54=1|38=2000000")
    agg.trading.send("9", f"37=O{order.id}|11={cancel[11]}|41={sent[11]}|39=0|434=1|103=2")
    assert (agg.order(order).status, agg.order(order).note) == ("cancelling", "cancel refused: market closed")
    agg.trading.send("9", f"37=O{order.id}|11={cancel[11]}|41={sent[11]}|39=4|434=1")
    assert agg.order(order).status == "cancelled"


@pytest.mark.parametrize(
    ("extra", "usd"),
    [
        ("231=100000", "-2824600"),
        ("231=100000|11033=EUR|11034=2000000|11035=USD|11036=2824600.05", "-2824600.05"),
        ("11033=EUR|11034=2000000|11035=USD|11036=2824600.05", "-2824600.05"),
    ],
)
def test_contracts_are_booked_as_currency_and_the_venues_amounts_outrank_ours(agg, extra, usd):
    order, sent = working(agg, "buy 2m eurusd 1.4123")
    report(agg, sent, f"150=F|39=2|38=20|14=20|151=0|32=20|31=1.4123|{extra}")
    assert (agg.order(order).status, agg.order(order).missing) == ("filled", 0)
    assert flows(agg.fills_of(order)) == cash(EUR=2 * M, USD=usd)


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("buy 1m eurusd 1.4 ccy=usd", "only in the base currency"),
        ("buy 1m eurusd 1.4 tif=fok", "no tif=fok"),
        ("buy 1m eurusd 1.4 tenor=1m", "does not stream forwards"),
        ("buy 1m eurusd 1.4 lp=a,b", "one counterparty"),
    ],
)
def test_what_the_venue_cannot_do_is_refused_with_the_reason(agg, command, reason):
    with pytest.raises(Refusal, match=reason):
        agg.prepare(command)


def test_status_is_not_asked_for_by_default(agg):
    with pytest.raises(Refusal, match="status request"):
        agg.run("status")
    assert not agg.trading.got("AF")


@pytest.mark.parametrize(("venue", "reason"), [("", "No venue here takes"), ("venue=agg", "agg takes no requests")])
def test_a_request_for_stream_is_refused(agg, venue, reason):
    with pytest.raises(Refusal, match=reason):
        agg.run(f"rfs 1m eurusd 1m {venue}")


def test_an_amendment_cannot_change_how_long_an_order_lasts(agg):
    order, sent = working(agg, "buy 1m eurusd 1.4 expire=2099-06-30T15:30")
    with pytest.raises(Refusal, match="how long an order lasts"):
        agg.prepare(f"amend {order.id} expire=2099-06-29T15:30")
    report(agg, sent, "150=4|39=4|14=0")
