from decimal import Decimal

import pytest

from tests.sim.client import new_id, stamp
from tests.sim.forexster import Forexster, fxtr, kinds, level, shared, trades

__all__ = ["fxtr", "shared"]

RESTING = "54=1|38=2000000|40=2|44=1.08"


def test_an_immediate_order_sweeps_to_its_limit_and_names_each_counterparty(fxtr: Forexster) -> None:
    fxtr.pin([], [level("1.1", 1000), level("1.2", 1000, "BK24"), level("1.3", 1000)])
    replies = fxtr.order("54=1|38=3000|40=2|44=1.2|59=3|1=ACC|7763=F")
    assert kinds(replies) == "A0FF4"
    assert trades(replies, 39, 31, 14, 151, 6, 1057) == [
        ("1", "1.1", "1000", "2000", "1.1", "Y"),
        ("1", "1.2", "2000", "1000", "1.15", "Y"),
    ]
    assert [(each[448], each[452]) for each in replies[3].entries(448)] == [("anna", "36"), ("BK24", "17")]
    assert replies[-1].pick(151, 1, 7763) == ("0", "ACC", "F")


@pytest.mark.parametrize(
    ("amount", "expected"),
    [
        ("152=1250000", ("1000000.00", "1250000", "1000000.00", "1250000")),
        ("38=1250000|15=USD", ("1250000", "1000000.00", "1250000", None)),
    ],
)
def test_side_means_the_base_currency_even_with_a_term_amount(fxtr: Forexster, amount: str, expected: object) -> None:
    fxtr.quote("1.2", "1.25")
    assert trades(fxtr.order(f"54=1|40=1|{amount}"), 32, 1056, 14, 381) == [expected]
    assert fxtr.last_fill("side", "base_amount", "term_amount") == ("buy", "1000000.00", "1250000")


@pytest.mark.parametrize(
    ("flags", "options", "fills"),
    [
        ({"min_qty": 3000}, "", [("2500", "1.2")]),
        ({"all_or_none": True}, "", [("2500", "1.2")]),
        ({"increment": 1000}, "", [("2000", "1.1"), ("500", "1.2")]),
        ({"scope": 3}, "18=h", [("2500", "1.2")]),
        ({"size": 1000}, "18=G g", [("2500", "1.2")]),
        ({"size": 1000}, "110=2000", [("2500", "1.2")]),
        ({"size": 1500}, "1089=1000", [("1000", "1.1"), ("1000", "1.2")]),
    ],
)
def test_restrictions_hold_on_both_sides(
    fxtr: Forexster, flags: dict[str, object], options: str, fills: object
) -> None:
    fxtr.pin([], [level("1.1", 5000) | flags, level("1.2", 5000)])
    assert trades(fxtr.order(f"54=1|38=2500|40=1|59=3|{options}"), 32, 31) == fills


def test_an_average_price_limit_spends_what_better_fills_saved(fxtr: Forexster) -> None:
    fxtr.pin([], [level("1.1", 1000), level("1.4", 5000)])
    replies = fxtr.order("54=1|38=5000|40=2|44=1.2|59=3|7762=Y")
    assert trades(replies, 32, 31, 6) == [("1000", "1.1", "1.1"), ("500", "1.4", "1.2")]


def test_a_resting_order_deals_at_its_own_price_and_takes_an_entry_only_once(fxtr: Forexster) -> None:
    fxtr.order(RESTING)
    for _ in range(2):
        fxtr.pin([], [level("1.07", 500_000)])
    assert trades(fxtr.trading.drain(), 32, 31, 1057) == [("500000", "1.08", "N")]


def test_a_buy_stop_watches_the_bid_unless_told_otherwise(fxtr: Forexster) -> None:
    usual = fxtr.order("54=1|38=1000|40=3|99=1.1")[0][11]
    eager = fxtr.order("54=1|38=1000|40=4|99=1.1|44=1.11|1107=1")[0][11]
    assert trades(fxtr.quote("1.099", "1.101"), 11, 40) == [(eager, "2")]
    assert trades(fxtr.quote("1.1", "1.102"), 11, 40, 31) == [(usual, "1", "1.102")]


