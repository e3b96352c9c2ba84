"""A wrong profile must not cost money: its venue is suspended, and stays so until the trader resumes it."""

from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from tests.support.rig import until
from tests.venues.gateway import Scripted

SWAPPED_IDS = {"extends": "lmax-london", "symbols": {"ids": {"EUR/USD": "4002", "GBP/USD": "4001"}}}


def suspensions(desk, venue):
    return desk.desk.api.health.venues(venue)[0].suspensions


def await_suspension(desk, venue, part):
    until(lambda: any(part in reason for reason in suspensions(desk, venue)), desk.said)
    until(lambda: any(f"{venue} is SUSPENDED" in alarm.text for alarm in desk.desk.api.health.alarms()), desk.said)


@pytest.fixture
def played(tmp_path):
    with Scripted(tmp_path / "state", "v", "standard") as desk:
        stream = desk.subscribe()[262]
        desk.prices.send("W", f"262={stream}|55=EUR/USD|268=2|269=0|270=1.1|271=5000000|269=1|270=1.1001|271=5000000")
        until(lambda: desk.connection("v").ready)
        yield desk


def report(sent, text):
    return f"11={sent[11]}|37=O-{sent[11]}|17=E|55=EUR/USD|54=1|{text}"


@pytest.mark.parametrize("stated", ["38=100000", "38=1000000"])
def test_a_fill_of_ten_times_its_order_is_booked_and_stops_every_order_there(played, stated):
    _, sent = played.place("buy 100k eurusd quote")
    played.trading.send("8", report(sent, f"{stated}|150=F|39=2|32=1000000|31=1.1001|14=1000000"))
    assert played.position() == 1_000_000
    await_suspension(played, "v", "was for 100,000 EUR, and it has filled 1,000,000")
    for command in ("buy 100k eurusd quote", "buy 100k eurusd 1.09", "sell 100k eurusd market reduce=yes"):
        with pytest.raises(Refusal, match="v is SUSPENDED"):
            played.run(command)
    played.run("resume v")
    played.place("sell 100k eurusd quote")


def test_a_resting_order_that_is_acknowledged_at_ten_times_its_size_is_cancelled(played):
    _, sent = played.place("buy 100k eurusd 1.0950")
    played.trading.send("8", report(sent, "38=1000000|150=0|39=0|14=0|151=1000000"))
    assert played.trading.take("F")[41] == sent[11]
    await_suspension(played, "v", "it has taken it as 1,000,000")


def test_a_fill_that_crosses_an_amendment_to_a_tenth_suspends_nothing(played):
    order, sent = played.place("buy 1m eurusd 1.0990")
    played.trading.send("8", report(sent, "38=1000000|150=0|39=0|14=0"))
    _, amendment = played.place(f"amend {order.id} amount=100k", "G")
    fill = "38=1000000|150=F|39=2|32=1000000|31=1.099|14=1000000"
    played.trading.send("8", f"11={amendment[11]}|41={sent[11]}|37=O-{sent[11]}|17=F|55=EUR/USD|54=1|{fill}")
    assert (played.position(), suspensions(played, "v")) == (1_000_000, ())


def test_a_fill_far_from_the_market_suspends_the_venue(played):
    _, sent = played.place("buy 100k eurusd market")
    played.trading.send("8", report(sent, "38=100000|150=F|39=2|32=100000|31=1.27|14=100000"))
    await_suspension(played, "v", "far from the EUR/USD market")


def test_a_gap_through_a_limit_at_the_only_venue_suspends_nothing(played):
    _, sent = played.place("buy 100k eurusd 1.0990")
    played.trading.send("8", report(sent, "38=100000|150=F|39=2|32=100000|31=1.07|14=100000"))
    assert (suspensions(played, "v"), played.book().stale) == ((), "")


