"""The command line takes what dealers type, and what it took before means what it did."""

import random
from datetime import UTC, date, datetime, timedelta

import pytest

from fxterm.commands import arguments, grammar
from fxterm.commands.completion import complete
from fxterm.commands.verbs import DESK_VERBS
from fxterm.domain.dates import Calendar
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import parse_amount
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import parse_legs
from fxterm.domain.typed_dates import parse_date

NOW = datetime(2027, 1, 4, 12, tzinfo=UTC)


def parse(text):
    return grammar.parse(text, DESK_VERBS)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("buy 5m eurusd at 1.0840", "buy 5m eurusd 1.0840"),
        ("buy 5m eurusd @ 1.0840", "buy 5m eurusd 1.0840"),
        ("sell EUR/USD 5m tif=ioc @1.0840", "sell 5m EUR/USD 1.0840 tif=ioc"),
        ("buy eurusd 5m AT market", "buy 5m eurusd market"),
        ("buy 5m eurusd @-3.5 tenor=sp/1m", "buy 5m eurusd -3.5 tenor=sp/1m"),
        ("RFQ eurusd 5m 3M", "rfs 5m eurusd 3M"),
        ("book sell eurusd 5m at 1.08 dealt at @home", "book sell 5m eurusd 1.08 dealt at @home"),
        ("resolve 3 at the venue", "settle 3 at the venue"),
    ],
)
def test_a_dealers_line_is_the_same_command(typed, meant):
    assert parse(typed) == parse(meant)
    assert grammar.verb_of(typed, DESK_VERBS) is parse(meant).verb


def test_a_reason_keeps_every_word():
    assert parse("book sell eurusd 5m at 1.08 at @home").args == ("sell", "5m", "eurusd", "1.08", "at", "@home")


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("buy 5m eurusd at", "PRICE is missing"),
        ("buy eurusd 5m", "PRICE is missing"),
        ("buy 5m eurusd at at 1.08", "one word too many"),
        ("buy 5m eurusd 1.08 at 1.09", "one word too many"),
        ("buy eurusd 1.08 5m", "'5m' is not a price"),
        ("buy eurusd gbpusd quote", "not an amount"),
        ("rfw 5m eurusd 3M", "Did you mean 'rf[sq]'"),
        ("buy 5m eurusd 1.08 tenor=01/02/27", "ambiguous"),
        ("buy 5m eurusd 1.08 tenor=SP/01-02-2027", "ambiguous"),
        ("buy 5m eurusd 1.08 expire=1.2.27", "ambiguous"),
        ("buy 5m eurusd 1.08 tenor=jan27", "not a whole date"),
        ("buy 5m eurusd 1.08 tenor=15jan", "not a whole date"),
        ("buy 5m eurusd 1.08 tenor=150127", "not a tenor"),
        ("buy 5m eurusd 1.08 tenor=2027jan15", "not a tenor"),
        ("buy 5m eurusd 1.08 tenor=29feb27", "not a date on the calendar"),
        ("buy 5m eurusd 1.08 tenor=T/N/1M", "not a tenor"),
    ],
)
def test_what_is_unclear_is_refused_with_the_reason(text, why):
    with pytest.raises(Refusal, match=why):
        arguments.order(parse(text), NOW)


def test_amounts_in_dealers_units():
    assert [parse_amount(text) for text in ("5mio", "5MM", "1yard", "1.5yards", "1bn")] == [5e6, 5e6, 1e9, 1.5e9, 1e9]


def test_every_spelling_of_any_date_is_that_date_as_a_tenor_a_leg_or_an_expiry():
    rng = random.Random(24)
    for _ in range(300):
        day = date(2000, 1, 1) + timedelta(days=rng.randrange(36_000))
        spellings = (f"{day:%d%b%y}", f"{day.day}{day:%b%Y}", f"{day:%d-%b-%y}", f"{day}", f"{day:%Y%m%d}")
        text = rng.choice((str, str.upper, str.lower))(rng.choice(spellings))
        assert parse_date(text) == day
        assert parse_legs(f"sp/{text}") == ("SP", day.isoformat())
        assert arguments.order(parse(f"buy 1m eurusd 1.08 expire={text}"), NOW).expire_on == day
        timed = arguments.order(parse(f"buy 1m eurusd 1.08 expire={text}t15:30"), NOW)
        assert timed.expire_at == datetime(day.year, day.month, day.day, 15, 30, tzinfo=UTC)