@pytest.mark.parametrize(
    ("fields", "price"),
    [
        ("54=1|1094=5|211=-5", "1.09950"),
        ("54=2|1094=5|211=-5|7761=Y", "1.10151"),
        ("54=1|1094=4|211=-3|836=2", "1.10098"),
        ("54=1|1094=2|838=1|835=1", "1.10051"),
        ("54=1|1094=2|838=2", "1.10050"),
        ("54=1|1094=5|211=-1000|836=USD", "1.09900"),
        ("54=1|1094=5|840=3", "1.10020"),
    ],
)
def test_a_peg_sets_the_limit_on_arrival(fxtr: Forexster, fields: str, price: str) -> None:
    fxtr.pin([level("1.1002", 1000, scope=1), level("1.1", 1000)], [level("1.10101", 1000)])
    assert fxtr.order(f"38=1000000|40=2|{fields}")[-1].pick(150, 44) == ("0", price)


def test_an_outright_deals_at_the_streamed_rate(fxtr: Forexster) -> None:
    (book,) = fxtr.subscribe("", "146=1|55=EUR/USD|7820=3M")
    bid = book.entries(269)[0]
    replies = fxtr.order(f"54=2|38=1000000|40=2|44={bid[270]}|59=3|461=FFCPNO|7820=3M")
    assert trades(replies, 31, 194, 195, 64) == [(bid[270], bid[1026], bid[1027], book[64])]


@pytest.mark.parametrize(("side", "points", "far_side"), [("1", "-0.002233", "buy"), ("2", "-0.0023", "sell")])
def test_a_swap_is_priced_in_points_and_its_side_is_the_far_legs(
    fxtr: Forexster, side: str, points: str, far_side: str
) -> None:
    fxtr.pin([level("-0.0023", 10_000_000)], [level("-0.002233", 10_000_000)], "EUR/USD SPOT/1M")
    (book,) = fxtr.subscribe("", "146=1|55=EUR/USD|7821=1M")
    fill = fxtr.order(f"54={side}|38=1000000|40=2|44={points}|59=3|461=FFCPNW|193={book[7823]}")[-1]
    assert fill.pick(39, 64, 193, 32, 192) == ("2", book[7822], book[7823], "1000000", "1000000")
    assert Decimal(fill[641]) - Decimal(fill[195]) == Decimal(points)
    assert Decimal(fill[7764]) - Decimal(fill[1056]) == Decimal(points) * 1_000_000
    assert fxtr.last_fill("side", "far_term_amount") == (far_side, fill[7764])


def test_a_forward_forward_swap_has_points_on_both_legs(fxtr: Forexster) -> None:
    (book,) = fxtr.subscribe("", "146=1|55=EUR/USD|7821=3M/6M")
    fill = fxtr.order(f"54=2|38=1000000|15=USD|40=1|461=FFCPNW|64={book[7822]}|193={book[7823]}")[-1]
    assert Decimal(fill[31]) == Decimal(fill[194]) + Decimal(fill[195]) > Decimal(fill[194])
    assert Decimal(fill[641]) - Decimal(fill[195]) == Decimal(book[1027])
    assert fill.pick(32, 192) == ("1000000", "1000000")


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ("38=1000|40=2|44=1.080001", "99"),
        ("38=1000|40=2", "99"),
        ("38=1000|40=1|44=1.08", "99"),
        ("38=1000|40=3|44=1.08", "99"),
        ("38=1000|152=1000|40=1", "99"),
        ("38=1e6|40=1", "99"),
        ("38=1000|15=JPY|40=1", "99"),
        ("38=1000|40=1|59=4", "11"),
        ("38=1000|40=1|59=6", "99"),
        ("38=1000|40=1|59=9|126=00000000-00:00:30", "99"),
        ("38=1000|40=1|18=HG", "11"),
        ("38=1000|40=1|7820=1M", "11"),
        ("38=1000|40=1|461=FFCPNW", "11"),
        ("38=1000|40=2|1094=5|835=0", "11"),
        ("38=1000|40=1|7751=1.2", "11"),
        ("38=1000|40=1|7732=5|7733=XYZ", "11"),
    ],
)
def test_an_order_against_the_rules_is_rejected(fxtr: Forexster, fields: str, reason: str) -> None:
    (reply,) = fxtr.order(f"54=1|{fields}")
    assert reply.pick(150, 39, 103, 60) == ("8", "8", reason, None)


def test_stale_unknown_long_and_repeated_orders_are_rejected(fxtr: Forexster) -> None:
    assert fxtr.trading.ask("D", f"11={new_id()}|55=EUR/USD|60=20200101-00:00:00|{RESTING}")[0][103] == "8"
    assert fxtr.order(RESTING, symbol="USD/EUR")[0][103] == "1"
    assert fxtr.order(RESTING, "x" * 31)[0][150] == "8"
    assert fxtr.order(RESTING, fxtr.order(RESTING)[0][11])[0][103] == "6"
    assert fxtr.trading.ask("D", f"11={new_id()}|60={stamp()}|{RESTING}")[0].pick(35, 371) == ("3", "55")


