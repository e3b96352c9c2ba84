"""Orders at the standard FIX venue: what all its profiles share, and where each differs."""

from decimal import Decimal

from tests.sim.awkward import kinds
from tests.sim.client import new_id, stamp
from tests.sim.standard import AMENDING, CENTROID, FXCM, LMAX, MARKET, PRIMEXM, RESTING, STANDARD, at, everywhere, venue

__all__ = ["venue"]

TWO_OFFERS = [("1.0851", 10_000), ("1.08511", 10_000)]


@everywhere
def test_an_order_takes_each_level_and_the_ledger_counts_currency(venue):
    venue.pin(offers=TWO_OFFERS)
    ack, *fills = venue.order(MARKET, 30_000)
    assert (fills[-1][39], Decimal(fills[-1][14])) == ("4", venue.quantity(20_000))
    booked = [(each["exec_id"], each["order_id"], each["base_amount"]) for each in venue.call("ledger")["fills"]]
    assert booked == [(f"{ack[37]}-10000", ack[37], "10000"), (f"{ack[37]}-20000", ack[37], "10000")]
    assert kinds(venue.order("40=1|59=4", 30_000)) == "04"


@everywhere
def test_a_resting_order_is_filled_cancelled_and_forgotten(venue):
    (ack,) = venue.order(RESTING)
    assert venue.tell("fill", cl_ord_id=ack[11], amount=5000)[-1][39] == "1"
    assert venue.order(RESTING, cl_ord_id=ack[11])[0][150] == "8"
    assert kinds(venue.cancel(ack)) == ("64" if venue.name == FXCM else "4")
    assert kinds(venue.cancel(ack)) == "9"
    assert venue.status(ack[11]).pick(150, 39, 17) == ("I", "4", "0")
    assert (venue.row(ack[11])["status"], venue.row(ack[11])["filled"]) == ("canceled", "5000")
    venue.call("forget")
    assert venue.status(ack[11]).pick(150, 39, 58) == ("I", "8", "Unknown order")


@everywhere
def test_every_scripted_outcome_is_played(venue):
    venue.call("script", outcomes=[{"do": "reject", "text": "No"}, {"do": "silence"}, {"do": "fill"}])
    (rejection,) = venue.order(RESTING)
    assert venue.status(rejection[11]).pick(39, 58) == ("8", "No")
    assert venue.order(RESTING) == []
    assert venue.order(RESTING)[-1][39] == "2"
    venue.call("script", outcomes=[{"do": "partial", "amount": 3000}, {"do": "fill_on_cancel"}, {"do": "delay"}])
    assert Decimal(venue.order(MARKET)[-1][14]) == venue.quantity(3000)
    *_, fill, refusal = venue.cancel(venue.order(RESTING)[0])
    assert (fill[39], refusal[35]) == ("2", "9")
    venue.trading.send("D", f"11={new_id()}|{RESTING}|{venue.described()}")
    assert venue.trading.expect("8")[150] == "0"


@at(*AMENDING)
def test_an_amendment_renames_the_order(venue):
    (ack,) = venue.order(RESTING)
    (replaced,) = venue.amend(ack)
    assert replaced.pick(150, 41, 37, 39) == ("5", ack[11], ack[37], "5" if venue.name == FXCM else "0")
    assert venue.row(ack[11])["replaced_by"] == replaced[11]
    assert [(each["cl_ord_id"], each["total"]) for each in venue.call("working")] == [(replaced[11], "30000")]
    (refusal,) = venue.amend(replaced, "40=2|44=1.080001|59=1")
    assert (refusal[434], venue.row(refusal[11])["status"]) == ("2", "rejected")


@at(STANDARD)
def test_stops_wait_for_the_market_and_orders_expire(venue):
    venue.order("40=3|99=1.09|59=0")
    venue.order("40=4|99=1.09|44=1.0901|59=1")
    venue.sim.call("set_mid", pair="EUR/USD", mid="1.091")
    assert [each.pick(40, 39) for each in venue.trading.drain()] == [("3", "2")]
    venue.sim.call("set_mid", pair="EUR/USD", mid="1.085")
    assert [each.pick(40, 39) for each in venue.trading.drain()] == [("4", "2")]
    assert kinds(venue.order("40=2|44=1.08|59=6|126=20200101-00:00:00")) == "8"
    assert kinds(venue.order("40=2|44=1.08|59=6|432=29990101")) == "0"


