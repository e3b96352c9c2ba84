"""The same actions at each venue give the same cash flows, and their books make one."""

from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from tests.support.rig import until
from tests.venues.shared import cash, flows, simulated

M = 1_000_000
LPS = {"fss": "MS", "fxr": "BK11", "agg": "Nevabank", "ct": "broker"}


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    with simulated(tmp_path_factory.mktemp("all"), *LPS) as rig:
        yield rig


@pytest.fixture
def market(desk):
    for name, lp in LPS.items():
        desk.pin(name, [("1.08400", 5 * M, lp)], [("1.08600", 5 * M, lp)])
    yield desk
    desk.wait_ready()
    desk.cancel_all()


@pytest.fixture(params=LPS)
def venue(request):
    return request.param


def offers(market, **books):
    for name, levels in books.items():
        entries = [(price, size, LPS[name], *flags) for price, size, *flags in levels]
        market.pin(name, [("1.08400", 5 * M, LPS[name])], entries)


def parts(market, command):
    return [(part.venue, part.amount, str(part.price)) for part in market.prepare(command).plan.parts]


def fill(market, venue, order, amount=None):
    market.control(venue, "fill", cl_ord_id=market.order(order).cl_ord_id, amount=amount)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("buy 2m eurusd quote", cash(EUR=2 * M, USD=-2_172_000)),
        ("sell 2m eurusd quote", cash(EUR=-2 * M, USD=2_168_000)),
        ("buy 2m eurusd 1.086 tif=ioc", cash(EUR=2 * M, USD=-2_172_000)),
        ("sell 2m eurusd 1.084 tif=ioc", cash(EUR=-2 * M, USD=2_168_000)),
    ],
)
def test_a_deal_in_the_base_currency_has_the_same_cash_flows(market, venue, command, expected):
    assert flows(market.fills_of(market.deal(f"{command} venue={venue}"))) == expected


@pytest.mark.parametrize(
    ("command", "expected"),
    [("buy 1084000", cash(EUR=-M, USD=1_084_000)), ("sell 1086000", cash(EUR=M, USD=-1_086_000))],
)
def test_a_deal_in_the_term_currency_has_the_same_cash_flows_or_is_refused(market, venue, command, expected):
    text = f"{command} eurusd quote ccy=usd venue={venue}"
    if venue in ("agg", "ct"):
        with pytest.raises(Refusal, match="only in the base currency"):
            market.prepare(text)
    else:
        assert flows(market.fills_of(market.deal(text))) == expected


def test_a_rejection_books_nothing_and_shows_its_reason(market, venue):
    market.script(venue, {"do": "reject", "text": "no credit"})
    order = market.deal(f"buy 1m eurusd quote venue={venue}", "rejected")
    assert ("no credit" in order.note, market.fills_of(order)) == (True, [])


def test_a_partly_filled_ioc_books_only_its_fill(market, venue):
    market.script(venue, {"do": "partial", "amount": 800_000})
    order = market.deal(f"buy 1m eurusd quote tif=ioc venue={venue}", "cancelled")
    assert flows(market.fills_of(order)) == cash(EUR=800_000, USD=-868_800)


def test_an_order_that_is_partly_filled_amended_and_filled_has_the_same_cash_flows(market, venue):
    known = len(market.fills())
    order = market.deal(f"buy 2m eurusd 1.08 venue={venue}", "working")
    fill(market, venue, order, 500_000)
    market.wait(order, "partial")
    market.run(f"amend {order.id} price=1.081 amount=3m")

    def amended():
        now = market.order(order)
        return now.request.price == Decimal("1.081") and now.status in ("working", "partial")

    until(amended, lambda: market.order(order))
    fill(market, venue, order)
    market.wait(order, "filled")
    assert flows(market.fills()[known:]) == cash(EUR=3 * M, USD=-3_242_500)


def test_a_fill_that_races_a_cancel_is_booked(market, venue):
    market.script(venue, {"do": "fill_on_cancel", "amount": 250_000})
    order = market.deal(f"sell 1m eurusd 1.09 venue={venue}", "working")
    market.run(f"cancel {order.id}")
    market.wait(order, "cancelled")
    assert flows(market.fills_of(order)) == cash(EUR=-250_000, USD=272_500)


