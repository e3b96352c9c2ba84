"""Profiles are checked as strictly as sessions.toml, and cannot change what an order means."""

from dataclasses import replace
from decimal import Decimal

import pytest

from fxterm.desk.sessions.wire_ids import WireIds
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.venues.registry import load_config
from tests.venues.alone import LIMIT, dialect_of, working


def venue_with(folder, profile):
    (folder / "mine.toml").write_text(profile)
    path = folder / "sessions.toml"
    path.write_text('[risk]\nmax_order = "1m"\n[venues.v]\ndialect = "standard"\nprofile = "mine.toml"\n')
    return load_config(path).venues["v"]


def test_a_file_starts_from_a_shipped_profile_and_overrides_it_key_by_key(tmp_path):
    text = 'Extends = "LMAX-London"\n[Units]\ncontract = 1\n[symbols.ids]\neurusd = 77\n"USD/SEK" = "78"\n'
    venue = venue_with(tmp_path, text)
    ids = {str(pair): symbol for pair, symbol in venue.profile.symbols.ids.items()}
    assert (ids["EUR/USD"], ids["USD/SEK"], ids["USD/JPY"]) == ("77", "78", "4004")
    assert (venue.profile.units.contract, venue.profile.units.step) == (1, Decimal("0.1"))
    assert (venue.rolls, venue.account) == (True, "v")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[units]\ncontrct = 5", "units: 'contrct' is not a setting. Did you mean contract"),
        ("[units]\ncontract = 0", "units.contract"),
        ('extends = "lmax"', "'lmax' is not a profile"),
        ('extends = "mine.toml"', "goes in a circle"),
        ('version = "FIX.5.0"', "version: This must be 'FIX.4.2'"),
        ('[symbols]\ntag = 48\nids = { eurusd = "1" }', "never guesses their size"),
        ('[symbols]\nids = { eurusd = "A", gbpusd = "A" }', "two pairs the same symbol"),
        ('[symbols]\nformat = "{term}{base}"', "format must have {base} and then {term}"),
        ('[symbols]\nadd = ["55=EURUSD"]', "Tag 55 names the pair"),
        ('[orders.new]\nadd = ["54=1"]', "Tag 54 cannot be added"),
        ('[orders.new]\nadd = ["554=word"]', "Tag 554 cannot be added"),
        ("[orders.new]\nomit = [59]", "Tag 59 cannot be omitted"),
        ("[orders.replace]\nomit = [44]", "Tag 44 cannot be omitted"),
        ('[orders.new]\nadd = ["453=2", "448=A"]', "453=2 is followed by 1 entries"),
        ('[orders.new]\nadd = ["18=H", "18=B"]', "Tag 18 is given twice"),
        ('[orders.new]\nadd = ["9={acount}"]', "{acount} stands for nothing"),
        ('[orders.new]\nadd = ["18=H\\u0001"]', "tag 18"),
        ('[orders]\ncodes = { market = "2" }', "two order types with the same OrdType"),
        ('[orders.types]\nlimit = ["forever"]', "'forever' is not a time in force"),
        ("[positions]\nrequest_list = true", "Set settles = false"),
        ("[units", "not valid TOML"),
    ],
)
def test_a_faulty_profile_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(Refusal) as refusal:
        venue_with(tmp_path, text)
    assert "venues.v.profile" in str(refusal.value)
    assert cause in str(refusal.value).replace("'contract'", "contract")


@pytest.mark.parametrize(
    ("units", "name"), [({"contract": 100_000}, "XAG/USD"), ({"contracts": {"EUR/USD": 100_000}}, "GBP/USD")]
)
def test_a_pair_whose_contract_the_profile_does_not_give_cannot_be_watched_or_dealt(units, name):
    dialect = dialect_of("standard", profile={"units": units})
    instrument = Instrument.parse(name)
    with pytest.raises(Refusal, match=f"no contract size for {name}"):
        dialect.subscriptions(instrument, {})
    with pytest.raises(Refusal, match=f"no contract size for {name}"):
        dialect.with_defaults(replace(LIMIT, instrument=instrument, ccy=instrument.pair.base))


def test_a_venues_own_codes_for_order_types_go_on_orders_and_cancels():
    orders = {"codes": {"market": "C", "limit": "F"}, "cancel": {"with_type": True}}
    dialect = dialect_of("standard", profile={"orders": orders})
    messages = (dialect.new_order("a", LIMIT, None), dialect.cancel_request("b", working(LIMIT)))
    assert [message.fields["40"] for message in messages] == ["F", "F"]


def test_no_cl_ord_id_is_ever_longer_than_20_characters_or_used_twice():
    ids = WireIds(Clock())
    made = {ids.new() for _ in range(100_500)}
    assert (len(made), max(map(len, made))) == (100_500, 20)
