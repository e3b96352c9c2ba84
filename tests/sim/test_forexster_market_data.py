from datetime import date
from decimal import Decimal

import pytest

from tests.sim.client import new_id
from tests.sim.forexster import Forexster, fxtr, level, shared

__all__ = ["fxtr", "shared"]

MONTHS = [f"{count}M" for count in (*range(1, 13), 15, 18, 21, 24)]
AFTER_SPOT = ["SN", "T+4", "T+5", "IMM1", "IMM2", "IMM3", "IMM4", "1W", "SW", "2W", "3W", "1Y", "2Y", *MONTHS]


@pytest.mark.parametrize(
    ("fields", "answer"),
    [
        ("553=anna", ("A", "")),
        ("553=anna|554=wrong", ("5", "Password mismatch")),
        ("554=secret", ("5", "Username is required")),
    ],
)
def test_a_logon_needs_a_username_and_may_name_a_desk(fxtr: Forexster, fields: str, answer: tuple[str, str]) -> None:
    fxtr.md.close()
    fxtr.md.connect()
    fxtr.md.next_out = 1
    fxtr.md.send("A", f"57=DESK|98=0|108=30|141=Y|{fields}")
    reply = fxtr.md.read()
    assert reply[35] == answer[0]
    assert answer[1] in reply.get(58, "")


def test_the_security_list_has_dates_and_ticks_only_when_asked(fxtr: Forexster) -> None:
    (full,) = fxtr.md.ask("x", "320=a|559=4|263=0")
    (bare,) = fxtr.md.ask("x", "320=b|559=0|263=0")
    (refused,) = fxtr.md.ask("x", "320=c|559=2|263=0")
    listed = {each[55]: each for each in full.entries(55)}
    assert full.pick(560, 393, 146) == ("0", str(len(listed)), str(len(listed)))
    assert listed["USD/JPY"][969] == "0.001"
    assert listed["USD/JPY"][64] > listed["USD/JPY"][75]
    assert all(list(each) == [55] for each in bare.entries(55))
    assert refused[560] == "1"


def test_a_roll_reaches_the_latest_list_subscription_and_expires_day_orders(fxtr: Forexster) -> None:
    fxtr.md.ask("x", "320=old|559=4|263=1")
    (before,) = fxtr.md.ask("x", "320=new|559=4|263=1")
    fxtr.order("54=1|38=1000000|40=2|44=1.08")
    fxtr.order("54=1|38=1000000|40=2|44=1.08|59=1")
    fxtr.call("roll", ticks={"EUR/USD": "0.00005"})
    (after,) = fxtr.md.drain()
    old, new = (next(each for each in reply.entries(55) if each[55] == "EUR/USD") for reply in (before, after))
    assert (after[320], new[969]) == ("new", "0.00005")
    assert new[75] > old[75]
    assert [each.pick(150, 59) for each in fxtr.trading.drain()] == [("C", "0")]


def test_a_bare_request_streams_five_tiers_a_side_as_full_refreshes(fxtr: Forexster) -> None:
    (book,) = fxtr.subscribe()
    entries = book.entries(269)
    assert book.pick(35, 55, 268) == ("W", "EUR/USD", "10")
    assert [each[290] for each in entries] == list("1234512345")
    assert Decimal(entries[0][270]) < Decimal("1.085") < Decimal(entries[5][270])
    assert 278 not in book


def test_aggregation_spares_restricted_entries_and_other_scopes(fxtr: Forexster) -> None:
    extras = [{}, {"lp": "BK24"}, {"all_or_none": True}, {"min_qty": 500}, {"scope": 3}]
    fxtr.pin([level("1.08", 1000) | each for each in extras], [])
    merged = fxtr.subscribe()[0].entries(269)
    assert [(each[271], each.get(282), each.get(110), each.get(18), each[546]) for each in merged] == [
        ("2000", None, None, None, "2"),
        ("1000", "BK11", "1000", "G", "2"),
        ("1000", "BK11", "500", None, "2"),
        ("1000", "BK11", None, None, "3"),
    ]
    assert fxtr.subscribe("266=N")[0][268] == "5"
    assert fxtr.subscribe("546=13")[0][268] == "1"