def test_the_one_day_swaps_have_a_slash_and_the_outrights_have_none():
    assert [parse_legs(text) for text in ("o/n", "T/N", "S/N")] == [("TOD", "TOM"), ("TOM", "SP"), ("SP", "SN")]
    assert [parse_legs(text) for text in ("on", "TN", "SN")] == [("ON", None), ("TN", None), ("SN", None)]


@pytest.mark.parametrize(
    ("pair", "traded"),
    [("usdcad", date(2027, 1, 5)), ("eurusd", date(2027, 1, 15))],  # T+1; and the day before a US holiday
)
def test_tom_next_is_refused_where_tom_is_the_spot_date(pair, traded):
    with pytest.raises(Refusal, match=r"has no T/N .* TOM is already its spot date"):
        Calendar().leg_dates(Pair.parse(pair), *parse_legs("T/N"), traded)


def test_any_line_in_the_released_order_keeps_its_words_and_their_places():
    rng = random.Random(24)
    amounts = ("5m", "250K", "1,000,000", ".5b", "3M", "100000")
    pairs = ("eurusd", "EUR/USD", "usd-jpy", "xau_usd")
    prices = ("1.0840", "-3.5", "quote", "market", "mkt", "sweep", "peg", "twap")
    tenors = {"3m": ("3M", None), "O/T": ("TOD", "TOM"), "t/sp": ("TOM", "SP"), "20270317": ("2027-03-17", None)}
    tenors |= {"TN": ("TN", None), "12M": ("1Y", None), "T+2/2027-03-17": ("T+2", "2027-03-17")}
    prose = ("at", "@", "@1.08", "eurusd", "market", "5m", "15jan27", "rfq")
    for _ in range(1000):
        deal = [rng.choice(amounts), rng.choice(pairs)]
        reason = rng.choices(prose, k=rng.randint(1, 4))
        tenor = rng.choice(list(tenors))
        verb, *args = rng.choice(
            [
                [rng.choice(("buy", "sell")), *deal, rng.choice(prices)],
                ["rfs", *deal, tenor],
                ["book", "buy", *deal, "1.08", *reason],
                ["settle", "3", *reason],
                ["watch", deal[1], tenor],
            ]
        )
        options = {} if verb in ("settle", "watch") else {"account": rng.choice(prose)}
        words = list(args)
        for name, value in options.items():
            words.insert(rng.randint(0, len(words)), f"{name}={value}")
        line = parse(" ".join([verb, *words]))
        assert (line.verb.name, line.args, line.options) == (verb, tuple(args), options)
        assert parse_legs(tenor) == tenors[tenor]


def test_completion_follows_the_new_forms_and_never_turns_a_swap_into_an_outright(rig):
    api = rig("fss", "fxr", fss={"account": "Fund 2"}, fxr={"account": "OpCo"}).desk.api

    def offered(text):
        return complete(text, DESK_VERBS, api)

    assert offered("rf") == ["rfs", "rfq"]
    assert offered("buy eurus") == ["EUR/USD"]
    assert offered("book buy eurusd ") == offered("book buy ")
    assert offered("buy eurusd 5m at qu") == ["quote"]
    assert offered("book buy eurusd 5m 1.08 ccy=") == ["ccy=EUR", "ccy=USD"]
    assert offered("rfq eurusd 5m s/n") == ["S/N"]
    assert offered("rfq eurusd 5m sn") == ["SN"]
    assert offered("buy 5m eurusd quote tenor=tn") == []
    assert offered("buy 5m eurusd quote tenor=t/") == ["tenor=T/N"]
    assert offered("buy 5m eurusd quote account=") == ['account="Fund 2"', "account=OpCo"]
    assert offered("buy 5m eurusd quote account=f") == ['account="Fund 2"']
    assert offered("buy 5m eurusd quote venue=fxr account=") == ["account=OpCo"]


def test_the_desk_takes_the_new_forms(rig):
    venues = rig("fss")
    assert "EUR/USD SP/SN" in venues.prepare("rfq eurusd 5mio s/n").words[0]
    assert "2097-03-28" in " ".join(venues.prepare("book buy eurusd 1m @1.08 value=28mar97 day=2jan26 opening").words)
    assert venues.desk.api.orders.filters({"from": "15Jan27"}) == {"from": "2027-01-15"}
    for text in ("rfs 5m usdcad T/N", "watch usdcad t/n"):
        with pytest.raises(Refusal, match="USD/CAD has no T/N"):
            venues.prepare(text)
