"""What the other dialects make of single messages and requests, and what a survey of the log finds."""

from dataclasses import replace
from decimal import Decimal

import pytest

from fxterm.domain.book import Level
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.liquidity import Need, Slice
from fxterm.domain.orders import OrderType, Tif
from fxterm.domain.states import StateEvent
from fxterm.fix.log import LogEntry
from fxterm.venues.dialect import ReferencePrices
from fxterm.venues.fxaggregator.features.contracts import Contracts
from fxterm.venues.survey import Survey
from tests.venues.alone import EURUSD, LIMIT, decoded, dialect_of, incoming, raw, working

M = Decimal(1_000_000)
ON_A_QUOTE = replace(LIMIT, type=OrderType.QUOTE, tif=Tif.FOK)
AT_MARKET = replace(LIMIT, type=OrderType.MARKET, price=None, tif=Tif.IOC)


@pytest.mark.parametrize("status", ["", "|39=0"])
def test_pending_new_does_not_say_that_an_order_is_working(status):
    (report,) = decoded(dialect_of("forexster"), f"35=8|11=a|37=1|17=e|150=A{status}|55=EUR/USD|54=1|38=1000000|14=0")
    assert report.status is StateEvent.PEND


def test_an_account_that_the_venues_encoding_cannot_carry_is_refused():
    with pytest.raises(Refusal, match="'Zürich' cannot be written in v's encoding, cp1251"):
        dialect_of("fxaggregator", encoding="cp1251").with_defaults(replace(LIMIT, account="Zürich"))


@pytest.mark.parametrize(("options", "reason"), [({"depth": "all"}, "whole number"), ({"scope": "4"}, "any of 1")])
def test_a_watch_option_with_a_wrong_value_is_refused(options, reason):
    with pytest.raises(Refusal, match=reason):
        dialect_of("forexster").subscriptions(EURUSD, options)


@pytest.mark.parametrize(
    ("options", "sizes"), [({}, "1000000,5000000"), ({"sizes": "3m"}, "3000000"), ({"depth": "2"}, None)]
)
def test_the_configured_sizes_are_streamed_unless_the_watch_says_otherwise(options, sizes):
    found = dialect_of("fxspotstream", sizes=["1m", "5m"]).subscriptions(EURUSD, options)
    assert [each.options.get("sizes") for each in found] == [sizes]


@pytest.mark.parametrize(("options", "kind"), [({}, OrderType.LIMIT), ({"slippage": "1"}, OrderType.QUOTE)])
def test_an_order_on_a_quote_becomes_a_limit_only_if_a_limit_takes_its_options(options, kind):
    assert dialect_of("fxspotstream").as_ioc_limit(replace(ON_A_QUOTE, options=options), Decimal("1.2")).type is kind


def test_a_vwap_order_cannot_take_two_lps_rungs():
    slices = [Slice(Level(Decimal("1.1"), M, "v", lp), M) for lp in ("UBS", "MS")]
    with pytest.raises(Refusal, match="for one LP"):
        dialect_of("fxspotstream").orders_taking(replace(ON_A_QUOTE, options={"vwap": "yes"}), slices)


def test_a_rung_too_small_to_deal_on_gives_no_vwap():
    request = replace(ON_A_QUOTE, options={"vwap": "yes"})
    dust = Level(Decimal("1.1"), Decimal("0.001"), "v", "UBS")
    assert dialect_of("fxspotstream").ways_to_deal(request, [dust], Need(Side.BUY, M, True)) == [[]]


@pytest.mark.parametrize(
    ("request_", "survive"),
    [(LIMIT, "yes"), (replace(LIMIT, options={"survive": "no"}), "no"), (replace(LIMIT, tif=Tif.IOC), None)],
)
def test_the_survive_key_is_the_default_for_resting_orders(request_, survive):
    assert dialect_of("forexster", survive=True).with_defaults(request_).options.get("survive") == survive


def test_with_no_rate_a_whole_number_is_not_taken_for_an_exits_price():
    dialect = dialect_of("forexster")
    no_rate = ReferencePrices(None, None, lambda *_: None)
    dialect.check_own_rules(replace(AT_MARKET, options={"sl": "25 pips"}), no_rate)
    with pytest.raises(Refusal, match="For 25 pips, write sl=25p"):
        dialect.check_own_rules(replace(AT_MARKET, options={"sl": "25"}), no_rate)


def test_a_pegged_orders_stop_loss_must_be_beyond_the_pegged_price_and_not_only_the_market():
    options = {"peg": "mid", "peg_offset": "-20 pips", "sl": "1.0990"}
    market = ReferencePrices(Decimal("1.1000"), None, lambda *_: None, is_live=True)
    with pytest.raises(Refusal, match=r"must be below the order's price, 1\.098"):
        dialect_of("forexster").check_own_rules(replace(LIMIT, price=None, options=options), market)


def test_amending_an_adopted_order_of_an_unknown_type_does_not_make_it_a_market_order():
    resting = replace(AT_MARKET, tif=Tif.GTC)
    order = working(resting, origin="outside FIX")
    fields = dialect_of("forexster").amend_request("b", order, replace(resting, amount=2 * M)).fields
    assert (fields["38"], "40" in fields) == ("2000000", False)


def test_only_so_many_symbols_are_remembered_as_counted_in_contracts(monkeypatch):
    monkeypatch.setattr("fxterm.venues.fxaggregator.features.contracts._REMEMBERED", 1)
    dialect, contracts = dialect_of("fxaggregator"), Contracts()

    def sizes(more):
        messages = (incoming(dialect, f"35=8|55={pair}|231=1000|32=5{more}") for pair in ("EUR/USD", "GBP/USD"))
        return [contracts.unit(message, None).size for message in messages]

    assert sizes("|11034=5000") == [1000, 1000]
    assert sizes("") == [1000, 1]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("35=8|11=a|150=?", "is unreadable: its ExecType, ?, is not known"),
        ("35=UZ9", "type UZ9 is not a message that this dialect reads"),
        ("35=BS|58=not permitted", "refused the LP status request: not permitted"),
        ("35=j|372=V|58=not entitled", "It rejected our"),
    ],
)
def test_a_survey_counts_each_problem_in_the_log(text, problem):
    survey = Survey("v", dialect_of("fxspotstream").config)
    for _ in range(2):
        survey.add(LogEntry("", "v", "fxspotstream", "trading", "in", raw(f"8=FIX.4.4|{text}")))
    ((found, count),) = survey.findings.problems.items()
    assert problem in found
    assert count == 2
