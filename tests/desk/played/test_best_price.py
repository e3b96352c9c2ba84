"""The best price is the best that can really be dealt."""

from datetime import timedelta
from decimal import Decimal

import pytest

from fxterm.domain.book import best_level
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from tests.support.played import bid, offer
from tests.support.rig import until
from tests.support.waiting import DEADLINE

KEYS = {"answer_timeout": 600}
DAY = "2097-03-28"


def ask(fss, command, *entries, head=""):
    """Open a request, and answer it with these entries."""
    line = fss.lines["rfs_quotes"]
    rfs = fss.run(command)
    quotes = "|".join(fss.text(QuoteEntryID=f"Q{n}", **entry) for n, entry in enumerate(entries))
    line.send("i", f"131={rfs.id}|55=EUR/USD|{head}|295={len(entries)}|{quotes}|268=0")
    return rfs


def forward(lp, price, day=DAY, **fields):
    usual = {"OfferPx": price, "OfferSize": 5_000_000, "SettlDate": day.replace("-", "")}
    return usual | {"MDEntryOriginator": lp} | fields


def swap(lp, near, far):
    return {"BidPx": near, "BidSize": 20_000_000, "OfferPx2": far, "OfferSize2": 20_000_000, "MDEntryOriginator": lp}


@pytest.mark.parametrize(("far", "lp"), [("1m", "MS"), ("10m", "GS"), ("20m", "GS")])
def test_an_uneven_swap_ranks_by_cash_and_an_even_one_by_points(fss, far, lp):
    """Selling 10m near and buying 1m far, MS pays 1,700 more and charges 174 more."""
    ask(fss, f"rfs 10m eurusd sp/3m far={far}", swap("GS", "1.31240", "1.313300"), swap("MS", "1.31257", "1.313474"))
    assert fss.prepare("deal buy").plan.whole.quote.lp == lp


def test_a_quote_for_another_date_is_dealt_only_by_name_and_says_its_own_date(fss):
    ask(fss, f"rfs 5m eurusd {DAY}", forward("GS", "1.3100", "2097-03-27"), forward("MS", "1.3200"))
    assert fss.prepare("deal buy").plan.whole.quote.lp == "MS"
    words = " ".join(fss.prepare("deal buy lp=gs").words)
    assert ("2097-03-27" in words, DAY in words) == (True, False)
    order, sent = fss.place("deal buy lp=gs", "AJ")
    assert (sent[63], sent[64]) == ("20970328", "20970327")
    fss.hear(f"#{order.id} SENT BUY 5m EUR/USD 2097-03-27")


def test_when_every_quote_is_for_another_date_none_is_best(fss):
    ask(fss, f"rfs 5m eurusd {DAY}", forward("GS", "1.3100", "2097-03-27"))
    with pytest.raises(Refusal, match="add lp=GS"):
        fss.prepare("deal buy")


@pytest.mark.parametrize(("head", "fields"), [("167=FXNDF", {}), ("", {"FixingDate": "20970326"})])
def test_a_non_deliverable_quote_is_shown_and_not_dealt(fss, head, fields):
    ask(fss, f"rfs 5m eurusd {DAY}", forward("GS", "1.3100", **fields), head=head)
    assert [quote.ndf for quote in fss.request().quotes] == [True]
    with pytest.raises(Refusal, match="NDF"):
        fss.prepare("deal buy lp=gs")


def test_a_rejection_of_the_request_after_our_deal_is_shown(fss):
    rfs = ask(fss, f"rfs 5m eurusd {DAY}", forward("GS", "1.3100"))
    order, _ = fss.place("deal buy", "AJ")
    fss.lines["rfs_trading"].send("b", fss.text(QuoteReqID=rfs.id, QuoteStatus="5", Text="no credit"))
    assert "no credit" in fss.alarm(f"#{order.id}")


def test_the_words_say_that_tom_next_is_an_outright(fss):
    assert "outright with one leg, not a swap. For the swap, give TOM/SP" in fss.prepare("rfs 10m eurusd TN").words[-1]


def test_a_vwap_order_takes_a_rung_whose_minimum_the_whole_amount_meets(fss):
    rungs = offer("1.31260", 1_000_000), offer("1.31263", 2_000_000, MinQty=1_000_000), offer("1.31290", 3_000_000)
    fss.show(*rungs)
    _, sent = fss.place("buy 1.5m eurusd quote vwap=yes")
    assert (sent[278], sent[44]) == (rungs[1]["MDEntryID"], "1.31261")


def test_a_vwap_order_names_citis_first_rung_by_its_position(fss):
    first = offer("1.31260", 1_000_000, "CITI", MDEntryPositionNo=1)
    start = fss.show(first, offer("1.31263", 2_000_000, "CITI", MDEntryPositionNo=2))
    gone = {"MDEntryType": "1", "MDUpdateAction": "2", "MDEntryRefID": first["MDEntryRefID"]}
    new = offer("1.31263", 1_000_000, "CITI", MDUpdateAction="0", MDEntryPositionNo=1)
    fss.prices.send("X", start + fss.entries(gone, new))
    assert fss.place("buy 2m eurusd quote vwap=yes")[1][278] == new["MDEntryID"]


def test_a_second_band_waits_for_the_answer_to_the_first(fss):
    fss.show(bid("1.2500", 1_000_000), offer("1.2501", 1_000_000), instrument="GBP/USD", sizes="1m")
    second = fss.prepare("buy 500k gbpusd quote")
    _, sent = fss.place("buy 1m gbpusd quote")
    with pytest.raises(Refusal, match="one band at a time"):
        fss.prepare("sell 1m gbpusd quote")
    with pytest.raises(Refusal, match="one band at a time"):
        fss.submit(second.plan).result(DEADLINE)
    fss.fill(sent, 1_000_000)
    assert fss.prepare("sell 1m gbpusd quote").plan


