import pytest

from tests.desk.bench import benched


@pytest.fixture(scope="module")
def _shared(request, tmp_path_factory):
    """QuickFIX allows a session's name once in a process, so a module that shares a bench starts no other desk."""
    module = request.module
    with benched(tmp_path_factory.mktemp("bench"), *module.VENUES, **getattr(module, "KEYS", {})) as bench:
        yield bench


@pytest.fixture
def bench(_shared):
    """The module's desk, on its VENUES and with its KEYS. No test may cause an internal error."""
    yield _shared.fresh()
    assert [text for text in _shared.said() if "Internal error" in text] == []
    _shared.require_fit_to_share()
