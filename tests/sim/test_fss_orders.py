from datetime import UTC, datetime
from decimal import Decimal

import pytest

from tests.sim.client import SOON, Reply, new_id, stamp
from tests.sim.fss import Fss, level

M = 1_000_000
BUY = "54=1|38=1000000|40=D|44=1.25010|278=offer"
RESTING = "54=1|38=3000000|40=2|44=1.24|59=1"


@pytest.fixture(autouse=True)
def book(fss: Fss) -> None:
    offers = [level("1.25010", 2 * M, id="offer", min_qty=1000), level("1.25020", 2 * M, "BNP", id="second")]
    fss.pin([level("1.25000", 3 * M, id="bid")], offers)
    fss.request_trading()


def life(reports: list[Reply]) -> list[tuple[str | None, ...]]:
    return [each.pick(150, 14, 151, 32) for each in reports]


@pytest.mark.parametrize(
    ("fields", "trade"),
    [
        ("54=1|15=EUR|38=2000000|44=1.25010|278=offer", ("buy", "2000000", "2500200.00")),
        ("54=2|15=EUR|38=3000000|44=1.25000|278=bid", ("sell", "3000000", "3750000.00")),
        ("54=1|15=USD|38=3750000|44=1.25000|278=bid", ("sell", "3000000.00", "3750000")),
        ("54=2|15=USD|38=1000000|44=1.25010|278=offer", ("buy", "799936.01", "1000000")),
    ],
)
def test_side_is_about_the_dealt_currency(fss: Fss, fields: str, trade: tuple[str, ...]) -> None:
    pending, fill = fss.order(f"40=D|59=4|1=fund|453=1|448=ann|447=D|452=3|{fields}")
    assert pending.pick(39, 30) == ("A", None)
    assert fill.pick(39, 30, 1, 448) == ("2", "MS", "fund", "ann")
    assert fss.last_fill("side", "base_amount", "term_amount") == trade


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ("54=1|38=5000|44=1.25010|278=gone", "Invalid QuoteID"),
        ("54=1|38=5000|15=USD|44=1.25010|278=offer", "Invalid QuoteID"),
        ("54=1|38=5000|278=offer", "Price is mandatory"),
        ("54=1|44=1.25010|278=offer", "Quantity is mandatory"),
        ("54=1|38=5000|44=1.25010", "Quote reference is mandatory"),
        ("54=1|38=999|44=1.25010|278=offer", "lower than the minimum"),
        ("54=1|38=2000001|44=1.25010|278=offer", "higher than the maximum"),
        ("54=1|38=5000|44=1.25011|278=offer", "Not the good price"),
        ("54=1|38=5000|44=1.25020|278=second|639=0.0001", "slippage"),
        ("54=1|38=5000|44=1.25020|278=second|847=1", "VWAP"),
    ],
)
def test_a_bad_quoted_order_is_rejected_at_once(fss: Fss, fields: str, reason: str) -> None:
    (report,) = fss.order(f"40=D|59=4|{fields}")
    assert life([report]) == [("8", "0", "0", "0")] and reason in report[58]


def test_a_missing_tag_gets_a_session_reject(fss: Fss) -> None:
    assert fss.order(BUY)[0].pick(35, 371, 372, 373) == ("3", "59", "D", "1")


def test_the_rest_of_a_partly_filled_ioc_is_cancelled(fss: Fss) -> None:
    fss.call("script", outcomes=[{"do": "partial", "amount": 700000}])
    assert life(fss.order(f"{BUY}|59=3")) == [
        ("A", "0", "1000000", "0"),
        ("1", "700000", "300000", "700000"),
        ("4", "700000", "300000", "0"),
    ]


def test_scripted_rejection_silence_and_delay(fss: Fss) -> None:
    fss.call("script", outcomes=[{"do": "reject", "text": "No"}, {"do": "silence"}, {"do": "delay", "seconds": 0.05}])
    assert fss.order(f"{BUY}|59=4")[-1].pick(39, 58) == ("8", "No")
    assert fss.order(f"{BUY}|59=4", "unheard") == []
    late = fss.order(f"{BUY}|59=4") or [fss.trading.read(), fss.trading.read()]
    assert late[-1][39] == "2"
    assert "unheard" not in [each["cl_ord_id"] for each in fss.call("ledger")["orders"]]


def test_a_replaced_quote_can_be_dealt_for_a_moment_and_slippage_is_capped(fss: Fss) -> None:
    fss.subscribe()
    fss.pin([], [level("1.25040", M)])
    assert fss.order(f"{BUY}|59=4")[-1][31] == "1.25010"
    assert fss.order(f"{BUY}|59=4|639=0.0001")[-1][31] == "1.25020"


