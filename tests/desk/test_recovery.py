import pytest

from fxterm.desk import worker
from fxterm.domain.errors import Refusal
from tests.campaign.proxy import Cut, field, unchanged
from tests.support.rig import until

VENUES = ("fss", "fxr", "agg")


def unanswered(bench):
    return bench.unanswered("agg", "buy 1m eurusd quote")


def test_an_unanswered_order_is_unknown_until_the_trader_settles_it_with_a_reason(bench):
    order = unanswered(bench)
    assert (order.at_risk, bench.times_sent("agg", order)) == (1_000_000, 1)
    bench.run(f"settle {order.id} their desk never saw it")
    assert (bench.order(order).status, bench.order(order).at_risk) == ("settled", 0)
    assert "their desk never saw it" in bench.story(order)[-1].text


def test_a_working_order_cannot_be_settled(bench):
    with pytest.raises(Refusal, match="Only an unknown order"):
        bench.run(f"settle {bench.rest('agg').id} tidying up")


def test_the_venues_fill_replaces_one_entered_by_hand(bench):
    order, before = unanswered(bench), bench.position()
    bench.run(f"settle {order.id} by phone price=1.085")
    assert bench.position() - before == 1_000_000
    bench.report("agg", order, OrdStatus="2", LastQty="1000000", CumQty="1000000")
    assert (bench.order(order).status, bench.position() - before) == ("filled", 1_000_000)
    assert [fill.manual for fill in bench.fills_of(order)] == [False]


def test_a_fill_entered_by_hand_must_be_believable_and_can_be_corrected(bench):
    order, before = unanswered(bench), bench.position()
    with pytest.raises(Refusal, match="more than 10% from"):
        bench.run(f"settle {order.id} by phone price=10.85")
    bench.run(f"settle {order.id} by phone price=1.085")
    bench.run(f"settle {order.id} misheard price=1.084 amount=400k")
    assert [(str(fill.price), fill.near.base_amount) for fill in bench.fills_of(order)] == [("1.084", 400_000)]
    assert bench.position() - before == 400_000


def test_a_missing_fill_entered_by_hand_stands_when_the_venue_counts_it(bench):
    order = bench.rest("agg")
    with bench.impatient_with("agg"):
        bench.report("agg", order, ExecType="I", CumQty="400000")
        bench.hear("counts 400,000 EUR as filled, but sent no fill")
    bench.run(f"settle {order.id} by phone price=1.08")
    bench.report("agg", order, LastQty="100000", CumQty="500000")
    assert (bench.order(order).filled, bench.order(order).missing) == (500_000, 0)


def test_a_lost_answer_is_fetched_without_waiting_for_a_heartbeat(bench):
    lost = bench.lose_next("fss", "to_desk", "8")
    with bench.impatient_with("fss"):
        bench.deal("buy 1m eurusd quote venue=fss")
    assert lost


def test_an_order_lost_on_the_way_stays_unknown_and_is_not_sent_again(bench):
    bench.lose_next("fss", "to_venue", "D")
    with bench.impatient_with("fss"):
        order = bench.run("buy 1m eurusd quote venue=fss")
        bench.hear("probably never arrived")
    bench.deal("buy 1m eurusd quote venue=fss")
    assert (bench.order(order).status, bench.times_sent("fss", order)) == ("unknown", 0)


@pytest.mark.parametrize(("target", "msg_type"), [("{}", "F"), ("all venue=fxr", "q")])
def test_a_cancel_lost_on_the_way_is_issued_again(bench, target, msg_type):
    order, lost = bench.rest("fxr"), bench.lose_next("fxr", "to_venue", msg_type)
    with bench.impatient_with("fxr"):
        bench.run(f"cancel {target.format(order.id)}")
        bench.wait(order, "cancelled")
    assert lost


def test_a_cancel_that_overtakes_its_order_is_issued_again(bench):
    bench.script("agg", "delay", seconds=1)
    with bench.impatient_with("agg"):
        order = bench.run("buy 1m eurusd 1.0800 venue=agg")
        bench.run(f"cancel {order.id}")
        bench.wait(order, "cancelled")


def test_while_a_venue_is_away_its_fills_and_our_cancels_wait_for_the_logon(bench):
    def refuse(message):
        raise Cut

    filled, cancelled, proxy = bench.rest("agg"), bench.rest("agg"), bench.proxies["agg", "trading"]
    proxy.to_venue = refuse
    proxy.cut()
    bench.hear("agg trading is down")
    bench.control("agg", "fill", cl_ord_id=filled.cl_ord_id)
    bench.run(f"cancel {cancelled.id}")
    bench.hear("is NOT cancelled yet")
    with pytest.raises(Refusal, match="agg trading is down"):
        bench.run("buy 1m eurusd quote venue=agg")
    bench.deal("buy 1m eurusd quote venue=fss")
    proxy.to_venue = unchanged
    bench.wait(filled, "filled")
    bench.wait(cancelled, "cancelled")


def test_an_opening_from_before_the_logon_does_not_open_the_session(bench):
    lost = bench.lose_next("agg", "to_desk", "h")
    bench.control("agg", "send", role="trading", msg_type="h", fields=[[336, "old"], [340, "2"]])
    until(lambda: lost)
    bench.control("agg", "opening_delay", seconds=600)
    resent = []
    bench.proxies["agg", "trading"].to_desk = lambda m: resent.extend([m] * (field(m, 336) == "old")) or [m]
    bench.proxies["agg", "trading"].cut()
    until(lambda: resent)
    bench.say("agg", "trading", "B", {58: "done"})
    assert "waiting for the venue to open" in bench.connection("agg").obstacle
    bench.control("agg", "opening_delay", seconds=0)
    bench.reconnect("agg")


def test_an_order_that_dies_with_its_connection_is_reconciled_at_logon(bench):
    killed, kept = bench.rest("fxr"), bench.rest("fxr", extra="survive=yes")
    fates = "\n".join(bench.desk.api.orders.left_behind())
    assert f"#{killed.id} BUY 1m EUR/USD at 1.08000 on fxr is cancelled by the venue" in fates
    assert f"#{kept.id} BUY 1m EUR/USD at 1.08000 on fxr stays working" in fates
    bench.reconnect("fxr")
    bench.wait(killed, "cancelled")
    until(lambda: kept.cl_ord_id in [message[11] for message in bench.received("fxr", "H")])
    assert bench.order(kept).status == "working"


def test_an_order_that_would_go_out_late_is_not_sent(bench, monkeypatch):
    monkeypatch.setattr(worker, "MAX_SEND_DELAY", 0)
    order = bench.run("buy 1m eurusd quote venue=agg")
    assert (bench.order(order).status, bench.times_sent("agg", order)) == ("denied", 0)
