"""Each quirk of awkward mode, forced by itself."""

import random
from collections import defaultdict
from decimal import Decimal

import pytest

from fxterm.sim.process import SimError, SimProcess
from tests.sim.client import new_id, stamp
from tests.sim.counter import AGG, DIALECTS, FSS, FXR, MARKETABLE, RESTING, Counter

LONG = 600  # a delay that only calming the venue ends
everywhere = pytest.mark.parametrize("venue", DIALECTS, indirect=True)


def at(*dialects):
    return pytest.mark.parametrize("venue", dialects, indirect=True)


@pytest.fixture(scope="module")
def sim(tmp_path_factory):
    with SimProcess(tmp_path_factory.mktemp("awkward"), calm=True) as sim:
        yield sim


@pytest.fixture
def venue(sim, request):
    venue = Counter(sim, request.param).open()
    yield venue
    calm(venue)
    for row in venue.call("working"):
        venue.trading.ask("F", f"11={new_id()}|41={row['cl_ord_id']}|55=EUR/USD|60={stamp()}|{described(venue)}")
    venue.close()
    assert sim.log_file.read_text() == ""


def described(venue):
    return "54=1|38=1000" if venue.dialect == AGG else ""


def force(venue, *quirks, seconds=LONG):
    venue.call("awkward", on=True, quirks=quirks, rate=1, seconds=seconds)


def calm(venue):
    venue.call("awkward", on=False)
    return venue.trading.drain()


def kinds(replies):
    """Each report's ExecType, and a cancel reject as 9."""
    return "".join(each.get(150, each[35]) for each in replies)


@everywhere
def test_a_refused_cancel_leaves_the_order_working_and_is_counted(venue):
    order = venue.rest()
    before = venue.call("quirks")["refuse_cancel"]
    force(venue, "refuse_cancel")
    assert venue.cancel(order)[-1].pick(35, 41, 39, 434) == ("9", order, "0", "1")
    assert venue.working() == [order]
    assert venue.call("quirks")["refuse_cancel"] == before + 1
    calm(venue)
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
    assert [each.pick(150, 39, 41) for each in calm(venue)] == [("4", "4", order)]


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
    _, refusal = calm(venue)
    assert refusal.pick(35, 39, 102) == ("9", "2", None if venue.dialect == AGG else "0")


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_delayed_cancel_and_the_counts_survive_a_kill(tmp_path, dialect):
    with SimProcess(tmp_path, venues=[dialect], calm=True) as sim:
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
    fill, replaced = calm(venue)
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
def test_a_repeated_report_is_marked_as_a_possible_resend(venue):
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


@at(FSS)
def test_one_lp_streams_another_date_on_which_only_a_quoted_order_deals(venue):
    usual = venue.order(MARKETABLE)[-1][64]
    force(venue, "other_dates")
    late = [each for each in venue.subscribe().entries(269) if each[269] == "1" and each[64] > usual]
    assert len({each[282] for each in late}) == 1
    assert venue.order(f"54=1|38=1000|40=D|59=4|44={late[0][270]}|278={late[0][278]}")[-1][64] == late[0][64]
    assert {each.get(64) for each in venue.order("54=1|38=30000000|40=2|44=1.09|59=3")[1:]} == {usual}


@at(FSS)
def test_an_lp_answers_a_request_with_its_own_date_and_deals_only_on_that(venue):
    quotes = venue.connect("rfs_quotes")
    deals = venue.connect("rfs_trading")
    venue.log_on(quotes)
    venue.log_on(deals)

    def deal(day=None):
        request = f"131={new_id()}"
        quote = quotes.ask("R", f"{request}|146=1|55=EUR/USD|54=1|38=1000|63=M1|453=1|448=GS|447=D|452=35")[-1]
        leg = f"63=M1|64={day or quote[64]}|133={quote[133]}|135=1000|190={quote[190]}"
        return deals.ask("AJ", f"693={new_id()}|{request}|117={quote[299]}|694=1|55=EUR/USD|54=1|60={stamp()}|{leg}")[
            -1
        ]

    usual = deal()[64]
    force(venue, "other_dates")
    assert deal(usual)[39] == "8"
    fill = deal()
    assert fill[39] == "2"
    assert fill[64] > usual


@at(FSS)
def test_one_band_is_traded_at_a_time_while_a_slow_bank_thinks(venue):
    bands = venue.md.ask("V", f"262={new_id()}|263=1|265=0|146=1|55=EUR/USD|9000=2|9001=1000000|9001=3000000")[-1]
    hits = [f"54=1|38=1000|40=D|59=4|44={each[270]}|278={each[278]}" for each in bands.entries(269) if each[269] == "1"]
    force(venue, "slow_bank")
    (pending,) = venue.order(hits[0])
    assert pending[39] == "A"
    assert venue.working() == [pending[11]]
    assert "one band" in venue.order(hits[1])[0][58]
    assert [each.pick(11, 39) for each in calm(venue)] == [(pending[11], "2")]
    assert kinds(venue.order(hits[1])) == "A2"


