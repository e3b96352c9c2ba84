"""Faults that are kept as a few lines each. Every check applies to each, as well as what it expects.

EUR/USD starts at 1.10000/1.10010, and XAU/USD at 2600.00/2600.10.
"""

from pathlib import Path

import pytest

from tests.simulation.run import run
from tests.simulation.script import Scenario


def _scenarios():
    """In each file, a line that starts with ## names the scenario below it."""
    for path in sorted((Path(__file__).parent / "scenarios").glob("*.txt")):
        for block in f"\n{path.read_text()}".split("\n## ")[1:]:
            name, _, script = block.partition("\n")
            yield pytest.param(Scenario.parse(script), id=name.replace(" ", "_"))


@pytest.mark.parametrize("scenario", list(_scenarios()))
def test_scenario(scenario, tmp_path):
    log = []
    failures = run(scenario, tmp_path, log).failures
    print(*log, sep="\n")
    assert not failures
