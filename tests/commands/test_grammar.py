from contextlib import suppress
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fxterm.commands import arguments, grammar
from fxterm.commands.completion import complete
from fxterm.commands.verbs.__init__ import DESK_VERBS
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument


def order(text):
    return arguments.order(grammar.parse(text, DESK_VERBS), datetime.now(UTC))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("BUY 2.5M eurusd QUOTE", {"side": "buy", "amount": 2_500_000, "ccy": "EUR", "type": "quote", "price": None}),
        ("buy 1m eur/usd quote CCY=usd Venue=FSS", {"ccy": "USD", "base_side": "sell", "venue": "fss"}),
        ("sell 1m eurusd mkt stop=1.07", {"type": "stop", "stop": Decimal("1.07"), "price": None}),
        ("sell 1m eurusd 1.069 stop=1.07", {"type": "stop-limit", "price": Decimal("1.069")}),
        (
            "buy 1m eurusd -22.33 tenor=sp/3m",
            {"price": Decimal("-0.002233"), "instrument": Instrument.parse("EUR/USD SP/3M")},
        ),
        ("buy 1m usdjpy 3.45 tenor=1m/3m", {"price": Decimal("0.0345")}),
        ("buy 1m eurusd 1.08 expire=1m30s", {"tif": "gte", "expire_after": 90}),
        ("buy 1m eurusd 1.08 tif=GTD expire=2027-03-17", {"tif": "gtd", "expire_on": date(2027, 3, 17)}),
        ("buy 1m eurusd 1.08 expire=2027-03-17t15:30+01:00", {"expire_at": datetime(2027, 3, 17, 14, 30, tzinfo=UTC)}),
        ('buy 1m eurusd 1.08 account="Desk A" lp=ms,ubs', {"account": "Desk A", "lps": ("ms", "ubs")}),
    ],
)
def test_a_command_means_what_it_says(text, expected):
    assert {name: getattr(order(text), name) for name in expected} == expected


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("buy 1m eurusd", "PRICE is missing"),
        ("buy 1m eurusd tif=ioc", "PRICE is missing"),
        ("buy 1 m eurusd quote", "one word too many"),
        ("buy 1m 2m quote", "not a currency pair"),
        ("buy 1m eurusd qoute", "Did you mean 'quote'"),
        ("buy 1m eurusd -1.08", "above zero"),
        ("buy 1m eurusd 1.08 tif=gtd", "needs expire="),
        ("buy 1m eurusd 1.08 tif=ioc expire=90s", "cannot go with"),
        ("buy 1m eurusd quote stop=1.1", "stop= goes with"),
        ("buy 1m eurusd quote lp=a lp=b", "twice"),
        ("buy 1m eurusd quote tenor=2027-02-30", "not a date"),
        ("buy 1m eurusd quote account=a\x0154=2", "control character"),
        ('buy 1m eurusd quote account="a', "not closed"),
    ],
)
def test_a_wrong_command_is_refused_with_the_reason(text, why):
    with pytest.raises(Refusal, match=why):
        order(text)


@given(
    st.text(
        st.characters(categories=["L", "N", "P", "S"], exclude_characters='"', include_characters=" ="),
        min_size=1,
        max_size=30,
    )
)
def test_what_the_ticket_writes_cannot_smuggle_in_another_word(value):
    value = value.strip() or "x"
    command = grammar.parse(grammar.write("buy", value, "eurusd", "quote", account=value), DESK_VERBS)
    assert (command.args, command.options) == ((value, "eurusd", "quote"), {"account": value})


WORDS = """
1m 0 1 2 R1 all eurusd usdjpy quote sweep mkt peg 1.085 -3 9999999999999 .0000000001 buy sell sp sp/3m 1M 98Y
0001-01-01 2199-12-31 2027-03-17T10:00-23:59 25:61 90s 20p 5kusd yes fss fxr agg usd ioc gtd ² ٣
"""
VALUES = st.sampled_from(WORDS.split()) | st.text(max_size=6)
NAMES = st.sampled_from(
    [
        *DESK_VERBS["buy"].options,
        "amount",
        "price",
        "far",
        "side",
        "tp",
        "sl",
        "oco",
        "show",
        "slippage",
        "vwap",
        "peg_offset",
    ]
)


def test_no_line_crashes_the_parser_the_planner_or_completion_and_preparing_sends_nothing(rig):
    venues = rig("fss", "fxr", "agg")
    venues.deal("buy 1m eurusd 1.08 venue=fxr", "working")
    venues.run("rfs 1m eurusd sp/3m")
    starts = st.one_of(
        st.sampled_from(
            [
                "buy 1m eurusd quote",
                "sell 2m eurusd 1.09",
                "buy 1m eurusd mkt",
                "amend 1",
                "deal buy",
                "rfs 1m eurusd 1M",
            ]
        ),
        st.builds(
            lambda verb, args: " ".join((verb, *args)),
            st.sampled_from(list(DESK_VERBS)),
            st.lists(VALUES, max_size=3),
        ),
    )

    @settings(max_examples=2000)
    @given(starts, st.dictionaries(NAMES, VALUES, max_size=3))
    def check(start, options):
        text = " ".join((start, *(f"{name}={value}" for name, value in options.items())))
        assert all(complete(text, DESK_VERBS, venues.desk.api))
        with suppress(Refusal):
            assert venues.prepare(text).words

    check()
    assert len(venues.orders()) == 1
