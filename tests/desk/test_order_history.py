"""What is said and kept of an order: our own FIX, the LP of a rejection, a parent's kind, and no news twice."""

import csv
import io
from contextlib import suppress
from datetime import UTC, datetime

import pytest

from fxterm.domain import words
from fxterm.domain.errors import Refusal
from tests.support.played import Played, offer
from tests.support.rig import SIMULATED, until
from tests.support.shell import shell

BIDS = [("1.08490", 3_000_000, "UBS"), ("1.08480", 5_000_000, "CITI")]
OFFERS = [("1.08510", 2_000_000, "MS"), ("1.08520", 5_000_000, "BNP")]
PASSWORD = "hunter2-of-the-desk"


def fields_of(event):
    return dict(field.split("=", 1) for field in event.fields if field)


def sent_for(desk, order):
    return [fields_of(event) for event in desk.story(order) if event.kind == "sent"]


def finished_twap(desk):
    """On a busy machine its time may run out before its last slice."""
    twap = desk.run("buy 2m eurusd twap over=2s slices=2 limit=1.09")
    until(lambda: not desk.desk.api.orders.outstanding(), "the TWAP to end")
    assert desk.order(twap).filled
    return desk.order(twap)


def in_the_shell(desk, *command):
    desk.inside.wait_until_stored()
    outcome = shell(desk.state_dir, datetime.now(UTC), *command)
    assert outcome.status == 0, outcome.err
    return outcome.out


@pytest.mark.parametrize("venue", ["fxr", "agg", "ct", "std"])
def test_the_history_has_the_order_its_amendment_and_its_cancel_as_the_venue_got_them(rig, venue, monkeypatch):
    monkeypatch.setenv("VENUE_PASSWORD", PASSWORD)
    desk = rig(venue, start=False)
    desk.table["venues"][venue]["trading"]["password_env"] = "VENUE_PASSWORD"
    desk.start()
    order = desk.deal("buy 1m eurusd 1.0800", "working")
    desk.run(f"amend {order.id} price=1.0801")
    until(lambda: str(desk.order(order).request.price) in ("1.0801", "1.08010"), "the amendment")
    desk.wait(order, "working")
    desk.run(f"cancel {order.id}")
    desk.wait(order, "cancelled")
    got = [message for kind in "DGF" for message in desk.received(venue, kind)]
    ours = sent_for(desk, order)
    assert [message["35"] for message in ours] == ["D", "G", "F"]
    assert [(message["11"], message["38"]) for message in ours[:2]] == [(each[11], each[38]) for each in got[:2]]
    assert ours[2]["11"] == got[2][11]
    kinds = [fields_of(event)["35"] for event in desk.story(order) if event.message]
    assert kinds[:2] == ["D", "8"]
    printed = in_the_shell(desk, "audit", "--order", order.id)
    assert all(f"|35={kind}|" in printed for kind in "DGF")
    assert PASSWORD not in printed


def test_an_order_with_no_answer_has_what_we_sent_and_a_mass_cancel_is_in_each_orders_history(rig):
    desk = rig("fxr")
    resting = desk.deal("buy 1m eurusd 1.0800", "working")
    desk.control("fxr", "script", outcomes=[{"do": "silence"}])
    silent = desk.run("buy 1m eurusd quote")
    until(lambda: [message["35"] for message in sent_for(desk, silent)] == ["D"], "our message")
    desk.run("kill")
    desk.wait(resting, "cancelled")
    assert [message["35"] for message in sent_for(desk, resting)] == ["D", "q"]


def test_a_deal_on_a_request_has_what_we_sent(rig):
    desk = rig("fss")
    desk.run("rfs 1m eurusd 1M")
    until(lambda: desk.request().quotes, "quotes")
    assert len(sent_for(desk, desk.deal("deal buy"))) == 1


def test_a_rejection_names_its_lp_and_so_does_its_parent(rig):
    desk = rig("fss")
    desk.pin("fss", BIDS, OFFERS)
    desk.control("fss", "script", outcomes=[{"do": "reject", "text": "Last look"}] * 4)
    order = desk.deal("buy 1m eurusd quote", "rejected")
    desk.hear("#1 REJECTED (Last look) at MS: BUY 1m EUR/USD")
    assert "at MS" in desk.story(order)[-1].text
    parent = desk.deal("buy 7m eurusd sweep", "rejected")
    assert "(rejected at MS: Last look; rejected at BNP: Last look)" in words.outcome(parent)
    assert parent.lp == "MS,BNP"


