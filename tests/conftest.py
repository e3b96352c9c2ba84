import gc
from unittest.mock import patch

import pytest
from hypothesis import settings

from fxterm.desk.journal import reserve
from tests.layers import layer_of
from tests.support import patience
from tests.support.forked import ForkedSim
from tests.support.rig import RISK, SIMULATED, Rig, venue_tables

settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        item.add_marker(layer_of(item.path))


def pytest_collection_finish():
    """The collector would otherwise walk every module and test again and again, with all threads stopped."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def _no_user_files(monkeypatch, tmp_path):
    for name in ("XDG_CONFIG_HOME", "XDG_STATE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / name.lower()))
    for name in ("FXTERM_CONFIG", "NO_COLOR"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(autouse=True)
def _no_order_is_late(monkeypatch):
    patience.lengthen_send_delay(monkeypatch.setattr)


@pytest.fixture(autouse=True, scope="session")
def _small_reserve():
    """A full reserve in each test's state folder would add up to gigabytes."""
    with patch.object(reserve, "RESERVE_BYTES", 4096):
        yield


@pytest.fixture
def simulator(tmp_path):
    """Start calm simulated venues, by their short names."""
    started = []

    def start(*names):
        sim = ForkedSim(tmp_path / f"sim{len(started)}", venues=[SIMULATED[name] for name in names], calm=True)
        started.append(sim)
        sim.start()
        return sim

    yield start
    for sim in started:
        sim.stop()


@pytest.fixture
def rig(tmp_path, simulator):
    """Start a desk on simulated venues: rig("fss", "agg", risk={...}, fss={extra keys})."""
    rigs = []

    def make(*names, risk=None, watch=("EUR/USD",), start=True, **overrides):
        sim = simulator(*names)
        table = {"risk": RISK | (risk or {}), "venues": venue_tables(sim, watch, **overrides)}
        rigs.append(Rig(table, tmp_path / "state", sim))
        return rigs[-1].start() if start else rigs[-1]

    yield make
    for each in rigs:
        each.stop()
