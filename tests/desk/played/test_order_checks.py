"""Every price and size that leaves is checked, and the words are true."""

from datetime import UTC, datetime, timedelta

import pytest

from fxterm.domain.errors import Refusal
from tests.support.played import Played, bid, offer

KEYS = {"answer_timeout": 600}


@pytest.fixture
def quoted(fxr):
    fxr.show(bid("1.10000", 20_000_000), offer("1.10010", 20_000_000))
    return fxr


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("sell 10m eurusd quote sl=25", "write sl=25p"),
        ("buy 10m eurusd quote tp=2", "write tp=2p"),
        ("buy 10m eurusd 1.0900 tp=50", "write tp=50p"),
        ("sell 10m eurusd mkt sl=25.5", "write sl=25.5p"),
        ("sell 10m eurusd quote tp=20000p", "more than half of the rate"),
        ("buy 1m eurusd 1.0900 oco=11.05", "far from"),
        ("buy 1m eurusd peg peg_offset=500p", "collar limit"),
        ("buy 1m eurusd peg peg_offset=5000t", "collar limit"),
        ("buy 1m eurusd peg peg_offset=+0.05", "collar limit"),
        ("buy 1m eurusd peg peg_offset=50000usd", "collar limit"),
        ("sell 1m eurusd peg peg_offset=500p peg_flip=yes", "collar limit"),
        ("buy 1m eurusd peg peg_offset=500chf", "No CHF rate"),
        ("buy 1m eurusd 1.0900 oco=1.1050 oco_limit=11.055", "collar limit"),
        ("buy 1m eurusd 11.01 tenor=1M", "too far through spot"),
        ("buy 1m eurusd 1.1500 tenor=1M", "too far through spot"),
        ("sell 1m eurusd 0.1101 tenor=1Y", "too far through spot"),
        ("buy 1m eurusd 1740 tenor=SP/1M", "collar limit"),
        ("buy 1m eurusd 1.0900 min_qty=2m", "more than the order"),
        ("buy 1m eurusd 1.0900 show=1000.005", "decimal places"),
        ("buy 1m eurusd mkt ccy=usd min_qty=100k", "cannot be converted"),
        ("buy 1m eurusd 1.0900 ccy=usd increment=100k", "cannot be converted"),
    ],
)
def test_a_slip_in_any_price_or_size_is_refused(quoted, command, reason):
    with pytest.raises(Refusal, match=reason):
        quoted.prepare(command)


@pytest.mark.parametrize(
    ("command", "rules"),
    [
        ("sell 10m eurusd quote sl=25p tp=1.05", set()),
        ("sell 1m eurusd peg peg_offset=500p", set()),
        ("buy 1m eurusd 1.1030 tenor=1M", {"no market"}),
        ("buy 1m eurusd 1.1500 tenor=2Y", {"no market"}),
        ("sell 1m eurusd mkt stop=0.1095", {"far"}),
    ],
)
def test_a_believable_price_passes_and_one_that_can_never_work_asks(quoted, command, rules):
    assert {breach.rule for breach in quoted.prepare(command).plan.warnings} == rules


def test_sizes_in_the_term_currency_go_in_the_base(fxr):
    _, sent = fxr.place("sell 1500m usdjpy 150 ccy=jpy show=150m min_qty=15m")
    assert (sent[152], sent[111], sent[110]) == ("1500000000", "1000000", "100000")


@pytest.mark.parametrize(("extra", "dies"), [("", True), ("tif=day", True), ("survive=yes", False)])
def test_the_words_say_that_an_order_dies_with_the_connection(quoted, extra, dies):
    words = " ".join(quoted.prepare(f"sell 10m eurusd mkt stop=1.0950 {extra}").words)
    assert ("cancels it at any disconnection" in words) == dies


def test_the_words_say_that_an_order_ends_with_the_week(fss):
    later = (datetime.now(UTC) + timedelta(days=10)).date()
    for extra in (f"expire={later}", ""):
        words = " ".join(fss.prepare(f"buy 1m eurusd 1.0800 {extra}").words)
        assert "ends with the week, on Fri" in words
        assert str(later) not in words.split("limit on")[1]


