"""Sections 11.1 to 11.8, tag for tag."""

import itertools
from datetime import date
from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from fxterm.domain.orders import OrderType, Tif
from tests.venues.gateway import Scripted, body, fields
from tests.venues.shared import cash, flows

M = 1_000_000
BIDS = [("1.31257", 3 * M), ("1.312565", 6 * M), ("1.31256", 12 * M), ("1.312555", 5 * M)]
OFFERS = [("1.312614", 4 * M), ("1.31262", 6 * M), ("1.312625", 12 * M), ("1.31263", 5 * M)]
_exec_ids = itertools.count(1)


@pytest.fixture(scope="module")
def fss(tmp_path_factory):
    table = {"BNP": {"ioc": True}, "UBS": {"vwap": True}, "HSBC": {"slippage": False}}
    with Scripted(tmp_path_factory.mktemp("fss"), "fss", "fxspotstream", lp_capabilities=table) as rig:
        yield rig


def show(fss, bids=(), offers=(), lp="MS", pair="EUR/USD", symbol=None, more="", **options):
    entries = [
        f"269={code}|278=quoted.{name}.{n}|270={price}|271={size}|15={pair[:3]}|282={own[0] if own else lp}|{more}"
        for code, name, levels in ((0, "bid", bids), (1, "offer", offers))
        for n, (price, size, *own) in enumerate(levels)
    ]
    request = fss.subscribe(pair, **options)
    assert request[55] == (symbol or pair)
    fss.prices.send("W", f"262={request[262]}|55={request[55]}|268={len(entries)}|" + "|".join(entries))


def report(fss, sent, text):
    echo = "|".join(f"{tag}={sent[tag]}" for tag in (11, 55, 54, 38, 40, 44, 15, 59))
    fss.trading.send("8", f"37=O{sent[11]}|17=E{next(_exec_ids)}|{echo}|{text}")


def fill(fss, sent, price=None):
    price = price or sent[44]
    report(fss, sent, f"150=2|39=2|32={sent[38]}|31={price}|14={sent[38]}|151=0|6={price}|30=MS|64=20270106")


def sent_for(fss, text):
    order, sent = fss.place(text)
    fill(fss, sent)
    return order, sent


@pytest.mark.parametrize(
    ("command", "expected", "eur", "usd"),
    [
        ("buy 4m eurusd quote", "54=1|38=4000000|44=1.312614|15=EUR|278=quoted.offer.0", 4 * M, -5_250_456),
        ("sell 3m eurusd quote", "54=2|38=3000000|44=1.31257|15=EUR|278=quoted.bid.0", -3 * M, 3_937_710),
        ("buy 3937710 eurusd quote ccy=usd", "54=1|38=3937710|44=1.31257|15=USD|278=quoted.bid.0", -3 * M, 3_937_710),
        (
            "sell 5250456 eurusd quote ccy=usd",
            "54=2|38=5250456|44=1.312614|15=USD|278=quoted.offer.0",
            4 * M,
            -5_250_456,
        ),
    ],
)
def test_the_four_orders_of_section_11_5_go_tag_for_tag(fss, command, expected, eur, usd):
    show(fss, BIDS, OFFERS)
    order, sent = sent_for(fss, command)
    assert body(sent, 11) == fields(f"55=EUR/USD|40=D|59=4|{expected}")
    assert 60 in sent
    assert flows(fss.fills_of(order)) == cash(EUR=eur, USD=usd)


@pytest.fixture
def cable(fss):
    show(fss, offers=[("1.4773", M)], pair="GBP/USD")
    return fss.place("buy 1m gbpusd quote tif=ioc")


def test_an_order_that_is_rejected_at_once_shows_the_reason(fss, cable):
    order, sent = cable
    report(fss, sent, "150=8|39=8|14=0|151=0|32=0|31=0|6=0|58=Invalid QuoteID")
    assert (fss.order(order).status, fss.order(order).note) == ("rejected", "Invalid QuoteID")
    assert fss.fills_of(order) == []


def test_an_order_is_pending_and_then_filled(fss, cable):
    order, sent = cable
    report(fss, sent, "150=A|39=A|14=0|151=1000000|32=0|31=0|6=0")
    assert (fss.order(order).status, fss.fills_of(order)) == ("pending", [])
    fill(fss, sent)
    assert fss.order(order).status == "filled"
    assert flows(fss.fills_of(order)) == cash(GBP=M, USD=-1_477_300)


