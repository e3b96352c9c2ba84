"""One desk for each dialect, shared by a module. The module's KEYS go to its venue."""

from contextlib import ExitStack

import pytest

from tests.support.played import Played


@pytest.fixture(scope="module")
def _desks(request, tmp_path_factory):
    started = {}
    with ExitStack() as stack:

        def desk(name):
            if name not in started:
                keys = {"max_price_age": 600} | getattr(request.module, "KEYS", {})
                started[name] = stack.enter_context(Played(tmp_path_factory.mktemp(name), name, **keys))
            return started[name].fresh()

        yield desk


def _fixture(name):
    @pytest.fixture(name=name)
    def fixture(_desks):
        rig = _desks(name)
        yield rig
        assert [text for text in rig.said() if "Internal error" in text] == []
        rig.require_fit_to_share()

    return fixture


_fss = _fixture("fss")
_fxr = _fixture("fxr")
_agg = _fixture("agg")


@pytest.fixture
def flat_fxr(tmp_path):
    """A desk of the test's own, for exits."""
    with Played(tmp_path, "fxr", answer_timeout=600) as rig:
        yield rig
        assert [text for text in rig.said() if "Internal error" in text] == []


@pytest.fixture(params=["fss", "fxr", "agg"])
def venue(request):
    """Each dialect in turn."""
    return request.getfixturevalue(request.param)


@pytest.fixture(params=["fxr", "agg"])
def amending(request):
    """Each dialect that has an amend message."""
    return request.getfixturevalue(request.param)
