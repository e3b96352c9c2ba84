"""The quirks that the venues share, each forced by itself."""

import random
from collections import defaultdict
from decimal import Decimal

import pytest

from tests.sim.awkward import at, end_quirks, everywhere, force, kinds, sim, venue
from tests.sim.counter import AGG, DIALECTS, FSS, FXR, MARKETABLE, RESTING, Counter
from tests.support.forked import ForkedSim

__all__ = ["sim", "venue"]


@everywhere
def test_a_refused_cancel_leaves_the_order_working_and_is_counted(venue):
    order = venue.rest()
    before = venue.call("quirks")["refuse_cancel"]
    force(venue, "refuse_cancel")
    assert venue.cancel(order)[-1].pick(35, 41, 39, 434) == ("9", order, "0", "1")
    assert venue.working() == [order]
    assert venue.call("quirks")["refuse_cancel"] == before + 1
    end_quirks(venue)
    assert venue.cancel(order)[-1][39] == "4"
    assert venue.working() == []


@everywhere
def test_a_second_cancel_is_refused_while_the_first_is_delayed(venue):
    order = venue.rest()
    force(venue, "delay_cancel")
    assert kinds(venue.cancel(order)) == {FSS: "6", FXR: "6", AGG: ""}[venue.dialect]
    (refusal,) = venue.cancel(order)
    assert refusal.pick(39, 102) == {FSS: ("6", "3"), FXR: ("6", "3"), AGG: ("0", None)}[venue.dialect]
    assert venue.working() == [order]
    assert [each.pick(150, 39, 41) for each in end_quirks(venue)] == [("4", "4", order)]


@everywhere
def test_a_delayed_cancel_ends_by_itself(venue):
    order = venue.rest()
    force(venue, "delay_cancel", seconds=0.05)
    replies = venue.cancel(order)
    while not kinds(replies).endswith("4"):
        replies.append(venue.trading.read())
    assert venue.row(order)["status"] == "canceled"


@everywhere
def test_an_order_that_fills_while_its_cancel_waits_is_too_late_to_cancel(venue):
    order = venue.rest()
    force(venue, "delay_cancel")
    venue.cancel(order)
    venue.call("fill", cl_ord_id=order)
    _, refusal = end_quirks(venue)
    assert refusal.pick(35, 39, 102) == ("9", "2", None if venue.dialect == AGG else "0")


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_delayed_cancel_and_the_counts_survive_a_kill(tmp_path, dialect):
    with ForkedSim(tmp_path, venues=[dialect], calm=True) as sim:
        venue = Counter(sim, dialect).open()
        order = venue.rest()
        force(venue, "delay_cancel")
        venue.cancel(order)
        sim.kill()
        venue.close()
        sim.start()
        assert venue.row(order)["status"] == "canceled"
        assert venue.call("quirks")["delay_cancel"] == 1
        client = venue.trading
        client.connect()
        missed = client.last_in + 1
        venue.log_on(client, "141=N")
        client.send("2", f"7={missed}|16=0")
        assert client.expect("8").pick(150, 41) == ("4", order)
        client.close()


def test_a_delayed_order_at_a_kill_is_still_answered_in_its_traders_name(tmp_path):
    with ForkedSim(tmp_path, venues=[FXR], calm=True) as sim:
        venue = Counter(sim, FXR).open()
        force(venue, "reorder")
        order = venue.rest()
        sim.kill()
        venue.close()
        sim.start()
        client = venue.connect("trading")
        venue.log_on(client)
        assert client.expect("8").pick(11, 448) == (order, "anna")
        client.close()


@everywhere
def test_a_fill_beats_a_cancel(venue):
    force(venue, "fill_on_cancel")
    for _ in range(4):
        order = venue.rest()
        *_, fill, answer = [each for each in venue.cancel(order) if each.get(150) != "6"]
        outcome = (fill[32], answer[35], answer[39])
        assert outcome in [("1000000", "8", "4"), ("2000000", "9", "2")]
        assert venue.row(order)["filled"] == fill[32]


@at(FXR, AGG)
def test_a_refused_amendment_leaves_the_old_total(venue):
    order = venue.rest()
    force(venue, "refuse_amend")
    refusal = venue.amend(order, 3_000_000)[-1]
    assert refusal.pick(35, 39, 434) == ("9", "0", "2")
    assert [(row["cl_ord_id"], row["total"]) for row in venue.call("working")] == [(order, "2000000")]
    assert venue.row(refusal[11])["status"] == "rejected"


@at(FXR, AGG)
def test_a_delayed_amendment_blocks_a_cancel_and_then_joins_the_chain(venue):
    order = venue.rest()
    force(venue, "delay_amend")
    venue.amend(order, 3_000_000)
    assert kinds(venue.cancel(order)) == "9"
    venue.call("fill", cl_ord_id=order, amount=500_000)
    assert venue.working() == [order]
    fill, replaced = end_quirks(venue)
    assert fill.pick(11, 39) == (order, "E" if venue.dialect == FXR else "0")
    assert replaced.pick(41, 38, 14, 151) == (order, "3000000", "500000", "2500000")
    old = venue.row(order)
    assert (old["status"], old["replaced_by"], old["total"]) == ("replaced", replaced[11], "2000000")
    (new,) = venue.call("working")
    assert (new["replaces"], new["order_id"], new["total"], new["cum_qty"]) == (
        order,
        replaced[37],
        "3000000",
        "500000",
    )


