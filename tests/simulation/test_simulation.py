"""A short run of seeds, and the simulation's own machinery."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.simulation.generate import generate
from tests.simulation.run import run
from tests.simulation.script import Scenario
from tests.simulation.shrink import shrink

BATCH = 20


@pytest.mark.parametrize("first", range(0, 6 * BATCH, BATCH))
def test_no_seed_fails_a_check(first, tmp_path):
    failures = {seed: run(generate(seed), tmp_path).failures for seed in range(first, first + BATCH)}
    failures = {seed: found for seed, found in failures.items() if found}
    assert not failures, "To see one: python -m tests.simulation --seed SEED --shrink CHECK --trace"


def test_a_seed_replays_exactly_whatever_the_hash_seed():
    def traced(hash_seed):
        command = [sys.executable, "-m", "tests.simulation", "--seed", "4", "--trace"]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        root = Path(__file__).parents[2]
        return subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True, check=False).stdout

    first = traced("1")
    assert "35=D" in first
    assert traced("2") == first


def test_a_scenario_is_read_back_from_what_it_prints():
    scenario = generate(3)
    assert Scenario.parse(str(scenario)) == scenario


def test_a_step_that_is_not_known_is_an_error(tmp_path):
    assert "No such step" in run(Scenario.parse("mvoe EUR/USD -40 pips"), tmp_path).failures["no_internal_error"]


def test_a_failure_shrinks_to_the_lines_that_cause_it(tmp_path):
    scenario = Scenario.parse("""
        venue fss account=A
        latency fss 60 ms
        type alert eurusd 1.1100
        move EUR/USD +3 pips over 1 s
        type buy 2m eurusd quote within=1p lp=ubs
        freeze fss MS
        crash
        start
        wait 1
        expect EUR/USD position 0
    """)
    shrunk = shrink(scenario, "expected", tmp_path)
    assert shrunk.lines == ("type buy 2m eurusd quote", "expect EUR/USD position 0")