def test_of_two_new_venues_that_disagree_neither_is_trusted(rig):
    desk = rig("cen", "lmax", lmax={"profile": SWAPPED_IDS}, start=False).start(wait=False)
    for venue in ("cen", "lmax"):
        await_suspension(desk, venue, "its EUR/USD price is")
    desk.run("resume cen")
    assert [bool(desk.book(venue=venue).stale) for venue in ("cen", "lmax")] == [False, True]


def test_a_deal_does_not_prove_a_symbol_but_leaves_a_way_out(rig):
    desk = rig("agg", "lmax", lmax={"profile": SWAPPED_IDS}, start=False)
    later = desk.table["venues"].pop("agg")
    desk.start().deal("buy 100k eurusd quote")
    desk.stop()
    desk.table["venues"]["agg"] = later
    desk.start(wait=False)
    await_suspension(desk, "lmax", "its EUR/USD price is 1.27")
    assert desk.book(venue="lmax").stale
    until(lambda: desk.connection("lmax").ready)
    desk.deal("sell 100k eurusd market venue=lmax reduce=yes")


def test_another_pairs_prices_are_never_live_fire_no_stop_and_outlast_a_restart(rig):
    desk = rig("agg", "lmax", lmax={"profile": SWAPPED_IDS}, start=False).start(wait=False)
    until(lambda: desk.connection("agg").ready and not desk.book(venue="agg").stale and not desk.inside.why_closed())
    stop = desk.deal("buy 100k eurusd market stop=1.0900 hold=yes venue=agg", "working")
    await_suspension(desk, "lmax", "its EUR/USD price is 1.27")
    assert desk.book(venue="lmax").stale
    assert desk.deal("sell 100k eurusd quote").request.venue == "agg"
    assert desk.order(stop).children == ()
    desk.stop()
    desk.table["venues"]["lmax"]["profile"] = "lmax-london"
    desk.start(wait=False)
    until(lambda: desk.connection("lmax").ready and not desk.inside.why_closed())
    with pytest.raises(Refusal, match="type resume lmax"):
        desk.run("buy 100k eurusd market venue=lmax")
    desk.run("resume lmax")
    desk.wait_ready()
    assert desk.deal("buy 100k eurusd quote venue=lmax").average < Decimal("1.09")


@pytest.mark.parametrize(
    ("contract", "size", "advice"),
    [(None, "50", "Set units.contract"), (10_000, "2000000", "probably smaller than the 10,000")],
)
def test_sizes_that_show_the_wrong_units_suspend_the_venue_before_any_order(tmp_path, contract, size, advice):
    profile = {"units": {"contract": contract}} if contract else {}
    with Scripted(tmp_path / "state", "v", "standard", profile=profile) as desk:
        stream = desk.subscribe()[262]
        desk.prices.send("W", f"262={stream}|55=EUR/USD|268=2|269=0|270=1.1|271={size}|269=1|270=1.1001|271={size}")
        assert desk.book().stale == "in doubtful units"
        for _ in range(3):
            desk.inside.between_jobs(lambda: desk.clock.advance(1))
            desk.inside.run_timers()
        await_suspension(desk, "v", advice)


def test_a_contract_size_in_the_security_list_is_not_guessed_at(played):
    played.prices.send("y", "320=1|560=0|146=1|55=EUR/USD|231=100000")
    with pytest.raises(Refusal, match="lists EUR/USD with a contract of 100,000"):
        played.run("buy 100k eurusd quote")


def test_a_venue_that_has_agreed_with_the_others_still_takes_exits_when_it_strays(rig):
    desk = rig("std", "agg")
    desk.deal("buy 100k eurusd quote venue=std")
    desk.pin("agg", [("1.3000", 1_000_000, "")], [("1.3002", 1_000_000, "")])
    await_suspension(desk, "std", "agg's is 1.30")
    assert not desk.book(venue="std").stale
    with pytest.raises(Refusal, match="std is SUSPENDED"):
        desk.run("buy 100k eurusd quote venue=std")
    desk.deal("sell 100k eurusd quote venue=std reduce=yes")
