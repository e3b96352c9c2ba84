from pathlib import Path

from fxterm.sim.store import Store
from tests.sim.client import Client, Reply, new_id, stamp
from tests.sim.fss import Fss

RESTING = "54=1|38=1000000|40=2|44=1.08|59=1"


def recover(client: Client) -> list[Reply]:
    """Log on again with the old sequence numbers, and ask for what was missed."""
    missed = client.last_in + 1
    client.connect()
    assert client.log_on("141=N")[35] == "A"
    client.send("2", f"7={missed}|16=0")
    return [each for each in client.drain() if each[35] == "8"]


def test_a_fill_made_while_the_client_is_away_is_resent(fss: Fss) -> None:
    fss.request_trading()
    cl_ord_id = fss.order(RESTING)[0][11]
    fss.trading.close()
    fss.call("fill", cl_ord_id=cl_ord_id)
    assert [each.pick(11, 150, 43) for each in recover(fss.trading)] == [(cl_ord_id, "2", "Y")]


def test_a_sequence_reset_does_not_lose_such_a_fill(fss: Fss) -> None:
    fss.request_trading()
    cl_ord_id = fss.order(RESTING)[0][11]
    fss.trading.close()
    fss.call("fill", cl_ord_id=cl_ord_id)
    client = Client(fss.trading.address)
    client.log_on("141=Y")
    assert [each.pick(11, 150, 34) for each in client.drain()] == [(cl_ord_id, "2", "2")]
    client.close()


def test_a_sequence_number_that_is_too_low_is_refused(fss: Fss) -> None:
    fss.trading.close()
    client = Client(fss.trading.address)
    assert "too low" in client.log_on("141=N")[58]
    client.close()


def test_orders_ledger_and_execution_reports_survive_a_kill(own_fss: Fss) -> None:
    fss = own_fss
    fss.request_trading()
    reports = fss.order(RESTING, "kept")
    fss.trading.close()
    fss.call("fill", cl_ord_id="kept", amount=400000)
    ledger, addresses = fss.call("ledger"), fss.sim.venues
    fss.sim.kill()
    fss.sim.start()
    assert (fss.call("ledger"), fss.sim.venues) == (ledger, addresses)
    reports += recover(fss.trading)
    fss.sim.call("set_mid", pair="EUR/USD", mid="1.07")
    reports += fss.trading.drain()
    assert [each.pick(150, 14) for each in reports[2:]] == [("1", "400000"), ("2", "1000000")]
    assert len({each[17] for each in reports}) == 4
    assert [each["exec_id"] for each in fss.call("ledger")["fills"]] == [each[17] for each in reports[2:]]
    assert fss.order(RESTING, "kept")[0].pick(150, 103) == ("8", "6")
    (row,) = fss.call("ledger")["orders"]
    assert (row["cl_ord_id"], row["times_received"], row["status"], row["filled"]) == ("kept", 2, "filled", "1000000")


def test_a_kill_in_a_burst_of_orders_leaves_no_fill_unreported(own_fss: Fss) -> None:
    fss = own_fss
    fss.request_trading()
    for _ in range(300):
        fss.trading.send("D", f"11={new_id()}|55=EUR/USD|60={stamp()}|54=1|38=1000|40=2|44=1.09|59=3")
    reports = [fss.trading.read() for _ in range(20)]
    fss.sim.kill()
    fss.trading.close()
    fss.sim.start()
    missed = fss.trading.last_in + 1
    fss.trading.connect()
    fss.trading.log_on("141=N")
    fss.trading.send("4", f"36={fss.trading.next_out}")  # gives up the orders that never arrived
    fss.trading.next_out -= 1
    fss.trading.send("2", f"7={missed}|16=0")
    reports += fss.trading.drain()
    reported = {each[17] for each in reports if each.get(150) == "2"}
    assert reported == {each["exec_id"] for each in fss.call("ledger")["fills"]}


def test_repeat_sends_execution_reports_again_under_new_numbers(fss: Fss) -> None:
    fss.request_trading()
    first = fss.order("54=1|38=1000|40=2|44=1.09|59=4")
    fss.call("repeat", count=2)
    again = fss.trading.drain()
    assert [each.pick(17, 97) for each in again] == [(each[17], "Y") for each in first]
    assert int(again[0][34]) > int(first[1][34])


def test_a_store_sheds_old_versions_of_its_rows_and_goes_on(tmp_path: Path) -> None:
    path = tmp_path / "journal.jsonl"
    store = Store(path)
    for count in range(3000):
        store.table("t").put("ab"[count % 2], {"n": count})
        store.commit()
    store = Store(path)
    store.table("t").put("c", {"n": 0})
    store.commit()
    assert path.stat().st_size < 200
    assert dict(Store(path).table("t")) == {"a": {"n": 2998}, "b": {"n": 2999}, "c": {"n": 0}}


def test_a_half_written_transaction_is_dropped(tmp_path: Path) -> None:
    path = tmp_path / "journal.jsonl"
    path.write_text('[["t","a",{"n":1}]]\n[["t","b",{"n"')
    store = Store(path)
    store.table("t").put("c", {"n": 3})
    store.commit()
    assert dict(Store(path).table("t")) == {"a": {"n": 1}, "c": {"n": 3}}