@at(FSS)
def test_a_dma_order_cannot_be_canceled_before_its_slow_bank_answers(venue):
    force(venue, "slow_bank")
    order = venue.rest(f"{RESTING}|847=2000|453=1|448=GS|447=D|452=35")
    assert venue.cancel(order)[0].pick(35, 39) == ("9", "A")
    assert kinds(calm(venue)) == "0"


@at(FSS)
def test_a_resting_order_is_canceled_unasked(venue):
    order = venue.rest()
    force(venue, "unasked_cancel")
    assert venue.trading.expect("8").pick(11, 41, 39) == (order, None, "4")
    assert venue.working() == []


@at(FSS)
def test_running_streams_are_ended(venue):
    quotes = venue.connect("rfs_quotes")
    venue.log_on(quotes)
    quotes.ask("R", f"131={new_id()}|146=1|55=EUR/USD|38=1000|63=M1")
    request_id = venue.subscribe()[262]
    force(venue, "end_stream")
    assert venue.md.expect("Y").pick(262, 281) == (request_id, "Z")
    assert quotes.expect("b")[297] == "4"


@at(FSS)
def test_a_list_in_small_slow_fragments_is_still_whole(venue):
    def symbols(fragments):
        return [entry[55] for each in fragments for entry in each.entries(55)]

    usual = venue.md.ask("x", "320=usual|559=4")
    force(venue, "fragment_list", seconds=0.05)
    venue.md.send("x", "320=slow|559=4")
    fragments = [venue.md.expect("y")]
    while fragments[-1][893] == "N":
        fragments.append(venue.md.expect("y"))
    assert len(fragments) > len(usual)
    assert symbols(fragments) == symbols(usual)


@at(FXR)
def test_a_trade_is_busted_later(venue):
    force(venue, "bust")
    fill = venue.order(MARKETABLE)[-1]
    assert [each.pick(150, 19, 14) for each in calm(venue)] == [("H", fill[17], "0")]
    assert venue.call("ledger")["fills"][-1]["busted"]
    assert venue.row(fill[11])["cum_qty"] == "0"


@at(FXR)
def test_a_resized_stop_does_not_name_the_one_before_it(venue):
    order = venue.rest(f"{RESTING}|7751=1.09")
    first_stop = venue.working()[1]
    force(venue, "bare_resize")
    venue.call("fill", cl_ord_id=order, amount=500_000)
    fill, stop = venue.trading.drain()
    assert stop.pick(150, 41, 38, 7757) == ("5", None, "1500000", fill[37])
    assert venue.row(stop[11])["replaces"] == first_stop


@at(FXR)
def test_pending_states_go_unreported(venue):
    force(venue, "skip_pending")
    (new,) = venue.order(RESTING)
    (replaced,) = venue.amend(new[11], 3_000_000)
    assert kinds([new, replaced, *venue.cancel(replaced[11], 3_000_000)]) == "054"


@at(FXR)
def test_a_stop_loss_reported_without_instructions_survives_a_disconnection(venue):
    force(venue, "omit_tags")
    child = venue.order(f"{MARKETABLE}|7741=1.07")[-1]
    assert child[11].startswith("AutoSL:")
    assert 18 not in child
    amended = venue.trading.ask("G", f"11={new_id()}|41={child[11]}|18=h")[-1]
    venue.trading.close()
    assert venue.working() == [amended[11]]
    venue.trading.connect()
    venue.log_on(venue.trading, "141=N")


@at(AGG)
def test_the_other_exec_types_and_a_leaves_quantity_after_the_end(venue):
    force(venue, "other_exec_types", "leaves_when_done")
    assert kinds(venue.order(MARKETABLE)) == "02"
    (replaced,) = venue.amend(venue.rest(), 3_000_000)
    assert replaced[150] == "5"
    assert venue.cancel(replaced[11])[0].pick(39, 151) == ("4", "3000000")


@at(AGG)
def test_an_unplanned_snapshot_voids_every_id(venue):
    first = venue.subscribe()
    force(venue, "new_snapshot")
    second = venue.md.expect("W")
    assert {each[299] for each in first.entries(269)}.isdisjoint(each[299] for each in second.entries(269))


@at(AGG)
def test_a_quirk_that_the_specification_rules_out_is_refused(venue):
    with pytest.raises(SimError, match="no quirk 'bust'"):
        force(venue, "bust")


@everywhere
def test_under_every_quirk_the_ledger_agrees_with_the_reports(venue):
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
    replies += calm(venue)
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
