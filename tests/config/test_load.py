from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.venues.registry import build_config, load_config

CLEAN = """\
# Café, Zürich
[risk]
max_order = "25m"

[venues.fss]
dialect = "fxspotstream"
watch = ["EUR/USD"]

[venues.fss.trading]
host = "127.0.0.1"
port = 9110
sender_comp_id = "Trd.Client"
target_comp_id = "FSS"
"""


@pytest.fixture
def load(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "sessions.toml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "sessions.toml")

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        (CLEAN.replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace("\n", "\r"), "utf-8"),
        (CLEAN.replace(" =", "\xa0="), "utf-8"),
        (
            CLEAN.replace("venues.fss", "Venues.FSS").replace("max_order", "MAX_ORDER").replace("trading", "Trading"),
            "utf-8",
        ),
        (
            CLEAN.replace("EUR/USD", " eurusd").replace("fxspotstream", "FXSpotStream").replace("25m", "25,000,000"),
            "utf-8",
        ),
        (CLEAN.replace('"25m"', "25_000_000").replace("9110", '"9110"'), "utf-8"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved_or_typed(load, text, encoding):
    config = load(text, encoding)
    venue = config.venues["fss"]
    assert config.risk.max_order == Decimal(25_000_000)
    assert (venue.dialect, venue.watch) == ("fxspotstream", (Instrument.parse("EUR/USD"),))
    assert (venue.trading.port, venue.trading.sender_comp_id) == (9110, "Trd.Client")


def test_a_value_in_an_undeclared_code_page_is_never_guessed_at(load):
    text = CLEAN.replace("Café, Zürich", "").replace("watch =", 'account = "Счёт"\nwatch =')
    with pytest.raises(Refusal, match=r"venues\.fss\.account: is in a legacy code page"):
        load(text, "cp1251")
    assert load("# coding: cp1251\n" + text, "cp1251").venues["fss"].account == "Счёт"
    assert load(text.replace("watch =", 'encoding = "cp1251"\nwatch ='), "cp1251").venues["fss"].account == "Счёт"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("max_order", "max_ordr", "risk: 'max_ordr' is not a setting. Did you mean 'max_order'?"),
        ('max_order = "25m"', "", 'risk.max_order: This is required. Add max_order = "25m".'),
        ('"25m"', '"1,5m"', "risk.max_order: '1,5m' is ambiguous"),
        ('"25m"', "-1", "risk.max_order: '-1' is not an amount"),
        ('"25m"', '"25m"\ncollar = 0.5', "risk.collar: Write a percentage"),
        ("fxspotstream", "fxspotsteam", "venues.fss: 'fxspotsteam' is not a dialect. Did you mean 'fxspotstream'?"),
        ('["EUR/USD"]', '"EUR/USD"', "venues.fss.watch: This must be a list"),
        ('"EUR/USD"', '"EURO"', "venues.fss.watch.0: 'EURO' is not a currency pair"),
        ("9110", "99999", "venues.fss.trading.port: This must be less than or equal to 65535."),
        ("fss.trading", "fss.drop_copy", "venues.fss: fxspotstream has no drop_copy connection"),
        ("watch =", 'streams = ["A"]\nwatch =', "venues.fss: 'streams' is not a setting"),
        (
            "watch =",
            'encoding = "utf-16"\nwatch =',
            "venues.fss.encoding: 'utf-16' is not an encoding that FIX can carry",
        ),
        ('"FSS"', '"F\\u0001SS"', "venues.fss.trading.target_comp_id: This value contains a control character"),
        ("port =", 'ca_file = "ca.pem"\nport =', "Add tls = true"),
        ("port =", 'schedule = { zone = "Mars", start = "1:00", end = "2:00" }\nport =', "'Mars' is not a time zone"),
        ("[risk]", "[risk", "is not valid TOML"),
        ("# Caf", "#" * 1_000_001, "larger than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_reported_with_the_file_the_key_and_the_fix(load, old, new, said):
    with pytest.raises(Refusal) as raised:
        load(CLEAN.replace(old, new))
    assert "sessions.toml: " in str(raised.value)
    assert said in str(raised.value)


@pytest.mark.parametrize("line", ['password = "hunter 2!"', 'password_env = "hunter 2!"', "password = hunter 2!"])
def test_a_password_put_in_the_file_is_refused_and_not_repeated(load, line):
    with pytest.raises(Refusal) as raised:
        load(CLEAN + line)
    assert "hunter" not in str(raised.value)


def test_a_password_file_is_found_beside_the_config_and_loses_only_its_newline(load, tmp_path):
    (tmp_path / "secret").write_bytes(b"\xef\xbb\xbf pass word \r\n")
    assert load(CLEAN + 'password_file = "secret"').venues["fss"].trading.read_password() == " pass word "


KEYS = st.sampled_from(
    ["risk", "venues", "ui", "a", "dialect", "max_order", "trading", "port", "watch", "schedule", "keys"]
)
LEAVES = st.one_of(st.text(max_size=8), st.integers(), st.floats(), st.booleans(), st.dates(), st.just("forexster"))
VALUES = st.recursive(LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4))


@given(st.dictionaries(KEYS, VALUES), st.dictionaries(KEYS, VALUES))
def test_no_table_gives_anything_but_a_config_or_a_refusal(top, venue):
    with suppress(Refusal):
        config = build_config({"risk": {"max_order": 1}, "venues": {"a": {"dialect": "forexster"} | venue}} | top)
        assert config.risk.max_order > 0
