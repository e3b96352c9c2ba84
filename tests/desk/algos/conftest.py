import pytest

from tests.desk.portfolio.book import Trader


@pytest.fixture
def fss(tmp_path):
    """A venue with no stops of its own, at 1.1000 to 1.1001."""
    with Trader(tmp_path, "fss") as trader:
        trader.price("1.1000", "1.1001")
        yield trader
        assert [text for text in trader.said() if "Internal error" in text] == []
