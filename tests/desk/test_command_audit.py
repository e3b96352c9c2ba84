"""Who gave each command, in the general audit trail and in an order's history."""

import pytest

from fxterm.desk.commands import Acknowledge, CancelOrders, ExportFills, Kill, Ping, ResumeTrading
from fxterm.domain.actor import Actor
from fxterm.domain.errors import NotStored, Refusal
from tests.desk.portfolio.book import Trader
from tests.support.played import bid, offer
from tests.support.shell import shell
from tests.support.waiting import DEADLINE, until

ANN = Actor("desk", "192.0.2.7", "fxterm attach", sudo_user="ann")
BOB = Actor("bob", "local", "fxterm do")
BY_ANN = "[desk (sudo by ann) from 192.0.2.7, fxterm attach]"
BY_BOB = "[bob from local, fxterm do]"


@pytest.fixture
def fxr(tmp_path):
    with Trader(tmp_path, "fxr") as trader:
        trader.price("1.1000", "1.1001")
        yield trader


def begin(rig, actor, text):
    return rig.desk.api.acting_for(actor).send(rig.prepare(text).command, text)


def give(rig, actor, text):
    return begin(rig, actor, text).result(DEADLINE)


def entries(rig, *kinds):
    return [event.text for event in rig.story() if event.kind in kinds]


def signed(rig, order):
    """The command and the actor of each entry in an order's history that has them."""
    return [event.text.partition("(command: ")[2] for event in rig.story(order) if "(command: " in event.text]


@pytest.mark.parametrize("venue", ["fss", "agg"])  # the first amends by cancelling, and placing a new order
def test_an_order_names_who_placed_amended_and_killed_it_and_nobody_for_the_venues_answers(rig, venue):
    desk = rig(venue)
    order = desk.wait(give(desk, ANN, "buy 1m eurusd 1.0801"), "working")
    give(desk, BOB, "amend 1 price=1.0802")
    until(lambda: str(desk.order(order).request.price) == "1.0802" and desk.order(order).status == "working")
    give(desk, ANN, "kill")
    last = desk.wait(order, "cancelled")
    amended = f"amend 1 price=1.0802) {BY_BOB}"
    assert signed(desk, order)[:2] == [f"buy 1m eurusd 1.0801) {BY_ANN}", amended]
    assert signed(desk, last)[-2:] == [amended, f"kill) {BY_ANN}"]
    assert "[" not in desk.story(last)[-1].text
    assert entries(desk, "command", "kill") == [
        f"buy 1m eurusd 1.0801 {BY_ANN}",
        f"amend 1 price=1.0802 {BY_BOB}",
        f"kill {BY_ANN}",
        f"trading killed {BY_ANN}",
    ]


def test_a_stop_that_fires_during_somebody_elses_command_is_not_put_down_to_them(fxr):
    stop = give(fxr, ANN, "sell 1m eurusd mkt stop=1.0990 hold=yes")
    with fxr.inside.reactions_late():
        fxr.prices.write("W", fxr.stream() + fxr.entries(bid("1.0990", 10**8), offer("1.0991", 10**8)))
        until(lambda: str(fxr.book().bids[0].price) == "1.0990")
        give(fxr, BOB, "sell 1m eurusd mkt stop=1.0900 hold=yes")
        (child,) = fxr.order(stop).children
    assert signed(fxr, stop) == [f"sell 1m eurusd mkt stop=1.0990 hold=yes) {BY_ANN}"]
    assert signed(fxr, child) == []


def test_a_synthetic_order_names_who_cancelled_it(fxr):
    stop = give(fxr, ANN, "sell 1m eurusd mkt stop=1.0950 hold=yes")
    give(fxr, BOB, "cancel all")
    assert signed(fxr, stop)[-1] == f"cancel all) {BY_BOB}"


def test_an_exit_that_a_flatten_cancels_names_who_flattened(rig):
    desk = rig("fxr")
    desk.deal("buy 1m eurusd quote")
    take_profit = desk.deal("sell 1m eurusd 1.0900 reduce=yes", "working")
    give(desk, BOB, "flatten eurusd")
    desk.wait(take_profit, "cancelled")
    assert signed(desk, take_profit) == [f"flatten eurusd) {BY_BOB}"]


