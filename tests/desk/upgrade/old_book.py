"""What journals/version-1-book.sqlite3 holds. Its deals were made on fxr in December 2026; times are UTC.

#1  16th 14:00  buy 10m EUR/USD at 1.1000
#2  16th 15:00  sell 10m EUR/USD at 1.1200, busted. Version 1 then had the average wrong.
#3  17th 14:00  buy 3m EUR/USD at 1.1010 for Fund2, which the fill does not state
#4  17th 22:30  sell 2m USD/JPY at 150.00, which the venue dates the 18th
#5  17th 22:45  sell 1m USD/JPY at 150.30, with no trade date
#6  18th 10:00  buy 5m EUR/USD for 22 March at 1.1020 + 0.0060
#7  18th 11:00  sell 4m EUR/USD spot at 1.1030, and buy it for 22 January at 1.1050
#8  18th 12:00  sell 1m EUR/USD for 22 March at 1.1090, busted
#9              a working order to buy 2m EUR/USD at 1.0800
"""

import shutil
import sqlite3
from contextlib import closing, contextmanager
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

from fxterm.desk.desk import Desk
from fxterm.venues.registry import build_config
from tests.support.clock import DrivenClock
from tests.support.inside import Inside

JOURNALS = Path(__file__).parents[1] / "journals"
FILE = JOURNALS / "version-1-book.sqlite3"
JOURNAL = "journal.sqlite3"
COPY = "journal.version-1.sqlite3"
MONDAY = datetime(2026, 12, 21, 14, tzinfo=UTC)
WORKING = 9
POSITIONS = {
    ("", "EUR/USD", None): (6_000_000, -6_588_000, Decimal("1.1")),
    ("", "EUR/USD", date(2027, 1, 22)): (4_000_000, -4_420_000, Decimal("1.105")),
    ("", "EUR/USD", date(2027, 3, 22)): (5_000_000, -5_540_000, Decimal("1.108")),
    ("Fund2", "EUR/USD", None): (3_000_000, -3_303_000, Decimal("1.101")),
    ("", "USD/JPY", None): (-3_000_000, 450_300_000, Decimal("150.1")),
}
_NEVER_DIALLED = {"host": "127.0.0.1", "port": 7001, "sender_comp_id": "DESK", "target_comp_id": "FXR"}
_CONFIG = {"risk": {"max_order": "25m"}, "venues": {"fxr": {"dialect": "forexster", "trading": _NEVER_DIALLED}}}


def folder_with(folder, file=FILE):
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, folder / JOURNAL)
    return folder


@contextmanager
def opened(folder, now=MONDAY):
    """A desk that has read the folder and made its first commit. It connects to nothing."""
    desk = Desk(build_config(_CONFIG), folder, DrivenClock(now))
    try:
        Inside(desk).commit()
        yield desk
    finally:
        desk.stop()


def positions(desk):
    open_positions = (each for each in Inside(desk).unmarked_positions() if each.base)
    return {
        (each.account, str(each.pair), each.value_date): (each.base, each.term, each.average) for each in open_positions
    }


def select(path, sql):
    """From a file that nothing has open. No log is read, and none is made."""
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as db:
        return db.execute(sql).fetchall()


def everything(path):
    tables = select(path, "SELECT name FROM sqlite_master WHERE type = 'table'")
    found = {name: select(path, f"SELECT * FROM {name}") for (name,) in tables}
    return found | {"version": select(path, "PRAGMA user_version"), "check": select(path, "PRAGMA integrity_check")}


def records(path):
    """All that an upgrade must leave alone."""
    fills = "SELECT id, order_id, exec_id, state, json_remove(body, '$.account') FROM fills"
    queries = ("SELECT id, root, live, state, body FROM orders", "SELECT * FROM order_names", "SELECT * FROM events")
    return [select(path, sql) for sql in (fills, *queries)]
