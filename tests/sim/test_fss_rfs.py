from decimal import Decimal

import pytest

from tests.sim.client import Reply, new_id, stamp
from tests.sim.fss import Fss

FORWARD, SWAP = "38=1000000|63=M1", "38=1000000|63=SP|192=2000000|9999=M3"
LEG_TAGS = (132, 133, 134, 135, 188, 190, 7576, 7577, 6052, 6053, 6162, 6163, 64, 193)


def request(fss: Fss, fields: str) -> list[Reply]:
    return fss.rfs.ask("R", f"131={new_id()}|146=1|55=EUR/USD|{fields}|453=1|448=HSBC|447=D|452=35")


def deal(fss: Fss, quotes: Reply, entry: dict[int, str], side: str) -> list[Reply]:
    fields = [f"{tag}={entry[tag]}" for tag in (*LEG_TAGS, 15) if tag in entry]
    fields += [f"{tag}={quotes[tag]}" for tag in (131, 55, 63, 9999) if tag in quotes]
    return fss.rfs_trading.ask("AJ", f"693={new_id()}|117={entry[299]}|694=1|54={side}|60={stamp()}|{'|'.join(fields)}")


@pytest.mark.parametrize(
    ("currency", "side", "base_side"),
    [("EUR", "1", "buy"), ("EUR", "2", "sell"), ("USD", "1", "sell"), ("USD", "2", "buy")],
)
@pytest.mark.parametrize("product", [FORWARD, SWAP])
def test_a_one_way_request_gets_the_side_it_can_deal(
    fss: Fss, product: str, currency: str, side: str, base_side: str
) -> None:
    accepted, quotes = request(fss, f"54={side}|15={currency}|{product}")[-2:]
    (entry,) = quotes.entries(299)
    prices = {FORWARD: {"buy": [133], "sell": [132]}, SWAP: {"buy": [132, 7577], "sell": [133, 7576]}}[product][
        base_side
    ]
    assert accepted[297] == "0"
    assert [tag for tag in (132, 133, 7576, 7577) if tag in entry] == prices
    pending, fill = deal(fss, quotes, entry, side)
    assert (pending[39], fill[39], fill.get(11), fill[30], fill[32]) == ("A", "2", None, "HSBC", "1000000")
    dealt = "base_amount" if currency == "EUR" else "term_amount"
    assert fss.last_fill("side", dealt, "price") == (base_side, "1000000", entry[prices[0]])
    if product == SWAP:
        assert fss.last_fill(f"far_{dealt}", "far_price") == ("2000000", entry[prices[1]])
        assert fill.pick(6808, 6160, 193) == ("2000000", entry[prices[1]], entry[193]) and 20004 in fill


def test_a_two_way_swap_shares_one_id_and_its_points_add_up(fss: Fss) -> None:
    bid, offer = request(fss, SWAP)[-1].entries(299)
    assert bid[299] == offer[299]
    assert Decimal(bid[4539]) == Decimal(bid[7576]) - Decimal(bid[133])
    assert Decimal(offer[4540]) == Decimal(offer[7577]) - Decimal(offer[132]) > Decimal(bid[4539]) > 0


def test_a_request_is_dealt_once_and_may_be_dealt_for_less(fss: Fss) -> None:
    quotes = request(fss, FORWARD)[-1]
    bid = quotes.entries(299)[0] | {134: "250000"}
    assert deal(fss, quotes, bid, "2")[-1].pick(39, 32) == ("2", "250000")
    assert deal(fss, quotes, bid, "2")[-1].pick(39, 58) == ("8", "Invalid QuoteID")


@pytest.mark.parametrize(
    ("change", "side", "reason"),
    [
        ({}, "1", "Not the good price"),
        ({132: "1.5"}, "2", "Not the good price"),
        ({134: "1000001"}, "2", "higher than the maximum"),
        ({188: "1.5"}, "2", "spot rate"),
        ({64: "20200102"}, "2", "value date"),
    ],
)
def test_a_response_must_repeat_its_quote(fss: Fss, change: dict[int, str], side: str, reason: str) -> None:
    quotes = request(fss, FORWARD)[-1]
    assert reason in deal(fss, quotes, quotes.entries(299)[0] | change, side)[0][58]


@pytest.mark.parametrize(
    "fields", ["38=1|63=1M", "38=1|63=20200102", "38=1|63=M3|9999=M1", "63=M1", "38=1|63=M1|15=JPY"]
)
def test_a_bad_request_is_rejected(fss: Fss, fields: str) -> None:
    assert [each.pick(35, 297) for each in request(fss, fields)] == [("b", "5")]


def test_a_cancelled_or_expired_request_cannot_be_dealt(fss: Fss) -> None:
    cancelled, expired = request(fss, FORWARD)[-1], request(fss, FORWARD)[-1]
    assert fss.rfs.ask("Z", f"131={cancelled[131]}|693={new_id()}")[-1][297] == "4"
    fss.call("expire_quotes")
    assert fss.rfs.expect("b").pick(131, 297) == (expired[131], "7")
    for quotes in (cancelled, expired):
        assert deal(fss, quotes, quotes.entries(299)[0], "2")[0][58] == "Invalid QuoteID"
