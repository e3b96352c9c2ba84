"""`fxterm positions` and `fxterm report`. Their arithmetic is in tests/desk/standing/test_month.py."""

import csv
import io
import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest

from fxterm.desk.journal import export
from tests.desk.portfolio.book import TUESDAY, Trader
from tests.desk.upgrade.old_book import JOURNAL, JOURNALS, folder_with
from tests.support.played import bid, offer
from tests.support.shell import shell, shell_json
from tests.test_docs import definitions, rows

THURSDAY = TUESDAY + timedelta(days=2)
FORMATS = ("table", "csv", "json")
COMMANDS = ("positions", "report")
FORMULA = "=SUM(A1:A9)"
ESCAPES = "\x1b[2J\x1b]0;title\x07\x9b31m\u202eFund"


def from_csv(folder, now, *words):
    return list(csv.DictReader(io.StringIO(shell(folder, now, *words, "--format", "csv").out)))


def hit(fss, lp, seconds):
    """Send an order on that LP's offer, and let it wait for its answer."""
    _, sent = fss.place(f"buy 2m eurusd quote lp={lp} tif=ioc account=A")
    fss.clock.advance(seconds)
    return sent


@pytest.fixture(scope="module")
def tuesday(tmp_path_factory):
    """UBS fills 2m a pip better than its quote, and rejects 2m. GS fills half of 2m. EUR/USD closes at 1.2510/12."""
    folder = tmp_path_factory.mktemp("tuesday")
    with Trader(folder, "fss", answer_timeout=600) as fss:
        stream = fss.show(bid("1.2499"), offer("1.2501"), offer("1.2502", lp="GS"))
        rejected = hit(fss, "UBS", 1)
        fss.report(rejected, ExecType="8", OrdStatus="8", LastMkt="UBS")
        halved = hit(fss, "GS", 1)
        filled = hit(fss, "UBS", 3)
        filled_at = fss.clock.now()
        stamp = fss.stamp()
        fss.fill(halved, 1_000_000, LastMkt="GS", OrdStatus="4", TransactTime=stamp)
        fss.fill(filled, 2_000_000, "1.2500", LastMkt="UBS", TransactTime=stamp)
        for seconds, prices in ((5.5, ("1.2504", "1.2506")), (30.5, ("1.2510", "1.2512"))):
            fss.prices.send("W", stream + fss.entries(bid(prices[0]), offer(prices[1])))
            fss.clock.set(filled_at + timedelta(seconds=seconds))
            fss.tick()
    return folder


def test_a_position_has_its_amounts_its_mark_and_the_age_of_that(tuesday):
    assert shell_json(tuesday, THURSDAY + timedelta(hours=1), "positions") == [
        {
            "account": "A",
            "pair": "EUR/USD",
            "value_date": "2027-03-04",
            "base_amount": "3000000",
            "term_amount": "-3750200.00",
            "average": "1.2500666667",
            "product": "spot",
            "mark": "1.251",
            "realised_usd": "0.00",
            "unrealised_usd": "2800.00",
            "note": "not live: EUR/USD is 2 days old",
        }
    ]


def test_positions_say_the_same_in_every_format(tuesday):
    now = THURSDAY + timedelta(hours=1)
    (row,) = shell_json(tuesday, now, "positions")
    assert from_csv(tuesday, now, "positions") == [row]
    heading, line = shell(tuesday, now, "positions").out.splitlines()
    assert heading.split() == list(row)
    assert line.split() == " ".join(row.values()).split()


def test_a_report_says_the_same_in_every_format(tuesday):
    words = ("report", "--day", "2027-03-02")
    report = shell_json(tuesday, THURSDAY, *words)
    assert (report["day"], report["pnl_usd"]) == ("2027-03-02", "2800.00")
    assert [tuple(row.values()) for row in report["settlements"]] == [
        ("2027-03-04", "EUR", "3000000"),
        ("2027-03-04", "USD", "-3750200.00"),
    ]
    table = [line.split() for line in shell(tuesday, THURSDAY, *words).out.splitlines()]
    lines = iter(from_csv(tuesday, THURSDAY, *words))
    for section in ("deals", "pnl", "settlements", "lps"):
        assert len(report[section]) == 2
        for row in report[section]:
            stated = {name: cell for name, cell in next(lines).items() if cell}
            assert stated == {"day": "2027-03-02", "section": section} | {k: cell for k, cell in row.items() if cell}
            shown = export.TABLE_COLUMNS if section == "deals" else row
            assert " ".join(row[name] or "" for name in shown).split() in table
    assert list(lines) == []


