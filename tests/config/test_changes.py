"""Which changes are tighter, and which looser."""

import random

import pytest

from fxterm.config.changes import Direction, changes_between, with_changes
from fxterm.config.models import RiskConfig
from fxterm.domain.pairs import Pair
from fxterm.venues.registry import build_config

CEILINGS = (
    *("max_order", "warn_order", "max_position", "warn_position", "max_loss", "warn_loss"),
    *("max_currency", "max_net_open", "max_settlement"),
)
OTHERS = ("positions", "collar", "warn_collar", "duplicate_seconds", "max_orders_per_second", "usd_rates")
PAIRS = ("EUR/USD", "USD/JPY")


def config(risk=None, ui=None):
    venues = {"agg": {"dialect": "fxaggregator"}}
    return build_config({"risk": {"max_order": "10m"} | (risk or {}), "ui": ui or {}, "venues": venues})


def directions(old, new):
    return [change.direction for change in changes_between(old, new)]


def test_every_limit_is_thought_of_here():
    assert {*CEILINGS, *OTHERS} == set(RiskConfig.model_fields)


@pytest.mark.parametrize(
    ("table", "tight", "loose"),
    [
        *(("risk", {key: "1m"}, {key: "2m"}) for key in CEILINGS),
        *(("risk", {key: "1m"}, {}) for key in CEILINGS),
        ("risk", {"collar": "0.5%"}, {}),
        ("risk", {}, {"collar": "off"}),
        ("risk", {"warn_collar": "5%"}, {}),
        ("risk", {}, {"duplicate_seconds": 0}),
        ("risk", {"duplicate_seconds": 5}, {}),
        ("risk", {}, {"max_orders_per_second": 11}),
        ("risk", {"positions": {"EUR/USD": "1m"}}, {}),
        ("risk", {"max_position": "2m", "positions": {"EUR/USD": "1m"}}, {"max_position": "2m"}),
        ("risk", {"max_position": "2m"}, {"max_position": "2m", "positions": {"EUR/USD": "3m"}}),
        ("ui", {}, {"confirm": False}),
        ("ui", {}, {"within": "1p"}),
        ("ui", {"within": "1p"}, {"within": "2p"}),
        ("ui", {}, {"disarm_after": 600}),
    ],
)
def test_a_change_has_a_direction(table, tight, loose):
    tight = config(**{table: tight})
    loose = config(**{table: loose})
    assert (directions(tight, loose), directions(loose, tight)) == ([Direction.LOOSER], [Direction.TIGHTER])


@pytest.mark.parametrize(
    ("table", "one", "other"),
    [
        ("risk", {}, {"usd_rates": {"EUR": "1.1"}}),
        ("risk", {"usd_rates": {"EUR": "1.2"}}, {"usd_rates": {"EUR": "1.1"}}),
        ("ui", {"within": "1p"}, {"within": "1.1bp"}),
    ],
)
def test_a_change_that_could_go_either_way_asks(table, one, other):
    one = config(**{table: one})
    other = config(**{table: other})
    assert directions(one, other) == directions(other, one) == [Direction.LOOSER]


def random_config(chance):
    def some(keys):
        return {key: f"{chance.randint(1, 4)}m" for key in keys if chance.random() < 0.6}

    return config(some(CEILINGS) | {"positions": some(PAIRS), "collar": chance.choice(("off", "1%", "2%"))})


def in_force(risk):
    limits = [getattr(risk, key) for key in (*CEILINGS, "collar")]
    limits += [risk.positions.get(Pair.parse(pair), risk.max_position) for pair in PAIRS]
    return [limit or float("inf") for limit in limits]


def test_no_limit_is_ever_above_the_files_nor_raised_without_a_confirmation():
    chance = random.Random(24)
    for _ in range(300):
        old = random_config(chance)
        new = random_config(chance)
        changes = changes_between(old, new)
        running = with_changes(old, (each for each in changes if each.direction is not Direction.LOOSER))
        assert all(now <= was for now, was in zip(in_force(running.risk), in_force(old.risk), strict=True))
        for change in changes:
            assert all(now <= most for now, most in zip(in_force(running.risk), in_force(new.risk), strict=True))
            running = change.applied_to(running)
        assert in_force(running.risk) == in_force(new.risk)
        assert changes_between(running, new) == []
