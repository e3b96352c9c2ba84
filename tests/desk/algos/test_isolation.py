"""A bug in one order, or in one timer, stops nothing else."""

from unittest.mock import patch

from fxterm.desk.algos.twap import Twap
from tests.desk.portfolio.book import Trader


def test_a_twap_that_raises_is_set_aside_with_one_alarm_and_all_else_goes_on(tmp_path):
    with Trader(tmp_path, "fss") as trader:
        trader.price("1.1000", "1.1001")
        stop = trader.run("sell 2m eurusd mkt stop=1.0950")
        with patch.object(Twap, "_due", side_effect=ZeroDivisionError):
            twap = trader.run("buy 3m eurusd twap over=30m slices=3 limit=1.1100")
            trader.alarm(f"UNPROTECTED: fxterm has stopped working #{twap.id}")
            trader.price("1.0949", "1.0950")
            assert trader.fill_next()[54] == "2"
            trader.wait(stop, "filled")
            unanswered, _ = trader.send_limit("buy 1m eurusd 1.0900")
            trader.clock.advance(11)
            trader.wait(unanswered, "unknown")
            trader.tick()
            assert trader.desk.api.health.status().unprotected == 1
            assert len(trader.alarms_about(twap)) == 1
        trader.run(f"resume {twap.id}")
        assert trader.fill_next()[54] == "1"
        trader.tick()
        assert trader.desk.api.health.status().unprotected == 0


def test_a_timer_that_raises_does_not_keep_the_later_ones_from_running(tmp_path):
    with Trader(tmp_path, "fss") as trader:
        trader.price("1.1000", "1.1001")
        trader.run("sell 2m eurusd mkt stop=1.0950")
        with trader.inside.price_timer_raising(ZeroDivisionError):
            trader.clock.advance(601)
            trader.tick()
            trader.clock.advance(4)
            trader.alarm("UNPROTECTED: #1 cannot fire")
        assert len([text for text in trader.alarms() if "Internal error" in text]) == 1
