"""Cut a failing scenario down to the lines that matter."""

from tests.simulation.run import run
from tests.simulation.script import Scenario


def shrink(scenario, check, folder=None):
    """The fewest of its lines, and of their options, that still fail that check."""
    return shrink_while(scenario, lambda shorter: check in run(shorter, folder).failures)


def shrink_while(scenario, still_fails):
    lines = scenario.lines
    length = max(1, len(lines) // 2)
    while length > 1:
        lines = _without_runs(lines, length, still_fails)
        length //= 2
    before = None
    while lines != before:
        before = lines
        lines = _without_options(_without_runs(lines, 1, still_fails), still_fails)
    return Scenario(lines)


def _without_runs(lines, length, still_fails):
    for start in reversed(range(0, len(lines), length)):
        shorter = lines[:start] + lines[start + length :]
        if still_fails(Scenario(shorter)):
            lines = shorter
    return lines


def _without_options(lines, still_fails):
    for index in range(len(lines)):
        for option in [word for word in lines[index].split() if "=" in word]:
            line = " ".join(word for word in lines[index].split() if word != option)
            plainer = (*lines[:index], line, *lines[index + 1 :])
            if still_fails(Scenario(plainer)):
                lines = plainer
    return lines