def test_an_entry_sized_in_the_term_currency_is_dealt_whole(fss):
    fss.show(offer("1.31261", 1_000_000, Currency="USD", MinQty=1_000_000))
    assert fss.place("sell 1m eurusd quote ccy=usd")[1][38] == "1000000"
    with pytest.raises(Refusal, match="no dealable"):
        fss.prepare("sell 1000000.01 eurusd quote ccy=usd")


@pytest.mark.parametrize(("extra", "price"), [("", "1.1001"), ("route=no", "1.1002"), ("min_qty=900k", "1.1001")])
def test_an_order_that_may_not_be_routed_is_not_priced_on_a_routed_entry(fxr, extra, price):
    fxr.show(offer("1.1001", Scope="3"), offer("1.1002", Scope="2"))
    assert fxr.prepare(f"buy 1m eurusd quote {extra}").plan.whole.price == Decimal(price)


def test_a_price_for_another_date_is_never_the_best_shown_or_dealt(fss):
    usual = {"SettlDate": "20970328"}
    fss.show(bid("1.0999", lp="MS", **usual), offer("1.0990", lp="GS", SettlDate="20970327"), offer("1.1001", **usual))
    books = fss.books(Instrument.parse("EUR/USD"))
    assert best_level(books, Side.BUY).price == Decimal("1.1001")
    assert fss.desk.api.market.price_for(books, Side.BUY, Decimal(1_000_000)).average == Decimal("1.1001")
    assert fss.prepare("buy 1m eurusd quote").plan.whole.price == Decimal("1.1001")
    assert "value Wed 2097-03-27" in " ".join(fss.prepare("buy 1m eurusd quote lp=gs").words)


def test_the_dealing_lps_current_mid_is_in_the_plan(fss):
    mids = [{"MDEntryType": "H", "MDEntryPx": px, "MDEntryOriginator": lp} for lp, px in (("GS", "1.1"), ("MS", "1.2"))]
    start = fss.show(offer("1.2002", lp="GS"), offer("1.2001", lp="MS"), *mids)
    plan = fss.prepare("buy 1m eurusd quote").plan
    assert plan.mids == ("MS's mid is 1.20000",)
    fss.prices.send("X", start + fss.entries({"MDEntryType": "H", "MDUpdateAction": "1", "MDEntryPx": "1.20005"}))
    assert fss.desk.api.plans.repriced(plan).mids == ("MS's mid is 1.20005",)
    assert fss.prepare("buy 1m eurusd quote lp=gs").plan.mids == ("GS's mid is 1.10000",)


def test_a_sweep_gives_a_venue_only_amounts_that_it_takes(rig):
    desk = rig("fss", "agg")
    until(lambda: desk.desk.api.market.listed("agg"))
    desk.pin("fss", [("1.08490", 1_000_000, "UBS")], [("1.08500", 1_250_500, "UBS"), ("1.08520", 1_000_000, "GS")])
    desk.pin("agg", [("1.08490", 1_000_000, "")], [("1.08510", 5_000_000, "")])
    parts = desk.prepare("buy 2m eurusd sweep").plan.parts
    assert [(part.venue, part.amount) for part in parts] == [("fss", 1_250_500), ("agg", 749_000), ("fss", 500)]


def test_one_lp_with_many_rungs_does_not_outvote_the_others_on_the_date(fss):
    spot = fss.inside.value_dates(Instrument.parse("EUR/USD"))[0]
    usual, other = f"{spot:%Y%m%d}", f"{spot + timedelta(days=7):%Y%m%d}"
    deep = [offer(f"1.1003{n}", lp="MS", SettlDate=other) for n in range(3)]
    fss.show(offer("1.10010", lp="UBS", SettlDate=usual), offer("1.10012", lp="GS", SettlDate=usual), *deep)
    plan = fss.prepare("buy 1m eurusd quote").plan
    assert (plan.whole.quote.lp, plan.whole.value_date) == ("UBS", spot)


def test_a_swap_filled_exactly_as_quoted_raises_no_alarm(fss):
    spots = {"BidSpotRate": "1.31240", "OfferSpotRate2": "1.31260", "OfferSwapPoints": "0.0009"}
    ask(fss, "rfs 10m eurusd sp/3m far=12m", swap("GS", "1.31240", "1.313500") | spots)
    order, sent = fss.place("deal buy", "AJ")
    legs = {"LastQty": 10_000_000, "LastPx": "1.31240", "LastQty2": 12_000_000, "LastPx2": "1.313500"}
    done = {"ExecType": "2", "OrdStatus": "2", "OrderQty": 10_000_000, "CumQty": 10_000_000}
    fss.report(sent, "rfs_trading", QuoteRespID=sent[693], **done, **legs)
    assert (fss.order(order).status, fss.alarms_about(order)) == ("filled", [])


def test_non_deliverable_quotes_do_not_decide_the_date(fss):
    ours = ask(fss, "rfs 5m eurusd 1m").dates[0]
    other = str(ours + timedelta(days=1))
    ndfs = [forward(lp, "1.31", other, FixingDate=f"{ours:%Y%m%d}") for lp in ("GS", "UBS")]
    ask(fss, "rfs 5m eurusd 1m", *ndfs, forward("MS", "1.3101", str(ours)))
    assert fss.prepare("deal buy").plan.whole.quote.lp == "MS"