@pytest.mark.parametrize(
    ("lp", "rung", "price", "status"),
    [
        ("CITI", 0, "1.25017", "2"),
        ("CITI", 1, "1.25017", "8"),
        ("UBS", 1, "1.25017", "2"),
        ("UBS", 0, "1.25017", "8"),
        ("UBS", 1, "1.25016", "8"),
    ],
)
def test_vwap_rounds_offers_up_and_follows_the_rung_rules(
    fss: Fss, lp: str, rung: int, price: str, status: str
) -> None:
    fss.pin([], [level(f"1.250{n}0", n * M, lp) for n in (1, 2, 3)])
    quote = fss.subscribe().entries(269)[rung]
    assert fss.order(f"54=1|38=3000000|40=D|59=4|847=1|44={price}|278={quote[278]}")[-1][39] == status


def test_a_vwap_order_meets_a_rungs_minimum_with_its_whole_quantity(fss: Fss) -> None:
    fss.pin([], [level("1.31260", M, "UBS"), level("1.31263", 2 * M, "UBS", min_qty=M), level("1.31290", 3 * M, "UBS")])
    rungs = fss.subscribe().entries(269)
    order = "54=1|38=1500000|40=D|59=4|847=1|44=1.31261"
    assert [fss.order(f"{order}|278={rung[278]}")[-1][39] for rung in rungs] == ["8", "2", "8"]


def test_a_streamed_forward_is_dealt_with_its_spot_rate(fss: Fss) -> None:
    symbol = "EUR/USD.FWD.M1"
    bid = fss.subscribe("264=1|265=0", symbol).entries(269)[0]
    fields = f"54=2|38=1000|40=D|59=4|44={bid[270]}|278={bid[278]}"
    assert fss.order(fields, symbol=symbol)[-1][39] == "8"
    fill = fss.order(f"{fields}|1026={bid[1026]}", symbol=symbol)[-1]
    assert fill.pick(39, 64, 194) == ("2", bid[64], bid[1026])
    assert Decimal(fill[195]) == Decimal(bid[270]) - Decimal(bid[1026]) > 0


def test_an_aggressive_limit_order_sweeps_down_to_its_price(fss: Fss) -> None:
    reports = fss.order("54=1|38=5000000|40=2|44=1.2502|59=3")
    assert [each.pick(150, 31, 30) for each in reports[1:3]] == [("1", "1.25010", "MS"), ("1", "1.25020", "BNP")]
    assert reports[3].pick(150, 14, 6) == ("4", "4000000", "1.25015")
    assert fss.order("54=1|38=5000000|40=2|44=1.2502|59=4")[-1].pick(150, 14) == ("4", "0")


@pytest.mark.parametrize(
    ("fields", "symbol", "reason"),
    [
        ("59=1", "GBP/USD", "request for trading"),
        ("59=1|15=USD", "EUR/USD", "base currency"),
        ("59=6", "EUR/USD", "ExpireTime"),
        ("59=1|847=2000", "EUR/USD", "exactly one"),
        ("59=1|847=2000|453=1|448=JPMC|447=D|452=35", "EUR/USD", "TimeInForce"),
    ],
)
def test_a_bad_limit_order_is_rejected(fss: Fss, fields: str, symbol: str, reason: str) -> None:
    assert reason in fss.order(f"54=1|38=1000|40=2|44=1.2|{fields}", symbol=symbol)[0][58]


def test_a_resting_order_takes_each_quote_once_and_can_be_cancelled(fss: Fss) -> None:
    cl_ord_id = new_id()
    assert [each[39] for each in fss.order(RESTING, cl_ord_id)] == ["A", "0"]
    for _ in range(2):
        fss.pin([], [level("1.24", M)])
    assert life(fss.trading.drain()) == [("1", "1000000", "2000000", "1000000")]
    assert [each.pick(39, 41) for each in fss.cancel(cl_ord_id)] == [("6", cl_ord_id), ("4", cl_ord_id)]
    assert fss.cancel(cl_ord_id)[0].pick(35, 39, 102) == ("9", "4", "0")
    assert fss.cancel("stranger")[0].pick(35, 102) == ("9", "1")


def test_a_fill_can_beat_a_cancel(fss: Fss) -> None:
    fss.call("script", outcomes=[{"do": "fill_on_cancel", "amount": 3 * M}])
    replies = fss.cancel(fss.order(f"{RESTING}|847=2000|453=1|448=GS|447=D|452=35")[0][11])
    assert [each.pick(35, 39, 30) for each in replies] == [("8", "2", "GS"), ("9", "2", None)]


def test_orders_end_at_their_expiry_or_with_the_week(fss: Fss) -> None:
    soon = stamp(datetime.now(UTC) + SOON)
    fss.order(RESTING)
    fss.trading.send("D", f"11=brief|55=EUR/USD|60={stamp()}|54=1|38=1000|40=2|44=1.2|59=6|126={soon}")
    assert [fss.trading.read()[39] for _ in range(3)] == ["A", "0", "C"]
    fss.call("end_of_week")
    assert [each[39] for each in fss.trading.drain()] == ["4"]
