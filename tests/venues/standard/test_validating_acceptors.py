"""The standard dialect at QuickFIX acceptors that validate every message with their stock dictionaries."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from fxterm.fix import wire
from fxterm.fix.log import read_log
from tests.fix.standard_venue import CLIENTS, COMP_ID
from tests.support.rig import RISK, Rig, until

PARTIES = ["453=2", "448=DESK", "447=D", "452=3", "802=1", "523={account}", "803=10", "448=ME", "447=D", "452=11"]
WITH_ENQUIRIES = {
    "settles": False,
    "symbols": {"add": ["460=4", "167=FOR"]},
    "orders": {"status_requests": ["H", "AF"], "new": {"add": [*PARTIES, "128=BANK"]}},
    "positions": {"request_list": True, "add": PARTIES},
}


@contextmanager
def desk_at_acceptor(folder, version, keys, roles=("market_data", "trading")):
    command = [sys.executable, "-m", "tests.fix.standard_venue", folder, version]
    options = {"cwd": Path(__file__).parents[3], "text": True, "stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, **options) as acceptor:
        ports = acceptor.stdout.readline().split()
        venue = {"dialect": "standard", "watch": ["EUR/USD"], "max_lag": 30} | keys
        for role, client, port in zip(("market_data", "trading"), CLIENTS, ports, strict=True):
            if role in roles:
                ids = {"sender_comp_id": client, "target_comp_id": COMP_ID}
                venue[role] = {"host": "127.0.0.1", "port": int(port), **ids}
        desk = Rig({"risk": RISK, "venues": {"v": venue}}, folder / "state")
        try:
            yield desk.start()
        finally:
            desk.stop()


def deal_every_way(desk):
    desk.deal("buy 1m eurusd quote")
    desk.deal("sell 300k eurusd market")
    order = desk.deal("buy 2m eurusd 1.0950", "working")
    desk.run(f"amend {order.id} price=1.0960")
    until(lambda: desk.order(order).cl_ord_id != order.cl_ord_id)
    desk.run(f"status {order.id}")
    for terms in ("1.1050 tif=day", "1.1050 expire=2h", "market stop=1.0950", "1.0940 stop=1.0950"):
        desk.deal(f"sell 100k eurusd {terms}", "working")
    desk.run("cancel all")
    until(lambda: not desk.desk.api.orders.outstanding())
    desk.run("unwatch eurusd")
    assert desk.position() == 700_000
    assert desk.desk.api.health.alarms() == ()


def sent_and_rejected(folder):
    log = list(read_log(folder / "state"))
    sent = {wire.field_of(entry.raw, "35") for entry in log if entry.direction == "out"} - set("0125A")
    return sent, [entry.raw for entry in log if wire.field_of(entry.raw, "35") in ("3", "j")]


@pytest.mark.parametrize("roles", [("market_data", "trading"), ("trading",)], ids=["two connections", "one"])
@pytest.mark.parametrize("version", ["FIX.4.2", "FIX.4.3", "FIX.4.4"])
def test_every_message_is_valid_in_each_version(tmp_path, version, roles):
    keys = {} if version == "FIX.4.4" else {"profile": {"version": version}}
    with desk_at_acceptor(tmp_path, version, keys, roles) as desk:
        deal_every_way(desk)
    security_list = set() if version == "FIX.4.2" else {"x"}
    assert sent_and_rejected(tmp_path) == (set("VDGFH") | security_list, [])


def test_a_profiles_groups_and_header_fields_and_enquiries_are_valid(tmp_path):
    with desk_at_acceptor(tmp_path, "FIX.4.4", {"profile": WITH_ENQUIRIES, "account": "A1"}) as desk:
        desk.deal("buy 1m eurusd quote")
    assert sent_and_rejected(tmp_path) == ({"x", "V", "D", "AF", "AN"}, [])
    sent = [entry.raw.replace(wire.SOH, "|") for entry in read_log(tmp_path / "state")]
    assert any("|146=1|55=EUR/USD|460=4|167=FOR|" in text for text in sent)
    order = next(text for text in sent if "|35=D|" in text)
    assert "|128=BANK|1=A1|" in order
    assert "|453=2|448=DESK|447=D|452=3|802=1|523=A1|803=10|448=ME|447=D|452=11|" in order
