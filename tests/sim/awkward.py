"""A calm simulator whose quirks a test forces one at a time."""

import pytest

from tests.sim.client import new_id, stamp
from tests.sim.counter import AGG, DIALECTS, Counter
from tests.support.forked import ForkedSim

LONG = 600  # a delay that only `end_quirks` ends
everywhere = pytest.mark.parametrize("venue", DIALECTS, indirect=True)


def at(*dialects):
    return pytest.mark.parametrize("venue", dialects, indirect=True)


@pytest.fixture(scope="module")
def sim(tmp_path_factory):
    with ForkedSim(tmp_path_factory.mktemp("awkward"), venues=DIALECTS, calm=True) as sim:
        yield sim


@pytest.fixture
def venue(sim, request):
    venue = Counter(sim, request.param).open()
    yield venue
    end_quirks(venue)
    for row in venue.call("working"):
        venue.trading.ask("F", f"11={new_id()}|41={row['cl_ord_id']}|55=EUR/USD|60={stamp()}|{described(venue)}")
    venue.close()
    assert sim.log_file.read_text() == ""


def described(venue):
    return "54=1|38=1000" if venue.dialect == AGG else ""


def force(venue, *quirks, seconds=LONG):
    venue.call("awkward", on=True, quirks=quirks, rate=1, seconds=seconds)


def end_quirks(venue):
    venue.call("awkward", on=False)
    return venue.trading.drain()


def kinds(replies):
    """Each report's ExecType, and a cancel reject as 9."""
    return "".join(each.get(150, each[35]) for each in replies)