def test_a_refusal_is_recorded_once_with_who_was_refused(fxr):
    api = fxr.desk.api.acting_for(BOB)
    with pytest.raises(Refusal):
        api.send(ResumeTrading(), "resume").result(DEADLINE)
    order = fxr.prepare("buy 1m eurusd 1.0900").command
    fxr.run("kill")
    with pytest.raises(Refusal):
        api.send(order, "buy 1m eurusd 1.0900").result(DEADLINE)
    resume, buy = entries(fxr, "refused")
    assert resume == f"resume: Trading is not killed. {BY_BOB}"
    assert buy.startswith("BUY 1m EUR/USD") and buy.endswith(BY_BOB)


def test_a_command_with_no_words_is_described_and_a_ping_is_left_out(fxr, tmp_path):
    api = fxr.desk.api.acting_for(BOB)
    file = tmp_path / "fills.csv"
    for command in (Ping(), Acknowledge(3), ExportFills(file, "csv", {"side": "buy"})):
        api.send(command).result(DEADLINE)
    fxr.hear("Exported")
    assert entries(fxr, "command") == [
        f"acknowledge up_to=3 {BY_BOB}",
        f"export fills path={file} format=csv side=buy {BY_BOB}",
    ]


@pytest.mark.parametrize(("command", "kind"), [(Kill(), "kill"), (CancelOrders(), "cancel")])
def test_a_blanket_command_that_runs_twice_is_audited_once(fxr, command, kind):
    with fxr.inside.worker_held():
        placing = begin(fxr, ANN, "alert eurusd 1.2")
        blanket = fxr.desk.api.acting_for(BOB).send(command, "everything")
    placing.result(DEADLINE)
    blanket.result(DEADLINE)
    assert entries(fxr, "command") == [f"everything {BY_BOB}", f"alert eurusd 1.2 {BY_ANN}"]
    assert len(entries(fxr, kind)) == 1


def test_an_order_shares_its_commit_with_its_entry(fxr):
    with fxr.inside.disk_held() as commits:
        begin(fxr, ANN, "buy 2m eurusd 1.0800")
        until(lambda: commits)
    fxr.trading.take("D")
    (with_entry,) = [each for each in commits if any("command" in values for _, values in each)]
    assert any("INTO orders" in sql for sql, _ in with_entry)


def test_on_a_slow_disk_no_cancel_and_no_command_that_stores_nothing_waits_for_its_entry(fxr):
    resting, sent = fxr.rest("buy 1m eurusd 1.0900")
    with fxr.inside.disk_held():
        give(fxr, ANN, "watch gbpusd")
        give(fxr, ANN, "status")
        begin(fxr, ANN, f"cancel {resting.id}")
        fxr.trading.take("F", {41: sent[11]})


def test_on_a_full_disk_commands_end_as_they_would_unaudited_and_their_entries_follow(fxr):
    _, sent = fxr.rest("buy 1m eurusd 1.0900")
    fxr.inside.wait_until_stored()
    fxr.inside.set_disk_full(True)
    give(fxr, ANN, "watch gbpusd")
    give(fxr, ANN, "status")
    with pytest.raises(NotStored):
        give(fxr, ANN, "kill")
    fxr.trading.take("F", {41: sent[11]})
    fxr.inside.set_disk_full(False)
    fxr.inside.wait_until_stored()
    assert entries(fxr, "command") == [f"{text} {BY_ANN}" for text in ("watch gbpusd", "status", "kill")]


def test_fxterm_audit_finds_entries_by_kind_and_says_what_it_leaves_out(fxr):
    give(fxr, ANN, "sell 1m eurusd mkt stop=1.0950 hold=yes")
    give(fxr, BOB, "kill")
    fxr.inside.sound_alarm("Something is wrong")
    fxr.inside.wait_until_stored()

    def audit(*flags):
        outcome = shell(fxr.state_dir, None, "audit", *flags)
        assert outcome.status == 0
        return [line.partition(" ")[2] for line in outcome.out.splitlines()], outcome.err

    assert audit("--kind", "Alarm, kill") == ([f"kill: trading killed {BY_BOB}", "alarm: Something is wrong"], "")
    assert audit("--kind", "order")[0][0].startswith("order #1: ")
    assert audit("--kind", "command", "--last", "1") == (
        [f"command: kill {BY_BOB}"],
        "fxterm: these are the last 1 of 2 entries.\n",
    )
    lines, warning = audit("--kind", "alarms")
    assert (lines, "no entry of the kind 'alarms'. Its kinds: alarm, " in warning) == ([], True)
