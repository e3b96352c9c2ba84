"""The files in journals/ were written by released versions, and are never made again."""

import shutil
from contextlib import closing
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

from fxterm.desk.journal import schema
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.journal.reader import JournalReader, Query
from fxterm.desk.journal.writer import Journal
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.domain.clock import Clock
from fxterm.domain.dates import Calendar, trading_day
from fxterm.domain.pairs import Pair
from tests.desk.upgrade import old_book
from tests.support.inside import Inside


def test_a_version_1_journal_opens_with_its_orders_fills_and_positions(tmp_path):
    shutil.copy(Path(__file__).parent / "journals" / "version-1.sqlite3", schema.journal_file(tmp_path))
    with closing(Journal(tmp_path, Clock())) as journal, closing(JournalReader(tmp_path)) as history:
        live = [
            (order.status, order.request.amount, order.filled) for order in OrderCache(journal).outstanding.values()
        ]
        assert live == [("partial", 2_000_000, 400_000), ("unknown", 1_000_000, 0)]
        assert (
            PositionBook(journal=journal, calendar=Calendar(), clock=Clock(), day=trading_day(Clock().now())).net(
                Pair("EUR", "USD")
            )
            == 3_400_000
        )
        *swept, swap, _ = history.standing_fills({})
        assert [(fill.side, fill.price) for fill in swept] == [("buy", Decimal("1.0851"))] * 3
        assert (swap.side, swap.far.base_amount) == ("sell", 2_000_000)
        journal.audit("kill", "it can still be written to")
        assert journal.commit()


def test_a_version_2_journal_opens_with_its_positions_its_marks_and_its_working_order(tmp_path):
    old_book.folder_with(tmp_path, old_book.JOURNALS / "version-2.sqlite3")
    with old_book.opened(tmp_path, datetime(2027, 3, 3, 14, tzinfo=UTC)) as desk:
        assert old_book.positions(desk) == {
            ("A", "EUR/USD", None): (6_000_000, -6_596_000, Decimal("1.1")),
            ("A", "EUR/USD", date(2027, 3, 11)): (5_000_000, -5_503_500, Decimal("1.1007")),
            ("B", "EUR/USD", None): (-2_000_000, 2_200_000, Decimal("1.1")),
        }
        last_close = Inside(desk).last_closing_marks()
        assert last_close.of(Pair("EUR", "USD")).spot.bid == Decimal("1.1020")
        assert [order.request.price for order in desk.api.orders.outstanding()] == [Decimal("1.0900")]
        standing = desk.api.orders.stored_fills(Query({"state": "filled"}, descending=False), 0, 10)
        assert [fill.manual for fill in standing] == [False, False, False, True]
