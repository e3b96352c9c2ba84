from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fxterm.domain import liquidity
from fxterm.domain.book import Level
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.liquidity import Need
from fxterm.domain.numbers import brief, parse_amount, parse_price, plain, short
from fxterm.domain.pairs import Pair
from fxterm.domain.positions import Position, PositionEntry
from fxterm.domain.text import harmless


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,000,000", "1000000"),
        ("2.5M", "2500000"),
        ("250k", "250000"),
        ("1b", "1000000000"),
        (".5m", "500000"),
        ("1,234.50", "1234.5"),
    ],
)
def test_amounts_are_read_exactly(text, value):
    assert plain(parse_amount(text)) == value


@pytest.mark.parametrize(
    "text", ["1,5m", "1,500m", "1,00", "0", "-1m", "1e6", "nan", "1mk", "", "９m", "99999999b", "0.0001"]
)
def test_an_amount_that_is_ambiguous_or_absurd_is_refused(text):
    with pytest.raises(Refusal):
        parse_amount(text)


@pytest.mark.parametrize(
    ("text", "why"), [("1,500", "ambiguous"), ("1,0850", "ambiguous"), ("0", "above zero"), ("inf", "not a price")]
)
def test_a_price_is_never_guessed_at(text, why):
    with pytest.raises(Refusal, match=why):
        parse_price(text)


@given(st.decimals(Decimal("0.01"), Decimal(10**12), places=2))
def test_a_shown_amount_reads_back_the_same_and_a_shown_size_never_flatters(amount):
    assert parse_amount(short(amount)) == amount
    assert amount * Decimal("0.98") <= parse_amount(brief(amount)) <= amount
    assert len(brief(amount)) <= 6


@given(st.text())
def test_outside_text_comes_out_with_nothing_that_a_terminal_acts_on(text):
    assert not set(harmless(text)) & {*map(chr, range(32)), *map(chr, range(127, 160)), "\u202e", "\u2028"}


LEVELS = st.builds(
    Level,
    price=st.integers(10800, 10810).map(lambda n: Decimal(n) / 10000),
    size=st.integers(1, 8).map(lambda n: Decimal(n * 500_000)),
    venue=st.sampled_from("ab"),
    quote_id=st.uuids().map(str),
    band=st.booleans(),
    min_size=st.sampled_from([Decimal(0), Decimal(1_000_000)]),
    increment=st.sampled_from([Decimal(0), Decimal(1_000_000)]),
    all_or_none=st.booleans(),
    indicative=st.booleans(),
    term_size=st.none(),
)


@given(st.lists(LEVELS, max_size=12), st.sampled_from(Side), st.integers(1, 20), st.booleans())
def test_a_sweep_never_exceeds_its_amount_adds_bands_or_breaks_a_restriction(levels, side, halves, in_term):
    need = Need(side, Decimal(halves * 500_000), in_term)
    slices = liquidity.walk(levels, need)
    assert liquidity.total(slices) <= need.amount
    bands = [part.level.venue for part in slices if part.level.band]
    assert len(bands) == len(set(bands))
    for level, amount in slices:
        base = amount / level.price if in_term else amount
        assert not level.indicative
        assert level.min_size <= base <= level.size
        assert base == level.size or not level.all_or_none


def test_profit_is_realised_at_average_cost_and_a_reversal_opens_at_its_own_price():
    position = Position("", Pair.parse("EURUSD"))
    for base, price in ((100, "1.10"), (100, "1.20"), (-50, "1.25")):
        position = position.after(PositionEntry("", Decimal(base), -base * Decimal(price), base * Decimal(price)))
    assert (position.average, position.realised, position.unrealised(Decimal("1.30"))) == (
        Decimal("1.15"),
        5,
        Decimal("22.5"),
    )
    position = position.after(PositionEntry("", Decimal(-250), Decimal(250), Decimal(-250)))
    assert (position.base, position.average, position.realised) == (-100, 1, Decimal("-17.5"))
