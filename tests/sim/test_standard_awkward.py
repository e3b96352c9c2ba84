"""The quirks of the standard FIX venue."""

from tests.sim.awkward import end_quirks, kinds
from tests.sim.standard import FXCM, MARKET, PRIMEXM, RESTING, STANDARD, at, everywhere, venue

__all__ = ["venue"]


@at(STANDARD, FXCM, PRIMEXM)
def test_a_cancel_is_refused_delayed_or_overtaken_by_a_fill(venue):
    (ack,) = venue.order(RESTING)
    venue.force("refuse_cancel")
    assert kinds(venue.cancel(ack)) == "9"
    venue.force("delay_cancel")
    assert kinds(venue.cancel(ack)) == ("" if venue.name == PRIMEXM else "6")
    assert venue.cancel(ack)[0][102] == "3"
    assert kinds(end_quirks(venue)) == "4"
    venue.force("fill_on_cancel")
    assert kinds(venue.cancel(venue.order(RESTING)[0]))[0] == "F"


@at(STANDARD)
def test_a_bust_names_its_fill_and_ledger_ids_stay_unique(venue):
    venue.force("bust")
    _, fill = venue.order(MARKET)
    assert [each.pick(150, 19, 14, 39) for each in end_quirks(venue)] == [("H", fill[17], "0", "4")]
    assert venue.call("positions") == []
    (ack,) = venue.order(RESTING)
    venue.call("fill", cl_ord_id=ack[11], amount=5000)
    venue.call("bust", exec_id=f"{ack[37]}-5000")
    venue.call("fill", cl_ord_id=ack[11], amount=5000)
    assert [each["busted"] for each in venue.call("ledger")["fills"]] == [True, True, False]


@at(STANDARD)
def test_reports_can_have_odd_states_and_placeholders(venue):
    venue.force("status_calculated", "part_fill", "filled_with_leaves", "price_on_ack", "term_currency", "bare_reject")
    ack, fill = venue.order(MARKET)
    assert ack.pick(39, 31, 32, 15) == ("B", "1.08502", "0", "USD")
    assert fill.pick(39, 14, 151) == ("2", "10000", "10000")
    assert venue.order("40=2")[0].pick(55, 38, 37) == ("UNKNOWN", "0", "UNKNOWN")
    venue.force("pending_only", "other_exec_types")
    assert kinds(venue.order(MARKET)) == "A2"


@at(STANDARD)
def test_prices_can_have_empty_entries_and_misleading_actions(venue):
    venue.force("empty_entry", "new_for_change", "unknown_delete")
    assert venue.subscribe("264=1|265=1")[0].entries(269)[-1].items() >= {270: "0", 271: "0", 276: "B"}.items()
    venue.sim.call("set_mid", pair="EUR/USD", mid="1.09")
    assert [each[279] for each in venue.md.expect("X").entries(279)] == ["0", "0", "2"]


@everywhere
def test_with_every_quirk_on_the_ledger_still_adds_up(venue):
    venue.call("awkward", rate=0.4, seconds=600)
    venue.subscribe("264=3|265=1" if venue.name in (STANDARD, FXCM) else "264=3")
    for turn in range(25):
        for report in venue.order(RESTING if turn % 2 else MARKET)[:1]:
            venue.amend(report)
            venue.cancel(report)
        venue.sim.call("set_mid", pair="EUR/USD", mid="1.079" if turn % 5 == 4 else "1.085")
    end_quirks(venue)
    ledger = venue.call("ledger")
    orders = [each for each in ledger["orders"] if each["status"] != "replaced"]
    dealt = sum(int(each["base_amount"]) for each in ledger["fills"] if not each["busted"])
    assert 0 < dealt == sum(int(each["filled"]) for each in orders)
    assert "pending_replace" not in {each["status"] for each in orders}
