"""The shell commands `positions` and `report`.

Scripts rely on these columns: add to the end, and never rename or remove one.
"""

import json
import sys
from argparse import Namespace
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from fxterm.cli.queries import journal_folder, require_whole
from fxterm.config import paths
from fxterm.desk.journal import export, tables
from fxterm.desk.journal.reader import JournalReader, read_filters
from fxterm.desk.journal.tables import Row
from fxterm.desk.portfolio.mark_outs import MARK_OUTS
from fxterm.desk.portfolio.scorecard import LpScore
from fxterm.desk.portfolio.simulated import excluded_venues_in
from fxterm.desk.portfolio.statement import DayReport, Statements
from fxterm.domain import words
from fxterm.domain.clock import Clock
from fxterm.domain.dates import Calendar, trading_day
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import tidy
from fxterm.domain.valuation import Figure, MarkedPosition
from fxterm.venues.registry import load_config

POSITION_COLUMNS = (
    "account",
    "pair",
    "value_date",
    "base_amount",
    "term_amount",
    "average",
    "product",
    "mark",
    "realised_usd",
    "unrealised_usd",
    "note",
)
PNL_COLUMNS = ("pair", "pnl_usd", "note")
SETTLEMENT_COLUMNS = ("value_date", "currency", "amount")
LP_COLUMNS = (
    "venue",
    "lp",
    "orders",
    "fill_rate",
    "rejects",
    "response_ms",
    "slippage_bp",
    *(f"mark_out_{seconds}s_bp" for seconds in MARK_OUTS),
)
_RATE_PLACES = 10


class Section(NamedTuple):
    """One table of `fxterm report`."""

    name: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Row]


def positions(options: Namespace) -> int:
    rows = [_position(*each) for each in _statements(options).positions()]
    if options.format == "json":
        tables.write_json(rows, sys.stdout)
    elif options.format == "csv":
        tables.write_csv(POSITION_COLUMNS, rows, sys.stdout)
    else:
        tables.write_table(POSITION_COLUMNS, rows, sys.stdout)
    require_whole(options)
    return 0


def report(options: Namespace) -> int:
    day = _day(options.day)
    found = _statements(options).report(day)
    sections = _sections(found)
    if options.format == "json":
        whole = {section.name: [tables.as_json(row) for row in section.rows] for section in sections}
        note = _note(found.pnl.total, rolls=bool(found.rolling))
        total = tables.as_json({"day": day, "pnl_usd": _money(found.pnl.total), "note": note})
        print(json.dumps({**total, **whole}, indent=2))
    elif options.format == "csv":
        columns = dict.fromkeys(name for section in sections for name in section.columns)
        rows = ({"day": day, "section": each.name, **row} for each in sections for row in each.rows)
        tables.write_csv(("day", "section", *columns), rows, sys.stdout)
    else:
        _print_report(day, sections)
    require_whole(options)
    return 0


def _statements(options: Namespace) -> Statements:
    folder = journal_folder(options)
    path = paths.config_file(options.config)
    config = None
    if options.config or (path.exists() and not options.demo):
        config = load_config(path)
    history = JournalReader(folder)
    return Statements(
        history=history,
        calendar=Calendar(config.holidays if config else None),
        usd_rates=config.risk.usd_rates if config else {},
        excluded_venues=excluded_venues_in(folder, history),
        now=Clock().now(),
    )


def _day(text: str) -> date:
    today = trading_day(Clock().now())
    day = date.fromisoformat(read_filters({"day": text}, today)["day"])
    if day > today:
        raise Refusal(f"{day} has not come: the trading day is {today}.")
    if day.weekday() > 4:
        raise Refusal(f"{day} is a {day:%A}. A weekend is part of Monday's trading day.")
    if day.year < 1981:
        raise Refusal(f"{day} is before the calendars begin.")
    return day


def _print_report(day: date, sections: Sequence[Section]) -> None:
    print(f"Trading day {day}, to 17:00 New York")
    for section in sections:
        print(f"\n{section.title}")
        if not section.rows:
            print("None.")
        elif section.name == "deals":
            tables.write_table(export.TABLE_COLUMNS, section.rows, sys.stdout)
        else:
            tables.write_table(section.columns, section.rows, sys.stdout)


def _sections(found: DayReport) -> list[Section]:
    pnl = [_pnl(str(pair), figure, rolls=pair in found.rolling) for pair, figure in found.pnl.by_pair.items()]
    pnl.append(_pnl("total", found.pnl.total, rolls=bool(found.rolling)))
    due: list[Row] = [
        {"value_date": day, "currency": ccy, "amount": amount} for (day, ccy), amount in found.settlements.items()
    ]
    return [
        Section("deals", "Deals", export.COLUMNS, [export.cells(fill) for fill in found.deals]),
        Section("pnl", "P&L", PNL_COLUMNS, pnl),
        Section("settlements", "Settlements (we pay what is negative)", SETTLEMENT_COLUMNS, due),
        Section("lps", "Execution quality", LP_COLUMNS, [_lp(score) for score in found.scores]),
    ]


def _position(row: MarkedPosition, value_date: date | None) -> Row:
    position = row.position
    cells = (
        position.account,
        str(position.pair),
        value_date,
        position.base,
        position.term,
        _rate(position.average),
        "forward" if position.value_date else "spot",
        _rate(row.mark.known if row.mark else None),
        _money(row.realised),
        _money(row.unrealised),
        _note(row.total, rolls=value_date is None),
    )
    return dict(zip(POSITION_COLUMNS, cells, strict=True))


def _pnl(name: str, figure: Figure, *, rolls: bool) -> Row:
    return dict(zip(PNL_COLUMNS, (name, _money(figure), _note(figure, rolls=rolls)), strict=True))


def _note(figure: Figure, *, rolls: bool) -> str:
    return "; ".join((*figure.doubts, words.COSTS_LEFT_OUT)) if rolls else figure.why


def _lp(score: LpScore) -> Row:
    cells = (
        score.venue,
        score.lp,
        Decimal(score.orders),
        _rounded(score.filled, 3),
        _rounded((score.rejected or 0) * score.orders, 0),
        _rounded(score.answer_ms, 0),
        _rounded(score.slippage_bp, 2),
        *(_rounded(value, 2) for value in score.mark_outs_bp),
    )
    return dict(zip(LP_COLUMNS, cells, strict=True))


def _rate(value: Decimal | None) -> Decimal | None:
    return None if value is None else tidy(round(value, _RATE_PLACES))


def _money(figure: Figure) -> Decimal | None:
    return None if figure.known is None else round(figure.value, 2) + 0


def _rounded(value: float | None, places: int) -> Decimal | None:
    return None if value is None else round(Decimal(value), places) + 0