def test_a_partly_filled_ioc_ends_cancelled_though_it_reports_leaves(fss, cable):
    order, sent = cable
    report(fss, sent, "150=A|39=A|14=0|151=1000000|32=0|31=0|6=0")
    report(fss, sent, "150=1|39=1|14=800000|151=200000|32=800000|31=1.4773|6=1.4773|30=MS")
    assert fss.order(order).status == "partial"
    report(fss, sent, "150=4|39=4|14=800000|151=200000|32=0|31=0|6=1.4773|30=MS")
    assert (fss.order(order).status, fss.order(order).leaves, fss.order(order).missing) == ("cancelled", 0, 0)
    assert flows(fss.fills_of(order)) == cash(GBP=800_000, USD=-1_181_840)


def test_a_fill_under_the_standard_exec_type_is_booked_once_however_often_it_comes(fss, cable):
    order, sent = cable
    for header in ("", "97=Y|"):
        text = f"11={sent[11]}|37=9|17=again|150=F|39=2|55=GBP/USD|54=1|38=1000000|32=1000000|31=1.4773|14=1000000"
        fss.trading.send("8", header + text)
    assert flows(fss.fills_of(order)) == cash(GBP=M, USD=-1_477_300)


def test_the_account_and_the_trader_go_with_the_order(fss):
    show(fss, BIDS, OFFERS)
    _, sent = sent_for(fss, "buy 1m eurusd quote account=A1 trader=jo")
    assert sent[1] == "A1"
    assert "|453=1|448=jo|447=D|452=3|" in sent.text


def test_a_streamed_forward_is_dealt_with_its_spot_rate_and_value_date(fss):
    more = "64=20270208|1026=1.08510"
    show(fss, offers=[("1.086432", M)], pair="EUR/USD 1M", symbol="EUR/USD.FWD.M1", more=more)
    order, sent = fss.place("buy 1m eurusd quote tenor=1m")
    assert body(sent, 11) == fields(
        "55=EUR/USD.FWD.M1|54=1|15=EUR|38=1000000|40=D|44=1.086432|59=4|278=quoted.offer.0|64=20270208|1026=1.08510"
    )
    report(fss, sent, "150=2|39=2|32=1000000|31=1.086432|14=1000000|64=20270208|194=1.0851|195=0.001332")
    (booked,) = fss.fills_of(order)
    assert (booked.is_spot, booked.near.value_date, booked.near.points) == (
        False,
        date(2027, 2, 8),
        Decimal("0.001332"),
    )


def test_slippage_goes_in_price_units_to_an_lp_that_takes_it(fss):
    show(fss, offers=[("1.08510", M, "GS"), ("1.08512", M, "BAML")])
    order, sent = fss.place("buy 1m eurusd quote slippage=1.5")
    assert (sent[639], sent[44], sent[278]) == ("0.00015", "1.08512", "quoted.offer.1")
    fill(fss, sent, "1.08520")
    assert flows(fss.fills_of(order)) == cash(EUR=M, USD=-1_085_200)


@pytest.mark.parametrize(("lp", "rung"), [("CITI", 0), ("UBS", 1)])
@pytest.mark.parametrize(("side", "name", "price"), [("buy", "offer", "1.08512"), ("sell", "bid", "1.08488")])
def test_a_vwap_is_rounded_against_us_and_names_the_rung_that_its_lp_asks_for(fss, lp, rung, side, name, price):
    # Over 3m the averages are 1.0851133 and 1.0848867, which would round the other way to the nearest tenth.
    bids = [("1.08490", M), ("1.08488", 2 * M), ("1.08480", 3 * M)]
    offers = [("1.08510", M), ("1.08512", 2 * M), ("1.08520", 3 * M)]
    show(fss, bids, offers, lp)
    _, sent = sent_for(fss, f"{side} 3m eurusd quote vwap=yes")
    assert (sent[847], sent[38], sent[44], sent[278]) == ("1", "3000000", price, f"quoted.{name}.{rung}")


def test_a_vwap_never_mixes_lps(fss):
    show(fss, offers=[("1.08510", M, "CITI"), ("1.08511", M, "UBS")])
    with pytest.raises(Refusal):
        fss.prepare("buy 2m eurusd quote vwap=yes")


def test_a_sweep_takes_each_rung_from_the_top_down(fss):
    show(fss, BIDS, OFFERS)
    assert "1.3126" in " ".join(fss.prepare("buy 11m eurusd sweep").words)
    parent, first = fss.place("buy 11m eurusd sweep")
    sent = [first, fss.trading.take("D"), fss.trading.take("D")]
    assert [(each[278], each[38]) for each in sent] == [
        ("quoted.offer.0", "4000000"),
        ("quoted.offer.1", "6000000"),
        ("quoted.offer.2", "1000000"),
    ]
    for each in sent:
        fill(fss, each)
    fss.wait(parent, "filled", 11 * M)


