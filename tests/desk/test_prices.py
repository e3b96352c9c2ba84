from contextlib import ExitStack
from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from tests.campaign.proxy import field, rewritten, unchanged
from tests.support.rig import until
from tests.support.waiting import DEADLINE

VENUES = ("fss", "fxr", "agg")
LPS = {"fss": "UBS", "fxr": "BK11", "agg": "Nevabank"}


def offer(bench, venue, price, size=5_000_000):
    bench.pin(venue, [("1.08400", 5_000_000, LPS[venue])], [(price, size, LPS[venue])] if price else [])


def planned(bench, venue):
    offer(bench, venue, "1.08510")
    return bench.prepare(f"buy 1m eurusd quote venue={venue}").plan


def refused(bench, plan, reason):
    before = len(bench.orders())
    with pytest.raises(Refusal, match=reason):
        bench.submit(plan).result(DEADLINE)
    assert len(bench.orders()) == before
    assert bench.story()[-1].kind == "refused"


@pytest.fixture
def tightened(bench):
    """Change a limit of fss for one test."""
    with ExitStack() as stack:
        yield lambda **keys: stack.enter_context(bench.inside.venue_keys("fss", **keys))


@pytest.mark.parametrize("venue", VENUES)
@pytest.mark.parametrize(("price", "size"), [(None, 0), ("1.08511", 5_000_000), ("1.08510", 500_000)])
def test_a_price_that_has_gone_worsened_or_shrunk_is_not_dealt(bench, venue, price, size):
    plan = planned(bench, venue)
    offer(bench, venue, price, size)
    refused(bench, plan, "1.08510 has gone")


@pytest.mark.parametrize("venue", VENUES)
def test_a_price_that_has_improved_is_dealt_at_the_better_rate(bench, venue):
    plan = planned(bench, venue)
    offer(bench, venue, "1.08505")
    assert bench.wait(bench.submit(plan).result(DEADLINE), "filled").average == Decimal("1.08505")


def test_a_sweep_is_refused_whole_when_one_of_its_prices_worsens(bench):
    for venue in VENUES:
        offer(bench, venue, "1.08510", 1_000_000)
    plan = bench.prepare("buy 3m eurusd sweep").plan
    offer(bench, "agg", "1.08520", 1_000_000)
    refused(bench, plan, "has gone")


def test_prices_die_with_their_connection_and_are_subscribed_again(bench):
    plan = planned(bench, "fss")
    bench.proxies["fss", "market_data"].to_venue = lambda message: [] if field(message, 35) == "V" else [message]
    bench.proxies["fss", "market_data"].cut()
    until(lambda: bench.book(venue="fss").stale == "disconnected")
    refused(bench, plan, "has gone")
    until(lambda: bench.book(venue="fss").stale == "waiting for prices")
    bench.proxies["fss", "market_data"].to_venue = unchanged
    bench.reconnect("fss", "market_data")
    assert bench.book(venue="fss").offers


@pytest.mark.parametrize(("key", "reason"), [("silent_after", "silent"), ("max_price_age", "too old")])
def test_prices_past_a_time_limit_cannot_be_dealt(bench, tightened, key, reason):
    plan = planned(bench, "fss")
    tightened(**{key: 1e-6})
    refused(bench, plan, "has gone")
    with pytest.raises(Refusal, match=rf"not live \({reason}\)"):
        bench.prepare("buy 1m eurusd quote venue=fss")


def test_prices_that_arrive_late_cannot_be_dealt(bench):
    def late(message):
        if field(message, 112):  # a prompt answer to the desk's TestRequest would show that the feed has caught up
            message = rewritten(message, TestReqID="another")
        return [rewritten(message, SendingTime="20200101-00:00:00.000")]

    plan = planned(bench, "fss")
    bench.proxies["fss", "market_data"].to_desk = late
    offer(bench, "fss", "1.08505")
    assert bench.book(venue="fss").stale == "behind"
    refused(bench, plan, "has gone")
    bench.proxies["fss", "market_data"].to_desk = unchanged
    offer(bench, "fss", "1.08510")


def test_a_lost_price_update_kills_the_book_until_it_is_fetched_afresh(bench):
    offer(bench, "fxr", "1.08510")
    lost = bench.lose_next("fxr", "to_desk", "X", "market_data")
    entry = {"price": "1.08530", "size": "1000000", "lp": "BK11"}
    bench.control("fxr", "set_book", symbol="EUR/USD", bids=[], offers=[entry])
    until(lambda: lost)
    bench.control("fxr", "send", role="market_data", msg_type="0", fields=[])
    until(lambda: bench.book(venue="fxr").stale)
    bench.wait_ready()
    assert [level.text for level in bench.book(venue="fxr").offers] == ["1.08530"]


def test_a_gap_among_rfs_quotes_withdraws_them(bench):
    number = bench.run("rfs 1m eurusd 1M").number
    until(lambda: bench.request(number).quotes)
    plan = bench.prepare("deal buy").plan
    bench.proxies["fss", "rfs_quotes"].to_desk = lambda message: [] if field(message, 35) in "iB" else [message]
    for msg_type in "B0":
        bench.control("fss", "send", role="rfs_quotes", msg_type=msg_type, fields=[[58, "x"]])
    until(lambda: not bench.request(number).quotes)
    refused(bench, plan, "has gone")


def test_a_business_reject_reaches_the_subscription_that_it_names(bench):
    stream = bench.inside.streams("agg")[0].id
    bench.say("agg", "market_data", "j", {372: "V", 379: stream, 380: "0", 58: "not entitled"})
    bench.hear("agg has no EUR/USD prices: not entitled")
