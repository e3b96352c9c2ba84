"""What the desk had asked of a venue is asked again when a gap fill or a reset has put it in doubt."""

from unittest.mock import patch

import pytest

from tests.support.played import Played, offer
from tests.support.rig import until


@pytest.fixture(scope="module")
def fss(tmp_path_factory):
    with Played(tmp_path_factory.mktemp("fss"), "fss", max_price_age=600) as rig:
        yield rig


def ask_for_resend(line, message):
    line.write("2", f"7={message[34]}|16=0")
    assert line.take("4")[123] == "Y"


def reset_in_mid_session(line):
    with patch.object(line, "_answer", line._messages.append):  # our Logon is the answer to this one
        line._sequence = 0
        line.write("A", "98=0|108=30|141=Y")
        assert line.take("A")[141] == "Y"


def assert_prices_come_back(rig, old):
    """Forexster refuses a second subscription to the same symbol, so the first must be ended before it."""
    assert rig.prices.take("V", {262: old[262]})[263] == "2"
    new = rig.prices.take("V", {263: "1", 55: old[55]})
    rig.prices.send("W", f"262={new[262]}|55={new[55]}|" + rig.entries(offer("1.1001")))
    until(lambda: not rig.book().stale, lambda: rig.book().stale)


def test_a_reset_in_mid_session_ends_each_subscription_before_it_is_made_again(tmp_path):
    with Played(tmp_path, "fxr") as fxr:
        request = fxr.subscribe()
        reset_in_mid_session(fxr.prices)
        assert_prices_come_back(fxr, request)


def test_a_subscription_that_a_gap_fill_skips_is_made_again(fss):
    request = fss.subscribe()
    ask_for_resend(fss.prices, request)
    assert_prices_come_back(fss, request)


def test_a_request_for_stream_that_a_gap_fill_skips_is_sent_again(fss):
    line = fss.lines["rfs_quotes"]
    request = line.take("R", {131: fss.run("rfs 1m eurusd 1m").id})
    ask_for_resend(line, request)
    assert int(line.take("R", {131: request[131]})[34]) > int(request[34])