def test_full_amount_bands_do_not_add_up(fss):
    show(fss, offers=[("1.08510", M), ("1.08515", 3 * M)], sizes="1m,3m")
    assert [(part.amount, part.price) for part in fss.prepare("buy 2m eurusd sweep").plan.parts] == [
        (2 * M, Decimal("1.08515"))
    ]
    with pytest.raises(Refusal, match="only 3m"):
        fss.prepare("buy 4m eurusd sweep")


@pytest.mark.parametrize(("lp", "code"), [("MS", "3"), ("UBS", "3"), ("GS", "4"), ("NEWLP", "4"), ("BNP", "3")])
def test_an_ioc_goes_as_fok_unless_the_table_or_the_config_says_that_the_lp_fills_in_part(fss, lp, code):
    show(fss, BIDS, OFFERS, lp)
    assert sent_for(fss, "buy 1m eurusd quote tif=ioc")[1][59] == code


@pytest.mark.parametrize(
    ("lp", "ioc", "options"),
    [
        *((lp, False, set()) for lp in ("BTMU", "GS", "SCB", "NEWLP")),
        *((lp, False, {"vwap"}) for lp in ("CITI", "COBA", "CS", "JPMC")),
        ("BAML", False, {"slippage"}),
        ("MS", True, {"slippage", "vwap"}),
        ("UBS", True, {"vwap"}),
        ("HSBC", False, {"vwap"}),  # the config takes its slippage away, and leaves the rest
    ],
)
def test_a_ticket_is_offered_only_what_the_lp_supports(fss, lp, ioc, options):
    tifs, offered = fss.desk.api.plans.choices("fss", OrderType.QUOTE, lp)
    assert (Tif.IOC in tifs, {option.name for option in offered} - {"trader"}) == (ioc, options)


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("buy 1m eurusd mkt", "no market orders"),
        ("buy 1m eurusd 1.08 ccy=usd", "only in the base currency"),
        ("buy 1m eurusd quote lp=gs slippage=1", "GS does not support slippage"),
        ("buy 1m eurusd quote lp=bnp vwap=yes", "BNP does not support vwap"),
        ("buy 1m eurusd 1.08 dma=yes", "one LP"),
        ("buy 1m eurusd 1.08 dma=yes lp=gs,ms", "one LP"),
        ("buy 1m eurusd 1.08 dma=yes lp=citi", "no DMA"),
        ("buy 1m eurusd 1.08 dma=yes lp=jpmc tif=gtc", "only with tif=fok"),
        ("buy 1m eurusd 1.08 dma=yes lp=gs tif=ioc", "only with tif=gtc/gtd"),
        ("buy 1m eurusd quote tenor=2099-03-17", "broken dates"),
        ("buy 1m eurusd quote tenor=sp/1m", "Use rfs"),
    ],
)
def test_what_the_venue_cannot_do_is_refused_with_the_reason(fss, command, reason):
    with pytest.raises(Refusal, match=reason):
        fss.prepare(command)


def test_a_limit_order_waits_for_the_answer_to_its_request_for_trading(fss):
    fss.trading.skip()
    order = fss.run("buy 1m eurchf 0.93 lp=gs,ms")
    request = fss.prices.take("V", {55: "EUR/CHF"})
    assert body(request, 262, 264) == fields("263=Z|265=0|40=2|146=1|55=EUR/CHF")
    assert fss.order(order).status == "held"
    fss.prices.send("W", f"262={request[262]}|55=EUR/CHF|64=SP|268=0")
    sent = fss.trading.take("D")
    assert body(sent, 11, 447, 448, 452) == fields("55=EUR/CHF|54=1|15=EUR|38=1000000|40=2|44=0.93|59=1|453=2")
    assert "|448=GS|447=D|452=35|448=MS|447=D|452=35|" in sent.text
    report(fss, sent, "150=0|39=0|14=0|151=1000000")

    _, cancel = fss.place(f"cancel {order.id}", "F")
    assert body(cancel, 11) == {41: sent[11], 55: "EUR/CHF"}
    fss.trading.send("9", f"11={cancel[11]}|41={sent[11]}|55=EUR/CHF|434=1|58=at the LP just now")
    assert (fss.order(order).status, fss.order(order).note) == ("cancelling", "cancel refused: at the LP just now")
    fss.trading.send("9", f"11={cancel[11]}|41={sent[11]}|39=4|434=1")
    assert fss.order(order).status == "cancelled"
