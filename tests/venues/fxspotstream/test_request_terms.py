"""The optional terms of a request for stream, the ways in which one ends, and LPs whose status is not open."""

import pytest

from fxterm.desk.commands import CancelRfs
from fxterm.domain.errors import Refusal
from fxterm.fix.wire import read_time
from tests.support import played
from tests.support.played import Played
from tests.venues.fxspotstream.test_rfs import ask, offer, quote, report

REQUEST = "rfs 1m eurusd 1m"


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    with Played(tmp_path_factory.mktemp("fss"), "fss", max_price_age=600, trader="usual") as rig:
        rig.prices.send("BJ", "335=a|386=2|336=GS|340=2|336=JPMC|340=7")
        yield rig


@pytest.fixture
def fss(desk):
    yield desk.fresh()
    desk.send(CancelRfs())


def test_a_suspicious_lps_quote_is_passed_over_for_a_worse_one(fss):
    quote(fss, ask(fss, REQUEST), offer("1.27", "JPMC"), offer("1.28", "GS"))
    with pytest.raises(Refusal, match="fss has JPMC as down"):
        fss.run("deal buy lp=jpmc")
    _, sent = fss.place("deal buy", "AJ")
    assert sent[133] == "1.28"


def test_a_deal_is_refused_if_its_lp_turns_suspicious_during_the_confirmation(fss):
    quote(fss, ask(fss, REQUEST), offer(lp="UBS"))
    action = fss.prepare("deal buy")
    fss.prices.send("BJ", "335=a|386=1|336=UBS|340=7")
    with pytest.raises(Refusal, match="has gone"):
        fss.send(action.command)


def test_a_refusal_on_the_ladder_says_that_the_lp_is_down(fss):
    fss.show(played.offer("1.10010", lp="JPMC"), played.bid("1.10000", lp="GS"))
    with pytest.raises(Refusal, match="fss has JPMC as down"):
        fss.run("buy 1m eurusd quote")


def test_a_quote_that_is_marked_as_not_firm_is_not_dealt(fss):
    quote(fss, ask(fss, REQUEST), offer("1.27", "MS", "276=I"), offer("1.28", "GS"))
    _, sent = fss.place("deal buy", "AJ")
    assert sent[133] == "1.28"


@pytest.mark.parametrize(("deal", "why"), [("sell", "one-way request"), ("buy amount=2m", "asked for only 1m EUR")])
def test_a_deal_that_was_not_asked_for_is_refused_as_such(fss, deal, why):
    quote(fss, ask(fss, f"{REQUEST} side=buy"), offer())
    with pytest.raises(Refusal, match=why):
        fss.run(f"deal {deal}")


def test_a_request_can_name_its_trader_and_how_long_it_lasts(fss):
    request = ask(fss, f"{REQUEST} expire=30s trader=anna")
    assert "|448=anna|447=D|452=3|" in request.text
    assert "usual" not in request.text
    assert (read_time(request[126]) - read_time(request[52])).total_seconds() == pytest.approx(30, abs=5)
    assert 20 < fss.request().seconds_left <= 30


@pytest.mark.parametrize(
    ("option", "why"),
    [("expire=10s", "11s to 120s"), ("expire=121s", "11s to 120s"), ("expire=15:30", "such as 30s"), ("x=1", "no x=")],
)
def test_a_term_that_the_venue_would_ignore_is_refused(fss, option, why):
    with pytest.raises(Refusal, match=why):
        fss.run(f"{REQUEST} {option}")


@pytest.mark.parametrize(
    ("kind", "fields", "ending"),
    [
        ("b", "300=1", ("rejected", "unknown symbol")),
        ("AG", "58=No credit", ("rejected", "No credit")),
        ("AI", "297=7", ("expired", "")),
        ("Z", "", ("cancelled", "")),
    ],
)
def test_a_request_ends_however_the_venue_says_so(fss, kind, fields, ending):
    fss.lines["rfs_quotes"].send(kind, f"131={ask(fss, REQUEST)[131]}|{fields}")
    assert (fss.request().state, fss.request().reason) == ending


def test_a_deals_fill_is_matched_by_our_id_though_it_has_one_of_the_venues_too(fss):
    quote(fss, ask(fss, REQUEST), offer())
    order, sent = fss.place("deal buy", "AJ")
    report(fss, sent, "11=THEIRS|150=2|39=2|38=1000000|32=1000000|14=1000000|31=1.28")
    assert fss.order(order).status == "filled"


@pytest.mark.parametrize("text", ["quote lp=gs slippage=1", "1.09 lp=ubs dma=yes", "1.09 lp=jpmc dma=yes"])
def test_a_feature_that_an_lp_lacks_names_the_setting_that_corrects_that(fss, text):
    with pytest.raises(Refusal, match=r"lp_capabilities\.[A-Z]"):
        fss.run(f"buy 1m eurusd {text}")
