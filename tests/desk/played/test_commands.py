"""Commands that find nothing to do, or find that things have changed since they were typed."""

import errno
import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from unittest.mock import patch

import pytest

from fxterm.desk.commands import Acknowledge, CancelOrder, Ping, Reconnect, ResumeTrading
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import OrderRequest, OrderType, Tif
from fxterm.domain.states import OrderState
from tests.desk.bench import benched
from tests.support.played import bid, offer
from tests.venues.gateway import Scripted


@pytest.mark.parametrize(
    ("command", "refusal"),
    [
        (CancelOrder(9999), "There is no order #9999"),
        (Reconnect(), "No connection has stopped itself"),
        (ResumeTrading(), "Trading is not killed"),
    ],
)
def test_a_command_with_nothing_to_act_on_says_so(fxr, command, refusal):
    with pytest.raises(Refusal, match=refusal):
        fxr.send(command)


def test_a_cancel_that_a_fill_has_overtaken_is_refused(fxr):
    order, sent = fxr.rest("buy 1m eurusd 1.0800")
    fxr.fill(sent, 1_000_000)
    with pytest.raises(Refusal, match=f"#{order.id} is already filled"):
        fxr.send(CancelOrder(order.id))


def test_trading_is_not_said_to_have_resumed_while_the_stored_kill_stands(fxr):
    fxr.run("kill")
    with (
        patch.object(Path, "unlink", side_effect=OSError(errno.EROFS, "Read-only file system")),
        pytest.raises(Refusal, match="Read-only file system"),
    ):
        fxr.run("resume")
    assert fxr.desk.api.health.status().killed
    assert "Trading resumed." not in fxr.said()


def test_acknowledging_again_leaves_a_newer_alarm(fxr):
    fxr.inside.sound_alarm("seen")
    seen = fxr.desk.api.health.alarms()[-1].number
    fxr.send(Acknowledge(seen))
    fxr.inside.sound_alarm("not seen")
    fxr.send(Acknowledge(seen))
    assert [alarm.text for alarm in fxr.desk.api.health.alarms()] == ["not seen"]


def test_cleared_alerts_are_gone_from_the_state_folder_too(fxr):
    fxr.run("alert eurusd above 1.5")
    fxr.run("alert clear")
    assert fxr.desk.api.market.alerts() == ()
    assert json.loads((fxr.state_dir / "alerts.json").read_text())["alerts"] == []


def test_an_unknown_state_in_a_filter_is_refused_with_the_choices(fxr):
    with pytest.raises(Refusal, match=r"state= takes one of: .*filled"):
        fxr.desk.api.orders.filters({"state": "done"})


def test_flatten_goes_ahead_when_an_order_that_it_would_cancel_has_already_ended(flat_fxr):
    fxr = flat_fxr
    fxr.show(bid("1.1000"), offer("1.1001"))
    fxr.fill(fxr.rest("buy 1m eurusd 1.1001")[1], 1_000_000)
    order, sent = fxr.rest("sell 1m eurusd 1.1050")
    flatten = fxr.prepare("flatten eurusd")
    assert f"First it cancels #{order.id}" in " ".join(flatten.words)
    fxr.report(sent, ExecType="4", OrdStatus="4")
    fxr.send(flatten.command)
    closing = fxr.trading.take("D")
    assert (closing[54], closing[38], fxr.trading.got("F")) == ("2", "1000000", [])
    fxr.fill(closing, 1_000_000, "1.1000")


def test_a_stop_follows_its_entry_to_the_account_of_another_venue(tmp_path):
    with benched(tmp_path, "fss", "agg", start=False) as bench:
        bench.table["venues"]["agg"]["account"] = "OPCO"
        bench.start()
        bids = [("1.08490", 5_000_000, "UBS")]
        bench.pin("fss", bids, [("1.08500", 5_000_000, "UBS")])
        bench.pin("agg", bids, [("1.08510", 5_000_000, "UBS")])
        entry = bench.prepare("buy 1m eurusd quote within=1p sl=20p")
        bench.pin("fss", bids, [("1.08510", 5_000_000, "UBS")])
        bench.pin("agg", bids, [("1.08500", 5_000_000, "UBS")])
        order = bench.send(entry.command)
        (stop,) = [each for each in bench.orders() if each.request.reduce]
        assert (entry.plan.whole.venue, order.request.venue) == ("fss", "agg")
        assert (stop.request.venue, stop.request.account) == ("agg", "OPCO")


def test_a_cancel_with_no_connection_to_go_on_raises_an_alarm_that_names_what_is_missing(tmp_path):
    request = OrderRequest(
        Instrument.parse("EUR/USD"), Side.BUY, Decimal(1_000_000), "EUR", OrderType.LIMIT, "", Decimal("1.08")
    )
    causes = {"gone": "gone is not in sessions.toml", "fss": "fss has no trading connection in sessions.toml"}
    with Scripted(tmp_path, "fss", "fxspotstream", ("market_data",)) as rig:
        for venue, cause in causes.items():
            order = rig.inside.add_order(replace(request, venue=venue, tif=Tif.GTC), OrderState.WORKING)
            rig.send(CancelOrder(order.id))
            rig.let_answer_timeout_pass()
            rig.hear(f"#{order.id} may still be working: {cause}")


def test_a_stopped_desk_refuses_a_command_and_does_not_leave_it_waiting(tmp_path):
    with Scripted(tmp_path, "fss", "fxspotstream", ("trading",)) as rig:
        pass
    with pytest.raises(Refusal, match="shutting down"):
        rig.send(Ping())