def test_an_expiry_date_cannot_follow_an_expiry_time_that_the_venue_still_holds(fxr):
    order, sent = fxr.rest("buy 1m eurusd 1.0800 expire=2099-01-05T15:30")
    _, amend = fxr.place(f"amend {order.id} tif=gtc", "G")
    fxr.report(sent | amend, OrigClOrdID=sent[11], ExecType="5", ExpireTime=None)
    with pytest.raises(Refusal, match="would keep the old expiry"):
        fxr.prepare(f"amend {order.id} expire=2099-01-06")
    assert fxr.prepare(f"amend {order.id} expire=2099-01-06T10:00").plan


def test_an_unwatched_swap_starts_on_the_venues_spot_date(fxr):
    spot = (datetime.now(UTC) + timedelta(days=9)).date()
    fxr.show(bid("0.65"), offer("0.6501"), instrument="AUD/USD", head=f"64={spot:%Y%m%d}")
    _, sent = fxr.place("buy 1m audusd 5 tenor=SP/1M")
    assert sent[64] == f"{spot:%Y%m%d}"
    assert 25 <= (datetime.strptime(sent[193] + "Z", "%Y%m%d%z").date() - spot).days <= 36


def test_a_swap_leaves_spot_to_the_venue_when_it_has_not_named_the_date(fxr):
    assert 64 not in fxr.place("buy 1m usdchf 5 tenor=SP/1M")[1]


def test_each_part_of_a_sweep_is_in_whole_units_of_its_currency(fss):
    fss.show(bid("150.123", 1_250_500), bid("150.120", lp="GS"), instrument="USD/JPY")
    plan = fss.prepare("buy 300m usdjpy sweep ccy=jpy").plan
    assert [part.amount for part in plan.parts] == [187_728_811, 112_271_189]


def test_a_request_for_limit_prices_names_no_lps_and_shows_only_those_wanted(tmp_path):
    with Played(tmp_path, "fss", lps=["GS"]) as fss:
        fss.show(offer("1.1", lp="UBS"), offer("1.2", lp="GS"), limit="yes")
        request = fss.prices.got("V")[-1]
        assert (request[40], 453 in request) == ("2", False)
        assert [level.lp for level in fss.book().offers] == ["GS"]


@pytest.mark.parametrize(
    "command", ["sell 10m gbpusd mkt sl=25", "buy 1m gbpusd peg peg_offset=500p", "buy 1m gbpusd 12.7"]
)
def test_a_slip_is_refused_though_the_pair_is_not_watched(tmp_path, command):
    with (
        Played(tmp_path, "fxr", risk={"usd_rates": {"GBP": "1.27"}}) as fxr,
        pytest.raises(Refusal, match=r"far|collar"),
    ):
        fxr.prepare(command)


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("buy 10m eurusd mkt sl=1.1040", "must be below the market"),
        ("buy 10m eurusd mkt tp=1.0960", "must be above the market"),
        ("sell 10m eurusd mkt tp=1.1040", "must be below the market"),
        ("buy 10m eurusd mkt tenor=1M tp=1.0960 sl=1.1040", "must be above the stop-loss"),
    ],
)
def test_a_market_orders_exits_must_be_on_the_right_side(quoted, command, reason):
    with pytest.raises(Refusal, match=reason):
        quoted.prepare(command)


def test_an_old_configured_rate_refuses_only_a_slip_and_is_named(tmp_path):
    with Played(tmp_path, "fxr", risk={"usd_rates": {"TRY": "0.04", "GBP": "1.27"}}) as fxr:
        for right in ("buy 1m usdtry 43.5", "buy 1m usdtry mkt sl=42.5", "buy 1m gbpusd peg tp=1.2500 sl=1.2000"):
            assert {breach.rule for breach in fxr.prepare(right).plan.warnings} == {"no market"}
        for slip in ("buy 1m usdtry 435", "sell 1m usdtry 4.35"):
            with pytest.raises(Refusal, match="the rate from usd_rates, 25"):
                fxr.prepare(slip)