@at(FXR, AGG)
def test_a_fill_during_an_amendment_counts_towards_the_new_total_or_defeats_it(venue):
    force(venue, "fill_on_amend")
    for _ in range(4):
        order = venue.rest()
        *_, fill, answer = venue.amend(order, 1_500_000)
        assert fill.pick(11, 150) == (order, "F")
        assert (fill[32], *answer.pick(35, 151)) in [("1000000", "8", "500000"), ("2000000", "9", None)]


@everywhere
def test_a_later_order_is_answered_first_but_a_cancel_never_overtakes(venue):
    force(venue, "reorder")
    assert venue.order(MARKETABLE, "slow") == []
    answered = [each[11] for each in venue.order(MARKETABLE, "quick")]
    assert list(dict.fromkeys(answered)) == ["quick", "slow"]
    assert venue.cancel(venue.rest())[-1][39] == "4"


@everywhere
def test_a_repeated_execution_report_is_marked_as_a_possible_resend(venue):
    force(venue, "repeat_report")
    *_, fill, again = venue.order(MARKETABLE)
    assert fill.get(97) is None
    assert again.pick(97, 17, 32) == ("Y", fill[17], "1000000")


@everywhere
def test_only_optional_tags_are_left_out(venue):
    usual = venue.order(MARKETABLE)[-1]
    force(venue, "omit_tags")
    bare = venue.order(MARKETABLE)[-1]
    optional = {FSS: {198, 527, 44, 64, 75}, FXR: {1057}, AGG: {15, 60, 75, 11033, 11034, 11035, 11036}}
    assert set(usual) - set(bare) == optional[venue.dialect]
    assert venue.cancel("nobody's")[-1].pick(35, 434, 102, 103) == ("9", "1", None, None)


@at(AGG)
def test_an_indicative_quote_keeps_its_mark(venue):
    force(venue, "omit_tags")
    venue.call("set_book", symbol="EUR/USD", bids=[], offers=[{"price": "1.1", "size": 1000, "indicative": True}])
    snapshot = venue.subscribe()
    venue.call("set_book", symbol="EUR/USD")
    assert snapshot.pick(276, 64) == ("B", None)


@everywhere
def test_unknown_tags_appear_in_the_body_and_in_every_entry(venue):
    force(venue, "body_tags", "group_tags")
    snapshot = venue.subscribe()
    tags = [tag for tag, _ in snapshot.fields]
    assert tags.index(9700) < tags.index(268)
    entries = snapshot.entries(269)
    assert len(entries) == int(snapshot[268]) > 0
    assert all(9500 in entry or 83 in entry for entry in entries)


@everywhere
def test_a_data_field_holds_the_delimiter(venue):
    force(venue, "data_field")
    fill = venue.order(MARKETABLE)[-1]
    assert "\x01" in fill[355]
    assert fill.pick(354, 39, 347) == (str(len(fill[355])), "2", "UTF-8")


@at(FXR, AGG)
def test_a_venue_with_its_own_spot_date_quotes_it_and_deals_on_it(venue):
    usual = venue.order(MARKETABLE)[-1][64]
    # Around a US holiday two trade dates share a spot date, so Forexster's cannot be later on every day.
    same_allowed = venue.dialect == FXR and _spot_stands_still(venue, usual)
    force(venue, "other_dates")
    quoted = venue.subscribe()[64]
    assert quoted > usual or same_allowed
    assert venue.order(MARKETABLE)[-1][64] == quoted
    assert venue.call("ledger")["fills"][-1]["value_date"].replace("-", "") == quoted


def _spot_stands_still(venue, usual):
    venue.call("roll", days=1)
    tomorrows = venue.order(MARKETABLE)[-1][64]
    venue.call("roll", days=-1)
    return tomorrows == usual


@everywhere
def test_under_every_quirk_the_ledger_agrees_with_the_execution_reports(venue):
    dice = random.Random(7)
    known = {row["cl_ord_id"] for row in venue.call("ledger")["orders"]}
    venue.call("awkward", on=True, rate=0.3, seconds=0.01)
    replies = []
    venue.trading.ask = lambda *request: venue.trading.send(*request) or replies.extend(venue.trading.drain())
    for _ in range(150):
        working = venue.call("working")
        if not working or dice.random() < 0.3:
            venue.rest(dice.choice((RESTING, MARKETABLE)))
            continue
        row = dice.choice(working)
        if venue.dialect != FSS and dice.random() < 0.5:
            venue.amend(row["cl_ord_id"], dice.randrange(1, 5) * 1_000_000)
        else:
            venue.cancel(row["cl_ord_id"], row["total"])
    replies += end_quirks(venue)
    del venue.trading.ask

    ledger = venue.call("ledger")
    rows = {row["cl_ord_id"]: row for row in ledger["orders"] if row["cl_ord_id"] not in known}
    fills = [fill for fill in ledger["fills"] if fill["cl_ord_id"] in rows]
    assert {each[17] for each in replies if each.get(150) in ("1", "2", "F")} == {fill["exec_id"] for fill in fills}
    assert {each[19] for each in replies if 19 in each} == {fill["exec_id"] for fill in fills if fill["busted"]}
    traded = defaultdict(Decimal)
    for fill in fills:
        last = rows[fill["cl_ord_id"]]
        while last["replaced_by"]:
            last = rows[last["replaced_by"]]
        if not fill["busted"]:
            traded[last["cl_ord_id"]] += Decimal(fill["base_amount"])
    assert len(traded) > 10
    last_reports = {each[37]: each for each in replies if each[35] == "8"}
    for name, row in rows.items():
        assert row["status"] != "pending_replace"
        if row["order_id"] and row["status"] != "replaced":
            assert traded[name] == Decimal(row["cum_qty"]) <= Decimal(row["total"])
            assert last_reports[row["order_id"]].pick(38, 14) == (row["total"], row["cum_qty"])