@at(STANDARD, FXCM)
def test_working_orders_and_positions_are_listed(venue):
    asking = f"710=p|724=0|1=ACC|581=1|715=20270104|60={stamp()}"
    assert [each.pick(911, 912) for each in venue.trading.ask("AF", "584=m|585=7")] == [("0", "Y")]
    assert [each.pick(35, 728) for each in venue.trading.ask("AN", asking)] == [("AO", "2")]
    for terms, side in ((RESTING, 1), (RESTING, 1), (MARKET, 2), (MARKET, 2)):
        venue.order(terms, side=side)
    assert [each.pick(911, 912) for each in venue.trading.ask("AF", "584=m|585=7")] == [("2", "N"), ("2", "Y")]
    assert [each.pick(727, 705) for each in venue.trading.ask("AN", asking)] == [("1", None), ("1", "40000")]


@at(LMAX)
def test_lmax_deals_contracts_and_says_little_in_a_refusal(venue):
    assert venue.order(MARKET, 1000)[-1].pick(32, 48, 55) == ("0.1", "4001", None)
    for refused in (venue.order(MARKET, 1500), venue.order("40=1|59=1"), venue.order(MARKET, cl_ord_id="x" * 21)):
        assert [each.pick(150, 54, 37, 38) for each in refused] == [("8", "7", "0", None)]
    (ack,) = venue.order(RESTING)
    assert venue.amend(ack, "40=2|44=1.08|59=0")[0].pick(35, 37, 39, 102) == ("9", "NONE", "0", "2")
    assert venue.cancel({11: "nobody", 37: "1"})[0].pick(37, 39, 102) == ("NONE", "8", "1")
    assert venue.status("nobody").pick(39, 103, 37, 38) == ("8", "5", "0", "0")
    assert [kinds(venue.trading.ask(each, "")) for each in ("x", "AF", "AN")] == ["j", "j", "j"]


@at(FXCM)
def test_fxcm_tells_each_fill_twice(venue):
    ack, stopped, filled = venue.order("40=1|59=1")
    assert ack.pick(6, 31, 44, 32, 50, 802) == ("1.08502", "1.08502", "1.08502", "0", "DEMO", "2")
    assert [each.pick(150, 39, 32, 14) for each in (stopped, filled)] == [
        ("F", code, "20000", "20000") for code in "72"
    ]
    assert stopped[17] != filled[17] == venue.order(MARKET)[-1][17]
    assert kinds(venue.order("40=2|44=1.09|59=1") + venue.order("40=2|44=1.08|59=3")) == "88"
    assert kinds(venue.order("40=4|99=1.09|59=3")) == "0FF"
    assert venue.trading.ask("F", f"11={new_id()}|41={ack[11]}|{venue.described()}")[0].pick(35, 371) == ("3", "37")


@at(FXCM)
def test_a_hedging_account_closes_the_position_that_is_named(venue):
    venue.call("account", hedging=True)
    first, second = (venue.order(MARKET)[-1][9041] for _ in range(2))
    assert kinds(venue.order(f"{MARKET}|9041={first}", 30_000, side=2)) == "8"
    venue.order(f"{MARKET}|9041={first}", side=2)
    assert venue.call("positions") == [{"id": second, "pair": "EUR/USD", "amount": "20000"}]


@at(CENTROID)
def test_centroid_gives_all_reports_one_exec_id_and_rounds_the_average(venue):
    venue.pin(offers=TWO_OFFERS)
    reports = venue.order(MARKET)
    assert (kinds(reports), len({each[17] for each in reports}), reports[-1][6]) == ("012", 1, "1.0851100000")
    assert kinds(venue.order(MARKET, cl_ord_id="a:b")) == "8"
    assert kinds(venue.cancel(venue.order("40=3|99=1.2|59=1")[0])) == "9"


@at(PRIMEXM)
def test_primexm_has_placeholder_ids_and_no_amendments(venue):
    ack, fill = venue.order("40=1")
    assert (ack[17], fill[17], 64 in fill) == ("0", f"{ack[37]}_0_0", True)
    assert venue.order("40=2|44=1.08|59=0")[0].pick(150, 17, 37) == ("8", "0", "0")
    assert kinds(venue.amend(ack)) == "j"
    venue.trading.send("D", f"11={new_id()}|{RESTING}|10000=1|{venue.described()}")
    assert kinds([venue.trading.expect("8"), venue.trading.expect("8")]) == "0C"
