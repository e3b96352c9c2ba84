"""cTrader's security list and prices."""

import pytest

from tests.sim import ctrader
from tests.sim.ctrader import code

sim = ctrader.sim
broker = ctrader.broker

BIDS = [("1.2001", 500_000), ("1.2", 2_000_000)]
OFFERS = [("1.2003", 1_000_000)]


def test_both_sessions_list_pairs_and_other_products_by_number(broker):
    for client in (broker.md, broker.trading):
        (reply,) = client.ask("x", "320=list|559=0")
        assert reply.pick(35, 320, 322, 560) == ("y", "list", "responce:list", "0")
        listed = {each[1007]: each for each in reply.entries(55)}
        assert len(listed) == int(reply[146])
        assert listed["EURUSD"][55] != "1"
        assert (listed["EURUSD"][1008], listed["USDJPY"][1008]) == ("5", "3")
        assert {"US500", "XAUUSD", "XAUUSDgr"} < listed.keys()
        assert all(each[55].isdigit() and 0 <= int(each[1008]) <= 5 for each in listed.values())


def test_a_list_can_be_of_one_symbol(broker):
    (reply,) = broker.trading.ask("x", f"320=a|559=0|55={broker.ids['GBPUSD']}")
    assert reply.pick(146, 1007) == ("1", "GBPUSD")
    assert broker.trading.ask("x", "320=b|559=0|55=99")[0].pick(560, 146) == ("2", None)
    assert broker.trading.ask("x", "320=c|559=4")[0][560] == "1"


def test_a_suffix_renames_the_pairs_and_keeps_their_numbers(broker):
    broker.call("suffix", suffix=".spa")
    listed = {each[1007]: each[55] for each in broker.securities().entries(55)}
    assert listed["EURUSD.spa"] == broker.ids["EURUSD"]
    assert "EURUSD" not in listed
    assert "US500" in listed


def test_the_top_of_the_book_comes_as_snapshots_with_no_sizes(broker):
    (snapshot,) = broker.request_prices(depth=1, request_id="top")
    assert snapshot.pick(35, 55, 262, 268) == ("W", broker.ids["EURUSD"], "top", "2")
    broker.pin(BIDS, OFFERS)
    tick = broker.md.drain()[-1]
    assert tick[35] == "W"
    assert tick.entries(269) == [{269: "0", 270: "1.2001"}, {269: "1", 270: "1.2003"}]


def test_a_change_in_depth_is_a_delete_and_a_new_id(broker):
    broker.pin(BIDS, OFFERS)
    (snapshot,) = broker.request_prices(depth=0)
    entries = snapshot.entries(269)
    assert [(each[270], int(each[271])) for each in entries] == BIDS + OFFERS
    broker.pin(BIDS, [("1.2003", 700_000)])
    delete, new = broker.md.expect("X").entries(279)
    symbol = broker.ids["EURUSD"]
    assert delete == {279: "2", 278: entries[2][278], 55: symbol}
    assert new.pop(278) not in [each[278] for each in entries]
    assert new == {279: "0", 269: "1", 55: symbol, 270: "1.2003", 271: "700000"}


def test_quiet_depth_is_repeated_under_new_ids(broker):
    broker.pin(offers=OFFERS)
    (snapshot,) = broker.request_prices(depth=0)
    delete, new = broker.md.expect("X").entries(279)
    assert delete[278] == snapshot[278] != new[278]
    assert (new[270], new[271]) == (snapshot[270], snapshot[271])


def test_without_the_broker_the_book_is_empty(broker):
    broker.call("lp", lp="broker", up=False)
    assert broker.request_prices(depth=0)[0].pick(35, 268) == ("W", "0")


def test_an_unsubscribe_gets_no_answer_and_ends_the_prices(broker):
    broker.request_prices(depth=1, request_id="top")
    assert broker.request_prices(depth=1, request_id="top", kind=2) == []
    broker.pin(BIDS, OFFERS)
    assert broker.md.drain() == []


@pytest.mark.parametrize(
    ("request_", "reason"),
    [({"depth": 0, "name": "EUR/USD"}, "0"), ({"depth": 0, "kind": 0}, "4"), ({"depth": 5}, "5")],
)
def test_a_bad_request_for_prices_gets_its_reason(broker, request_, reason):
    (reply,) = broker.request_prices(request_id="bad", **request_)
    assert reply.pick(35, 262, 281) == ("Y", "bad", reason)
    assert reply[58].startswith("INVALID_REQUEST:")


def test_a_symbol_streams_once_at_each_depth(broker):
    broker.request_prices(depth=0)
    assert broker.request_prices(depth=1)[0][35] == "W"
    assert code(broker.request_prices(depth=0)[0]) == "ALREADY_SUBSCRIBED"


def test_a_miscounted_group_is_rejected(broker):
    (reply,) = broker.md.ask("V", "262=a|263=1|264=0|146=1|55=1|267=2|269=0")
    assert reply.pick(35, 371, 373) == ("3", "267", "16")