@pytest.mark.parametrize(
    ("venue", "text", "named", "lp"),
    [
        ("fss", "buy 1m eurusd quote", {}, "UBS"),
        ("fss", "buy 1m eurusd 1.0800", {"LastMkt": "GS"}, "GS"),
        ("fss", "buy 1m eurusd 1.0800 lp=citi", {}, "CITI"),
        ("fss", "buy 1m eurusd 1.0800 lp=citi,ms", {}, ""),
        ("agg", "buy 1m eurusd 1.0800 lp=Uralbank", {}, "Uralbank"),
    ],
)
def test_a_rejection_is_that_of_the_lp_that_it_names_or_of_the_only_one_asked(tmp_path, venue, text, named, lp):
    with Played(tmp_path, venue) as played:
        if "quote" in text:
            played.show(offer("1.08510"))
            until(lambda: played.book().offers, "the quote")
        order, sent = played.send_limit(text)
        played.report(sent, ExecType="8", OrdStatus="8", Text="No", **named)
        assert played.wait(order, "rejected").lp == lp


def test_each_parent_is_audited_as_what_it_is_and_has_its_childrens_messages(rig):
    desk = rig("fss")
    desk.pin("fss", BIDS, OFFERS)
    parents = {
        "sweep": desk.deal("buy 7m eurusd sweep"),
        "twap": finished_twap(desk),
        "stop": desk.run("sell 1m eurusd mkt stop=1.0845"),
        "trailing stop": desk.run("sell 1m eurusd mkt trail=5p"),
    }
    desk.pin("fss", [("1.08430", 9_000_000, "UBS")], [("1.08450", 9_000_000, "MS")])
    for kind in ("stop", "trailing stop"):
        desk.wait(parents[kind], "filled")
    parents["flatten"] = desk.deal("flatten eurusd")
    for kind, order in parents.items():
        events = desk.story(order)
        assert {event.kind for event in events} & set(parents) == {kind}
        assert words.order_type(desk.order(order)).lower() == kind
        assert len(sent_for(desk, order)) == len(desk.order(order).children)
        assert not any("stop stop" in event.text for event in events)
        assert kind == "sweep" or not any("sweep" in event.text for event in events if event.order_id != order.id)


@pytest.mark.parametrize("venue", SIMULATED)
def test_a_status_or_a_reconnection_says_nothing_more_of_a_finished_twap(rig, venue):
    desk = rig(venue)
    twap = finished_twap(desk)
    desk.said()
    desk.notices.clear()
    for which in ("", *twap.children):
        with suppress(Refusal):  # not every venue takes each kind of status request
            desk.run(f"status {which}")
    last = desk.deal("buy 1m eurusd quote")
    logons = desk.inside.logons(venue)
    desk.control(venue, "disconnect", role="trading")
    until(lambda: desk.inside.logons(venue) > logons, "the next logon")
    desk.wait_ready()
    desk.deal("buy 1m eurusd quote")  # the venue answers in turn, so it has said all about the others
    desk.said()
    assert [notice.text for notice in desk.notices if twap.id <= (notice.order_id or 0) < last.id] == []


def test_the_shells_blotter_shows_and_filters_the_account_in_its_own_case(rig):
    desk = rig("fss")
    for account, amount in (("FundA", "1m"), ("funda", "2m"), ("", "3m")):
        desk.deal(f"buy {amount} eurusd quote" + (f" account={account}" if account else ""))
    titles, first, *_ = in_the_shell(desk, "blotter").splitlines()
    assert (titles.split()[-1], first.split()[-1]) == ("account", "FundA")
    for account, amount in (("FundA", "1000000"), ("funda", "2000000"), ("default", "3000000")):
        rows = csv.DictReader(io.StringIO(in_the_shell(desk, "blotter", "--format", "csv", "--account", account)))
        assert [row["base_amount"] for row in rows] == [amount]
