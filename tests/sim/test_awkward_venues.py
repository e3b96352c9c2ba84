"""The quirks that only one venue has."""

import pytest

from fxterm.sim.process import SimError
from tests.sim.awkward import at, end_quirks, force, kinds, sim, venue
from tests.sim.client import new_id, stamp
from tests.sim.counter import AGG, FSS, FXR, MARKETABLE, RESTING

__all__ = ["sim", "venue"]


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
    assert [each.pick(11, 39) for each in end_quirks(venue)] == [(pending[11], "2")]
    assert kinds(venue.order(hits[1])) == "A2"


@at(FSS)
def test_a_dma_order_cannot_be_canceled_before_its_slow_bank_answers(venue):
    force(venue, "slow_bank")
    order = venue.rest(f"{RESTING}|847=2000|453=1|448=GS|447=D|452=35")
    assert venue.cancel(order)[0].pick(35, 39) == ("9", "A")
    assert kinds(end_quirks(venue)) == "0"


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
    assert [each.pick(150, 19, 14) for each in end_quirks(venue)] == [("H", fill[17], "0")]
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