def test_each_lp_has_its_figures_for_a_past_day_and_for_no_other(tuesday):
    lps = shell_json(tuesday, THURSDAY, "report", "--day", "2027-03-02")["lps"]
    waits = [int(row.pop("response_ms")) for row in lps]
    assert [tuple(row.values()) for row in lps] == [
        ("fss", "GS", "1", "0.500", "0", "0.00", "2.40", "7.20"),
        ("fss", "UBS", "2", "0.500", "1", "0.80", "4.00", "8.80"),
    ]
    assert 4000 <= waits[0] < 6000
    assert 2000 <= waits[1] < 4000
    assert shell_json(tuesday, THURSDAY, "report", "--day", "2027-03-03")["lps"] == []


def test_the_manual_has_exactly_the_columns_of_positions(tuesday):
    (row,) = shell_json(tuesday, THURSDAY, "positions")
    assert sorted(definitions("positions.md", "From a shell", "Column")) == sorted(row)


def test_the_manual_has_exactly_the_sections_and_columns_of_a_report(tuesday):
    report = shell_json(tuesday, THURSDAY, "report", "--day", "2027-03-02")
    documented = {}
    for row in rows("positions.md", "From a shell", "Section"):
        columns = [node.content for node in row["Columns"].children if node.type == "code_inline"]
        documented[row["Section"].content.strip("`")] = columns
    documented["deals"] = list(export.COLUMNS)
    assert list(report) == ["day", "pnl_usd", "note", *documented]
    assert {section: list(report[section][0]) for section in documented} == documented


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("command", COMMANDS)
def test_an_empty_folder_is_said_to_have_no_journal_and_stays_empty(tmp_path, command, format):
    outcome = shell(tmp_path, TUESDAY, command, "--format", format)
    assert outcome.status == 0
    assert "no journal" in outcome.err
    assert outcome.out
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("day", "why"),
    [
        ("yesterday", "a date such as"),
        ("", "a date such as"),
        ("2027-02-30", "a date such as"),
        ("02/03/2027", "a date such as"),
        ("2027-03-05", "has not come"),
        ("9999-12-31", "has not come"),
        ("2027-02-27", "is a Saturday"),
        ("0001-01-01", "before the calendars begin"),
    ],
)
def test_a_day_that_is_no_trading_day_is_refused(tuesday, day, why):
    outcome = shell(tuesday, THURSDAY, "report", "--day", day)
    assert (outcome.status, outcome.out) == (1, "")
    assert why in outcome.err


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("damage", ["cut short", "no database", "fills", "marks"])
def test_a_damaged_journal_is_refused_before_anything_is_printed(tmp_path, command, damage):
    journal = folder_with(tmp_path, JOURNALS / "version-2.sqlite3") / JOURNAL
    if damage == "cut short":
        journal.write_bytes(journal.read_bytes()[:10_000])
    elif damage == "no database":
        journal.write_text("notes " * 1000)
    else:
        with closing(sqlite3.connect(journal, isolation_level=None)) as db:
            db.execute(f"UPDATE {damage} SET body = '{{'")
    before = journal.read_bytes()
    outcome = shell(tmp_path, THURSDAY, command)
    assert (outcome.status, outcome.out) == (1, "")
    assert "is damaged" in outcome.err
    assert journal.read_bytes() == before


def test_a_running_desks_deals_and_marks_are_read_and_a_venues_account_names_stay_text(tmp_path):
    with Trader(tmp_path) as fxr:
        fxr.price("1.1000")
        fxr.dealt("sell 1m eurusd 1.1000", Account=FORMULA)
        fxr.dealt("sell 2m eurusd 1.1000", Account=ESCAPES)
        fxr.price("1.1010")
        fxr.clock.advance(10)
        fxr.tick()
        fxr.inside.wait_until_stored()
        now = fxr.clock.now()
        assert shell_json(tmp_path, now, "report")["pnl_usd"] == "-3000.00"
        positions = {row["account"]: row for row in from_csv(tmp_path, now, "positions")}
        assert (positions[f"'{FORMULA}"]["base_amount"], positions[f"'{FORMULA}"]["note"]) == ("-1000000", "")
        assert from_csv(tmp_path, now, "report")[0]["account"] == f"'{FORMULA}"
        assert FORMULA in [row["account"] for row in shell_json(tmp_path, now, "positions")]
        for command in COMMANDS:
            for format in FORMATS:
                assert shell(tmp_path, now, command, "--format", format).out.replace("\n", "").isprintable()
        fxr.dealt("buy 1m eurusd 1.1010", Account=FORMULA)
        assert [row["base_amount"] for row in shell_json(tmp_path, now, "positions")] == ["-2000000"]
