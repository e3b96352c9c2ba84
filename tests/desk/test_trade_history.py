"""What the desk tells of its trades: history, exports, positions, valuation and the LPs' record."""

import csv
import io
import json
import math
from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal
from unittest.mock import patch

import pytest

from fxterm.desk.journal.export import write_fills
from fxterm.desk.journal.reader import JournalReader, Query, read_filters
from fxterm.desk.market.price_history import HISTORY_SECONDS, PriceTrace
from fxterm.desk.portfolio import mark_outs
from fxterm.domain.errors import Refusal
from fxterm.domain.fills import Fill, Leg
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.pairs import Pair
from tests.support import patience
from tests.support.rig import until

VENUES = ("fss",)
EURUSD = Pair("EUR", "USD")
LEG = Leg(Decimal("1E+6"), Decimal("1085000.00"), Decimal("1.08500"), date(2027, 1, 5), points=Decimal("-0.0012"))
FILL = Fill("fss", "E1", EURUSD, Side.SELL, LEG, datetime(2027, 1, 1, tzinfo=UTC))


def written(kind, *fills):
    out = io.StringIO()
    assert write_fills(fills, kind, out) == len(fills)
    return out.getvalue()


@pytest.fixture(scope="module")
def traded(_shared):
    """Bought 2m at 1.0851, sold 1m at 1.0860 and had one order rejected; the market is 1.0860 to 1.0862."""
    with patch.object(mark_outs, "_TOLERANCE", patience.SECONDS):
        _shared.pin("fss", [("1.08490", 5_000_000, "UBS")], [("1.08510", 5_000_000, "UBS")])
        _shared.deal("buy 2m eurusd quote")
        _shared.pin("fss", [("1.08600", 5_000_000, "UBS")], [("1.08620", 5_000_000, "MS")])
        _shared.deal("sell 1m eurusd quote")
        _shared.script("fss", "reject", text="last look")
        _shared.deal("buy 1m eurusd quote", "rejected")
        _shared.inside.wait_until_stored()
        yield _shared


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\r=1"])
def test_a_csv_cell_cannot_be_a_formula_and_a_negative_number_stays_a_number(text):
    (row,) = csv.DictReader(io.StringIO(written("csv", replace(FILL, lp=text, exec_id=text))))
    assert (row["lp"][0], row["exec_id"][0], row["points"]) == ("'", "'", "-0.0012")


def test_json_has_exact_numbers_as_strings_and_both_legs_of_a_swap():
    far = replace(LEG, price=Decimal("1.08750"), value_date=date(2027, 4, 5))
    (row,) = json.loads(written("json", replace(FILL, far=far)))
    wanted = {"base_amount": "1000000", "price": "1.08500", "far_price": "1.08750", "far_value_date": "2027-04-05"}
    assert wanted.items() <= row.items()
    assert json.loads(written("json")) == []


def test_a_table_holds_no_escape_sequence():
    assert "E�[2J" in written("table", replace(FILL, exec_id="E\x1b[2J"))


def test_history_is_filtered_sorted_and_paged_while_the_desk_runs(traded):
    history = JournalReader(traded.state_dir)
    assert [order.id for order in history.orders(Query(), offset=1, limit=2)] == [2, 1]
    assert [
        order.id for order in history.orders(Query(read_filters({"state": "Rejected"}, datetime.now(UTC).date())))
    ] == [3]
    assert [fill.side for fill in history.fills(Query(sort="amount", descending=False))] == [Side.SELL, Side.BUY]
    assert (
        history.count(
            "fills", Query(read_filters({"pair": "eurusd", "lp": "ubs", "side": "buy"}, datetime.now(UTC).date()))
        )
        == 1
    )
    assert history.count("fills", Query(read_filters({"to": "2001-01-01"}, datetime.now(UTC).date()))) == 0
    history.close()


def test_a_misspelt_filter_gets_a_suggestion():
    with pytest.raises(Refusal, match=r"no vneue= filter.*venue"):
        read_filters({"vneue": "fss"}, datetime.now(UTC).date())


def test_positions_net_by_currency_and_by_value_date(traded):
    portfolio = traded.desk.api.portfolio
    day = traded.fills()[0].near.value_date
    assert portfolio.currencies() == {"EUR": 1_000_000, "USD": -1_084_200}
    assert portfolio.settlements() == {(day, "EUR"): 1_000_000, (day, "USD"): -1_084_200}


def test_a_long_position_is_marked_at_the_bid(traded):
    def figures():
        (row,) = traded.desk.api.portfolio.positions("USD")
        return row.mark.value, row.realised.value, row.unrealised.value, row.total.why

    until(lambda: figures() == (Decimal("1.086"), 900, 900, ""), figures)


def test_the_scorecard_has_each_lps_fills_rejections_and_mark_outs(traded):
    desk = traded.desk
    until(lambda: all(5 in fill.later_mids for fill in traded.fills()), traded.fills)
    card = {score.lp: score for score in desk.api.portfolio.scorecard()}
    assert (card["UBS"].orders, card["UBS"].filled, card["UBS"].slippage_bp) == (2, 1, 0)
    assert (card["MS"].orders, card["MS"].rejected) == (1, 1)
    assert card["UBS"].mark_outs_bp[0] == pytest.approx((9.216 - 0.921) / 2, abs=0.01)
    trace = desk.api.market.trace(Instrument(EURUSD))
    assert trace.at(trace.second) == (1.086, 1.0862)


def test_an_alert_fires_once_the_mid_is_there(traded):
    traded.run("alert eurusd above 1.09")
    traded.run("alert eurusd above 1.08")
    traded.hear("Alert: EUR/USD above 1.08000")
    until(lambda: [alert.price for alert in traded.desk.api.market.alerts()] == [Decimal("1.09")])


def test_a_trace_bridges_a_short_pause_but_not_a_long_one():
    trace = PriceTrace()
    for second in (10_000, 10_005, 10_100):
        trace = trace.extended(second, 1.0, 2.0)
    assert trace.at(10_003) == (1.0, 2.0)
    assert math.isnan(trace.at(10_050)[0])
    assert math.isnan(trace.at(10_100 - HISTORY_SECONDS)[0])
