from pathlib import Path

import pytest

from fxterm.sim.process import SimError
from tests.sim.forexster import NAME, Forexster, fxtr, kinds, shared, trades
from tests.support.forked import ForkedSim

__all__ = ["fxtr", "shared"]

RESTING = "54=1|38=2000000|40=2|44=1.08"


def test_a_partial_fill_replaces_an_oco_stop_with_a_smaller_one(fxtr: Forexster) -> None:
    _, limit, stop = fxtr.order(f"{RESTING}|7751=1.09")
    assert stop.pick(11, 40, 99, 54, 7757) == (f"AutoOCO:{stop[37]}", "3", "1.09", "1", limit[37])
    assert limit[7757] == stop[37]
    fill, smaller = fxtr.fill(limit[11], 500_000)
    assert smaller.pick(150, 41, 11, 38, 7758) == ("5", stop[11], f"AutoOCO:{smaller[37]}", "1500000", "500000")
    assert fill[7757] == smaller[37] != stop[37]
    replies = fxtr.quote("1.099", "1.1")
    assert trades(replies, 11, 14, 7758, 7759) == [(smaller[11], "1500000", "2000000", "1.095")]
    assert replies[-1].pick(150, 11) == ("4", limit[11])


def test_one_request_replaces_or_cancels_both_orders_of_an_oco_pair(fxtr: Forexster) -> None:
    _, limit, _ = fxtr.order(f"{RESTING}|7751=1.09|7752=1.091|7750=mine:")
    _, limit, stop = fxtr.amend(limit[11], "38=3000000|7751=1.0905")
    assert stop.pick(150, 11, 38, 40, 99, 44) == ("5", f"mine:{stop[37]}", "3000000", "4", "1.0905", "1.091")
    assert [each.pick(150, 37) for each in fxtr.cancel(stop[11])[1:]] == [("4", stop[37]), ("4", limit[37])]


@pytest.mark.parametrize(
    ("fields", "take_profit", "stop_loss"),
    [
        ("7731=1.2|7741=1.01", "1.2", "1.01"),
        ("7732=100|7742=50", "1.09000", "1.07500"),
        ("7732=0.02|7733=0|7742=25|7743=2", "1.10000", "1.07975"),
        ("7732=20000|7733=9|7742=10000|7743=8", "1.09000", "1.07460"),
        ("7732=20000|7733=USD|7742=10000|7743=GBP", "1.09000", "1.07365"),
    ],
)
def test_a_fill_opens_exits_at_their_offsets(fxtr: Forexster, fields: str, take_profit: str, stop_loss: str) -> None:
    parent = fxtr.order(f"{RESTING}|{fields}")[-1]
    _, profit, loss = fxtr.fill(parent[11])
    assert profit.pick(11, 54, 44, 59, 18, 7737) == (f"AutoTP:{profit[37]}", "2", take_profit, "1", "H", parent[37])
    assert loss.pick(11, 40, 99, 7747, 7757) == (f"AutoSL:{loss[37]}", "3", stop_loss, parent[37], profit[37])


def test_exits_grow_with_their_parent_and_one_cancels_the_other(fxtr: Forexster) -> None:
    parent = fxtr.order(f"{RESTING}|7732=200|7742=200")[-1][11]
    assert [each[38] for each in fxtr.fill(parent, 500_000)[1:]] == ["500000"] * 2
    assert [each.pick(150, 38) for each in fxtr.fill(parent)[1:]] == [("5", "2000000")] * 2
    fill, canceled = fxtr.quote("1.1", "1.101")
    assert (fill[11][:7], fill[32], canceled[11][:7], canceled[150]) == ("AutoTP:", "2000000", "AutoSL:", "4")


def test_the_stop_of_an_oco_pair_opens_the_exits_too(fxtr: Forexster) -> None:
    fxtr.order(f"{RESTING}|7751=1.09|7732=100")
    replies = fxtr.quote("1.099", "1.1")
    assert kinds(replies) == "0F40"
    assert replies[-1].pick(38, 44) == ("2000000", "1.11000")


def test_the_drop_copy_has_each_trade_at_once_and_again_at_every_logon(fxtr: Forexster) -> None:
    fill = fxtr.order("54=1|38=1000|40=1")[-1]
    assert [each[17] for each in fxtr.drop_copy.drain()] == [fill[17]]
    for _ in range(2):
        assert fxtr.come_back(fxtr.drop_copy)[-1].pick(17, 60) == fill.pick(17, 60)
    assert fxtr.drop_copy.ask("D", "11=a")[0][35] == "j"


def test_the_replay_at_logon_stops_at_two_hundred_trades(fxtr: Forexster) -> None:
    for _ in range(201):
        fxtr.call("non_fix_trade", pair="EUR/USD", side="buy", amount=1000, price="1.1")
    assert len(fxtr.come_back(fxtr.drop_copy)) == 200
    fxtr.call("roll")
    assert fxtr.come_back(fxtr.drop_copy) == []


def test_a_trade_made_outside_fix_is_reported_and_can_be_busted(fxtr: Forexster) -> None:
    exec_id = fxtr.call("non_fix_trade", pair="USD/JPY", side="sell", amount=250000, price="123.45")
    fxtr.call("bust", exec_id=exec_id)
    for client in (fxtr.trading, fxtr.drop_copy):
        trade, bust = client.drain()
        assert trade.pick(150, 17, 11, 54, 1056) == ("F", exec_id, f"NonFix:{trade[37]}", "2", "30862500")
        assert bust.pick(150, 19, 14) == ("H", exec_id, "0")
        assert bust[17] != exec_id
    assert fxtr.last_fill("busted") == (True,)
    with pytest.raises(SimError, match="no standing trade"):
        fxtr.call("bust", exec_id=exec_id)


def test_a_disconnect_kills_orders_unless_they_are_to_survive(fxtr: Forexster) -> None:
    killed, kept = fxtr.order(RESTING)[0][11], fxtr.order(f"{RESTING}|18=H")[0][11]
    fxtr.trading.close()
    fxtr.call("fill", cl_ord_id=kept)
    replies = fxtr.come_back(fxtr.trading)
    assert [each.pick(11, 150, 43) for each in replies] == [(killed, "4", None), (kept, "F", None)]


def test_surviving_orders_and_owed_execution_reports_outlive_the_simulator(tmp_path: Path) -> None:
    with ForkedSim(tmp_path, venues=[NAME], calm=True) as sim:
        fxtr = Forexster(sim)
        killed, kept = fxtr.order(RESTING)[0][11], fxtr.order(f"{RESTING}|18=H|59=1|7751=1.09|7732=200")[0][11]
        sim.kill()
        sim.start()
        fxtr.call("fill", cl_ord_id=kept, amount=500_000)
        sim.kill()
        sim.start()
        replies = fxtr.come_back(fxtr.trading)
        assert (replies[0][11], kinds(replies)) == (killed, "4F50")
        assert kinds(fxtr.come_back(fxtr.drop_copy)) == "F"
        replies = fxtr.fill(kept)
        assert (kinds(replies), replies[0][14], replies[-1][38]) == ("F45", "2000000", "2000000")
        fxtr.close()
        assert sim.log_file.read_text() == ""