def test_increments_span_symbols_and_name_each_book_once(fxtr: Forexster) -> None:
    fxtr.pin([level("1.08", 1000, increment=100), level("1.07", 1000)], [])
    (first,) = fxtr.subscribe("265=1|264=2", "146=2|55=EUR/USD|55=USD/JPY")
    entries = first.entries(279)
    assert [each.get(55) for each in entries] == ["EUR/USD", None, "USD/JPY", None, None, None]
    assert [64 in each for each in entries] == [55 in each for each in entries]
    assert entries[0][1089] == "100"
    fxtr.pin([level("1.081", 1000)], [])
    gone, moved = fxtr.md.drain()[-1].entries(279)
    assert (gone[279], gone[278], gone.get(270)) == ("2", entries[1][278], None)
    assert (moved[279], moved[278], moved[270]) == ("1", entries[0][278], "1.081")


def test_an_own_order_shows_with_its_id_and_only_its_displayed_amount(fxtr: Forexster) -> None:
    fxtr.subscribe()
    placed = fxtr.order("54=1|38=5000000|40=2|44=1.085|1138=1000000")[-1]
    top = fxtr.md.drain()[-1].entries(269)[0]
    assert (top[37], top[270], top[271]) == (placed[37], "1.085", "1000000")


def test_every_tenor_streams_an_outright_whose_rate_is_spot_plus_points(fxtr: Forexster) -> None:
    for tenor in ["TOM", "T", "T+1", "T+2", "T+3", "SPOT", *AFTER_SPOT]:
        (book,) = fxtr.md.ask("V", f"262={new_id()}|263=0|146=1|55=EUR/USD|7820={tenor}")
        assert book.pick(35, 268) == ("W", "10")
        for each in book.entries(269):
            assert Decimal(each[270]) == Decimal(each.get(1026, each[270])) + Decimal(each.get(1027, 0))
        if tenor.startswith("IMM"):
            assert 1026 in book
            assert date.fromisoformat(book[64]).month % 3 == 0


def test_swaps_have_points_and_dates_but_no_price(fxtr: Forexster) -> None:
    (book,) = fxtr.subscribe("", f"146=1|55=USD/JPY|7821={', '.join(MONTHS)},TOM/1W,3M/6M")
    assert 270 not in book and 64 not in book
    assert len({(each[7822], each[7823]) for each in book.entries(269)}) == len(MONTHS) + 2
    bid, offer = (next(Decimal(each[1027]) for each in book.entries(269) if each[269] == side) for side in "01")
    assert bid < offer < 0


def test_a_swap_increment_carries_over_the_near_date(fxtr: Forexster) -> None:
    (book,) = fxtr.subscribe("265=1", "146=1|55=EUR/USD|7821=1M,3M,3M/6M")
    assert [tag for tag, _ in book.fields if tag in (55, 7822, 7823)] == [55, 7822, 7823, 7823, 7822, 7823]


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ("262=a|263=1|146=1|55=USD/EUR", "0"),
        ("262=a|263=1|146=1|55=EUR/USD", "0"),
        ("262=taken|263=1|146=1|55=GBP/USD", "1"),
        ("262=a|263=9|146=1|55=GBP/USD", "4"),
        ("262=a|263=1|264=-1|146=1|55=GBP/USD", "5"),
        ("262=a|263=1|267=1|269=2|146=1|55=GBP/USD", "8"),
        ("262=a|263=1|546=4|146=1|55=GBP/USD", "A"),
        ("262=a|263=1|146=1|55=GBP/USD|7820=SP", "0"),
        ("262=a|263=1|146=1|55=GBP/USD|7821=6M/3M", "0"),
    ],
)
def test_a_bad_request_is_rejected(fxtr: Forexster, fields: str, reason: str) -> None:
    fxtr.md.ask("V", "262=taken|263=1|146=1|55=EUR/USD")
    assert [each[281] for each in fxtr.md.ask("V", fields) if each[35] == "Y"] == [reason]


def test_unsubscribing_gets_no_answer_even_for_an_unknown_id(fxtr: Forexster) -> None:
    fxtr.md.ask("V", "262=a|263=1|146=1|55=EUR/USD")
    fxtr.md.ask("V", "262=a|263=2")
    fxtr.quote("1.1", "1.2")
    fxtr.md.send("V", "262=never|263=2")
    assert fxtr.md.drain() == []
