from decimal import Decimal

import pytest

from tests.sim.client import Reply
from tests.sim.fss import Fss, level


def side(snapshot: Reply, entry_type: str) -> list[dict[int, str]]:
    return [each for each in snapshot.entries(269) if each[269] == entry_type]


def test_the_security_list_comes_in_fragments(fss: Fss) -> None:
    fragments = fss.md.ask("x", "320=all|559=4")
    assert [each[893] for each in fragments] == ["N"] * (len(fragments) - 1) + ["Y"] != ["Y"]
    listed = {each[55]: each for fragment in fragments for each in fragment.entries(55)}
    assert (listed["EUR/USD"][167], listed["XAU/USD"][167], listed["EUR/USD.FWD.M1"][64]) == ("FX", "PM", "M1")
    assert fss.md.ask("x", "320=some|559=0")[0][560] == "1"


def test_every_security_streams_an_uncrossed_book(fss: Fss) -> None:
    for symbol in [each[55] for fragment in fss.md.ask("x", "320=all|559=4") for each in fragment.entries(55)]:
        bid, offer = fss.subscribe("264=1|265=0", symbol).entries(269)[:2]
        assert 0 < Decimal(bid[270]) < Decimal(offer[270]) < Decimal(bid[270]) * Decimal("1.005"), symbol


def test_passthrough_is_best_first_within_its_depth_and_lps(fss: Fss) -> None:
    snapshot = fss.subscribe("453=2|448=JPMC|447=D|452=35|448=BAML|447=D|452=35|264=3|265=0")
    bids = [Decimal(each[270]) for each in side(snapshot, "0")]
    assert len(bids) == 3 and bids == sorted(bids, reverse=True)
    assert {each[282] for each in snapshot.entries(269)} == {"JPMC", "BAML"}
    (mid,) = side(snapshot, "H")
    assert mid[270] == "1.08500" and 278 not in mid


def test_full_amount_gives_the_best_single_lp_for_each_size(fss: Fss) -> None:
    fss.pin([], [level("1.1", 10**6, "UBS"), level("1.1004", 4 * 10**6, "UBS"), level("1.1002", 9 * 10**6, "GS")])
    snapshot = fss.subscribe("265=0|9000=3|9001=1500000|9001=5000000|9001=20000000")
    bands = [(each[271], each[270], each[282]) for each in snapshot.entries(269)]
    assert bands == [("1500000", "1.10014", "UBS"), ("5000000", "1.10020", "GS")]


def test_increments_carry_only_what_changed(fss: Fss) -> None:
    def after(*bids: dict[str, object]) -> Reply:
        fss.pin(list(bids), [])
        return fss.md.drain()[-1]

    fss.pin([level("1.2", 1000)], [])
    (first,) = fss.subscribe("264=0|265=1").entries(269)
    (added,) = after(level("1.2", 1000), level("1.1", 500)).entries(269)
    assert (added[279], added[290], added[270]) == ("0", "1", "1.1")
    (changed,) = after(level("1.2", 7000), level("1.1", 500)).entries(269)
    assert changed == {269: "0", 279: "1", 280: first[280], 271: "7000", 273: changed[273]}
    assert after(level("1.2", 7000)).entries(269) == [{269: "0", 279: "2", 280: added[280]}]
    assert after().pick(35, 268) == ("W", "0")


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ("263=1|264=0|265=0|146=1|55=ABC/DEF", "Symbol not assigned to client"),
        ("263=0|264=0|265=0|146=1|55=EUR/USD", "SubscriptionRequestType"),
        ("263=1|265=0|146=1|55=EUR/USD", "MarketDepth"),
        ("263=1|264=0|265=0|55=EUR/USD", "NoRelatedSym"),
        ("263=1|264=0|265=0|146=1|55=EUR/USD|453=1|448=NOBODY|447=D|452=35", "NOBODY"),
        ("263=2", "No subscription"),
    ],
)
def test_a_bad_request_is_rejected(fss: Fss, fields: str, reason: str) -> None:
    (reject,) = fss.md.ask("V", f"262=bad|{fields}")
    assert reject.pick(35, 262) == ("Y", "bad") and reason in reject[58]


def test_a_stream_stops_when_either_side_ends_it(fss: Fss) -> None:
    fss.subscribe(request_id="ours")
    fss.md.ask("V", "262=ours|263=2")
    fss.subscribe(request_id="theirs")
    fss.call("end_stream", symbol="EUR/USD")
    fss.sim.call("set_mid", pair="EUR/USD", mid="1.09")
    assert [each.pick(35, 262) for each in fss.md.drain()] == [("Y", "theirs")]


def test_a_still_stream_is_repeated_with_the_same_ids(fss: Fss) -> None:
    first, again = fss.subscribe("264=2|265=0"), fss.md.expect("W")
    assert [(each.get(278), each[270]) for each in again.entries(269)] == [
        (each.get(278), each[270]) for each in first.entries(269)
    ]


def test_an_lp_outage_is_announced_and_takes_its_prices_away(fss: Fss) -> None:
    assert {each[340] for each in fss.md.ask("BI", "335=lps|263=1")[0].entries(336)} == {"2"}
    fss.subscribe()
    fss.call("lp", lp="MS", up=False)
    status, snapshot = fss.md.drain()[-2:]
    fss.call("lp", lp="MS", up=True)
    assert {336: "MS", 340: "7"} in status.entries(336)
    assert "MS" not in {each[282] for each in snapshot.entries(269)}
    assert fss.md.ask("BI", "335=other|263=2")[-1][35] == "BS"


def test_a_request_for_trading_cannot_name_lps(fss: Fss) -> None:
    refusal = fss.subscribe("265=0|40=2|453=1|448=UBS|447=D|452=35")
    assert refusal[35] == "Y"
    assert "on the order" in refusal[58]