def test_an_order_expires_when_its_time_has_elapsed(fxtr: Forexster) -> None:
    fxtr.trading.send("D", f"11={new_id()}|55=EUR/USD|60={stamp()}|{RESTING}|59=9|126=00:00:00.050")
    assert [fxtr.trading.read()[150] for _ in range(3)] == ["A", "0", "C"]


def test_a_replacement_brings_forward_what_it_leaves_out(fxtr: Forexster) -> None:
    first = fxtr.order(f"{RESTING}|18=H|59=1|111=1000000")[-1]
    fxtr.fill(first[11], 500_000)
    pending, replaced = fxtr.amend(first[11], "38=3000000")
    assert pending.pick(150, 39, 38) == ("E", "E", "2000000")
    assert replaced.pick(150, 39, 41, 44, 18, 111, 151) == ("5", "1", first[11], "1.08", "H", "1000000", "2500000")
    assert replaced[37] != first[37]
    for fields in ("54=2", "152=9000000", "38=500000", "44=1.080001", f"37={first[37]}"):
        assert fxtr.amend(replaced[11], fields)[0].pick(35, 434, 102) == ("9", "2", "2")
    assert trades(fxtr.amend(replaced[11], "40=1"), 44, 14)[-1] == (None, "3000000")


def test_a_cancel_is_confirmed_once_and_then_too_late(fxtr: Forexster) -> None:
    order = fxtr.order(RESTING)[0][11]
    assert fxtr.cancel(order, "54=2")[0][102] == "2"
    assert [each.pick(150, 41) for each in fxtr.cancel(order, "54=1|38=2000000")] == [("6", order), ("4", order)]
    assert fxtr.cancel(order)[0].pick(35, 39, 102, 58) == ("9", "4", "0", None)
    assert fxtr.cancel("never")[0][102] == "1"


def test_a_mass_cancel_reports_each_order_and_then_lists_them(fxtr: Forexster) -> None:
    bid = fxtr.order(RESTING)[0]
    fxtr.order("54=2|38=1000|40=2|44=1.2")
    fxtr.order(RESTING, symbol="GBP/USD")
    canceled, summary = fxtr.trading.ask("q", f"11={new_id()}|530=1|55=EUR/USD|54=1")
    assert canceled.pick(150, 11) == ("4", bid[11])
    assert summary.pick(35, 531, 534, 41, 535) == ("r", "1", "1", bid[11], bid[37])
    assert fxtr.trading.ask("q", f"11={new_id()}|530=1|55=ABC/DEF")[0].pick(531, 532) == ("0", "1")


def test_status_reports_have_exec_id_zero_and_forget_finished_orders(fxtr: Forexster) -> None:
    assert fxtr.trading.ask("AF", "584=a|585=7") == []
    done, working = fxtr.order("54=1|38=1000|40=1")[0][11], fxtr.order(RESTING)[0][11]
    listed = [each.pick(11, 150, 17, 39) for each in fxtr.trading.ask("AF", "584=b|585=7")]
    assert listed == [(done, "I", "0", "2"), (working, "I", "0", "0")]
    fxtr.call("forget")
    assert fxtr.trading.ask("H", f"11={done}")[0].pick(150, 58) == ("I", "Unknown Order")
    assert fxtr.trading.ask("H", f"11={working}")[0][39] == "0"


def test_scripts_overrule_the_book(fxtr: Forexster) -> None:
    partial = {"do": "partial", "amount": 300}
    outcomes = [{"do": "reject"}, partial, partial, {"do": "silence"}, {"do": "fill"}, {"do": "fill_on_cancel"}]
    fxtr.call("script", outcomes=outcomes)
    assert kinds(fxtr.order("54=1|38=1000|40=1")) == "8"
    assert kinds(fxtr.order("54=1|38=1000|40=1|59=3")) == "A0F4"
    assert kinds(fxtr.order("54=1|38=1000|40=1|59=3|18=G")) == "A04"
    assert fxtr.order(RESTING) == []
    assert trades(fxtr.order(RESTING), 31, 39) == [("1.08", "2")]
    fill, refusal = fxtr.cancel(fxtr.order(RESTING)[0][11])
    assert (fill[39], refusal[102]) == ("2", "0")