def test_repeated_execution_reports_change_nothing(market, venue):
    order = market.deal(f"buy 1m eurusd quote venue={venue}")
    market.control(venue, "repeat", count=6)
    market.deal(f"sell 1m eurusd quote venue={venue}")  # its answer comes after the repeats
    assert flows(market.fills_of(order)) == cash(EUR=M, USD=-1_086_000)
    booked = sorted(each.exec_id for each in market.fills() if each.venue == venue)
    assert booked == sorted(each["exec_id"] for each in market.control(venue, "ledger")["fills"])


def test_a_quote_without_a_venue_goes_where_the_price_is_best(market, venue):
    offers(market, **{venue: [("1.08550", 5 * M)]})
    assert market.deal("buy 1m eurusd quote").request.venue == venue


def test_bands_never_add_up_though_orders_do(market):
    levels = [("1.08510", M), ("1.08520", 2 * M)]
    offers(market, agg=levels)
    assert parts(market, "buy 3m eurusd quote")[0][2] == "1.08600"
    offers(market, fxr=levels)
    assert parts(market, "buy 3m eurusd quote") == [("fxr", 3 * M, "1.08520")]


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("agg", {"indicative": True}),
        ("fss", {"min_qty": "2000000"}),
        ("fxr", {"min_qty": "2000000"}),
        ("fxr", {"all_or_none": True}),
        ("fxr", {"increment": "2000000"}),
    ],
)
@pytest.mark.parametrize("word", ["quote", "sweep"])
def test_an_entry_that_would_not_deal_with_us_is_left_out(market, name, flags, word):
    offers(market, **{name: [("1.08500", 4 * M, flags)]})
    assert [price for _, _, price in parts(market, f"buy 1m eurusd {word}")] == ["1.08600"]


def test_our_own_order_is_left_out(market):
    market.deal("sell 1m eurusd 1.085 venue=fxr", "working")
    until(lambda: market.book(venue="fxr").offers[0].own, "our order in the book")
    assert [price for _, _, price in parts(market, "buy 1m eurusd sweep")] == ["1.08600"]


def test_a_stale_book_is_left_out(market):
    offers(market, agg=[("1.08500", 5 * M)])
    request = market.prepare("buy 1m eurusd quote").plan.asked
    books = market.books(Instrument.parse("EUR/USD"))
    shown = [book._replace(stale="too old") if book.venue == "agg" else book for book in books]
    assert market.desk.api.plans.order(request, shown).whole.price == Decimal("1.086")


@pytest.fixture
def spread(market):
    offers(market, fss=[("1.08510", M)], fxr=[("1.08520", M)], agg=[("1.08530", M), ("1.08540", 3 * M)])
    return market


def test_a_sweep_spans_venues_under_one_parent(spread):
    expected = [("fss", M, "1.08510"), ("fxr", M, "1.08520"), ("agg", 2 * M, "1.08540")]
    assert parts(spread, "buy 4m eurusd sweep") == expected
    parent = spread.deal("buy 4m eurusd sweep")
    assert len(parent.children) == 3
    assert flows(spread.fills_of(parent)) == cash(EUR=4 * M, USD=-4_341_100)


def test_a_sweep_does_not_chase_what_is_rejected_or_partly_filled(spread):
    spread.script("fss", {"do": "reject", "text": "last look"})
    spread.script("agg", {"do": "partial", "amount": 500_000})
    before = {name: len(spread.received(name, "D")) for name in LPS}
    parent = spread.run("buy 4m eurusd sweep")
    until(lambda: not spread.order(parent).state.is_open, lambda: spread.order(parent))
    assert spread.order(parent).filled == 1_500_000
    assert sum(int(sent[38]) for name in LPS for sent in spread.received(name, "D")[before[name] :]) == 4 * M


def test_a_sweep_takes_in_a_venue_that_has_no_ioc(market):
    offers(market, fss=[("1.08510", M)], ct=[("1.08520", M), ("1.08530", M)])
    parent = market.deal("buy 3m eurusd sweep")
    assert flows(market.fills_of(parent)) == cash(EUR=3 * M, USD=-3_255_600)
    assert [market.received("ct", "D")[-1][tag] for tag in (38, 40, 44)] == ["2000000", "2", "1.0853"]
