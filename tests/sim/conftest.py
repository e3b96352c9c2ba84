from collections.abc import Iterator
from pathlib import Path

import pytest

from fxterm.sim.process import SimProcess
from tests.sim.fss import NAME, Fss
from tests.support.forked import ForkedSim


@pytest.fixture(scope="session")
def shared_fss(tmp_path_factory: pytest.TempPathFactory) -> Iterator[SimProcess]:
    with ForkedSim(tmp_path_factory.mktemp("fss"), venues=[NAME], calm=True) as sim:
        yield sim


@pytest.fixture
def fss(shared_fss: SimProcess) -> Iterator[Fss]:
    """Fresh connections to a calm venue that many tests share."""
    venue = Fss(shared_fss)
    yield venue
    venue.call("end_of_week")
    venue.call("set_book", symbol="EUR/USD", bids=None, offers=None)
    shared_fss.call("set_mid", pair="EUR/USD", mid="1.085")
    venue.close()
    assert shared_fss.log_file.read_text() == ""


@pytest.fixture
def own_fss(tmp_path: Path) -> Iterator[Fss]:
    """A calm venue that the test may kill."""
    with ForkedSim(tmp_path, venues=[NAME], calm=True) as sim:
        venue = Fss(sim)
        yield venue
        venue.close()
