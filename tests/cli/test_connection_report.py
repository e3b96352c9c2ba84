"""`check --connect --report` says what each dialect understood, sends no order, and gives nobody away."""

import re
from contextlib import closing

import pytest

from tests.support import forked
from tests.support.pty import FXTERM, toml
from tests.support.rig import DIALECTS, until
from tests.venues.gateway import Scripted

PASSWORD = "s3cret-word"
ACCOUNT = "Hedge-Fund-A"
CHANGES = ("D", "F", "G", "q", "AJ", "R")


def report(desk, tmp_path):
    path = tmp_path / "sessions.toml"
    path.write_text(toml(desk.table))
    command = [*FXTERM, "check", "--connect", "--report", "--config", path, "--state-dir", desk.state_dir]
    done = forked.run(command)
    return done.returncode, done.stdout + done.stderr


def changes_received(desk, venue):
    return [message for message in desk.control(venue, "received") if message["msg_type"] in CHANGES]


def test_each_of_the_four_dialects_shows_its_securities_and_prices_and_no_identity(rig, tmp_path, monkeypatch):
    monkeypatch.setenv("FIX_WORD", PASSWORD)
    desk = rig(*DIALECTS, start=False, fss={"account": ACCOUNT}, fxr={"account": ACCOUNT}, agg={"account": ACCOUNT})
    private = {PASSWORD, ACCOUNT, "1000001", "127.0.0.1", "trader-seven", str(tmp_path)}
    for venue in desk.table["venues"].values():
        for connection in (value for value in venue.values() if isinstance(value, dict)):
            connection |= {"password_env": "FIX_WORD", "username": "trader-seven"}
            private.add(connection["sender_comp_id"])
    status, said = report(desk, tmp_path)
    assert status == 0, said
    _, *sections = said.split("\n\n")
    assert sorted(section.split()[2] for section in sections) == sorted(DIALECTS.values())
    for section in sections:
        assert re.search(r"EUR/USD: [1-9]\d* bids and [1-9]\d* offers, best 1\.08\d+ / 1\.08\d+", section)
        assert re.search(r"\d+ securities: ", section)
    assert "XAUUSDgr" in sections[-1].partition("Not understood")[2]
    assert [each for each in private if each in said] == []
    assert [venue for venue in DIALECTS if changes_received(desk, venue)] == []


def test_mass_quotes_are_understood(rig, tmp_path):
    _, said = report(rig("pxm", start=False), tmp_path)
    understood, _, rest = said.partition("Not understood")
    assert ("MassQuote" in understood, "MassQuote" in rest) == (True, False)


def test_a_refused_logon_is_reported_with_its_reason_and_fails(rig, tmp_path):
    desk = rig("ct", start=False)
    desk.control("ct", "credentials", login="2222222")
    status, said = report(desk, tmp_path)
    assert (status, "RET_INVALID_DATA" in said, "1000001" in said) == (1, True, False)


@pytest.mark.parametrize("venue", ["agg", "ct"])
def test_a_synthetic_stop_that_the_market_has_passed_does_not_fire_meanwhile(rig, tmp_path, venue):
    desk = rig(venue)
    stop = desk.deal("sell 1m eurusd mkt stop=1.0840 within=20p hold=yes", "working")
    desk.stop()
    desk.sim.call("set_mid", pair="EUR/USD", mid="1.0835")
    assert report(desk, tmp_path)[0] == 0
    assert changes_received(desk, venue) == []
    desk.start()
    until(lambda: desk.order(stop).status == "filled", desk.said)


@pytest.mark.parametrize(
    ("dialect", "why"),
    [("ctrader", "the security list never came"), ("standard", "neither prices for that request nor a refusal came")],
)
def test_it_says_why_a_watched_pair_has_no_price_at_a_venue_that_answers_nothing(tmp_path, dialect, why):
    desk = Scripted(tmp_path / "state", "v", dialect, roles=("market_data",), watch=["EUR/USD"], silent_after=600)
    with closing(desk.prices):
        _, said = report(desk, tmp_path)
    assert re.search(f"EUR/USD has no live prices: .*{why}", said), said
