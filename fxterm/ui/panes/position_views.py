"""The views of the positions pane. Each is a function that returns its columns and rows."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from fxterm.commands import grammar
from fxterm.desk.api import DeskApi
from fxterm.desk.views import LimitUse, Subtotal
from fxterm.domain import words
from fxterm.domain.numbers import ZERO, grouped
from fxterm.domain.valuation import USD, Figure, MarkedPosition, Trust
from fxterm.ui.drawing.columns import Column
from fxterm.ui.drawing.rows import Span, signed
from fxterm.ui.panes import money

_BAR = 20
_NEARLY_FULL = Decimal("0.8")


class ListingRow(NamedTuple):
    """One row of a view of the positions pane."""

    identity: Hashable
    cells: Sequence[Span]
    flatten: str | None = None  # the command that closes it


class Listing(NamedTuple):
    """The columns and rows of one view of the positions pane."""

    columns: Sequence[Column]
    lines: Sequence[ListingRow]
    empty: str = "Flat."


def tidied(listing: Listing) -> Listing:
    """The listing with its numbers aligned on their decimal points, and with no room for an empty column of remarks."""
    columns = list(listing.columns)
    table = [list(line.cells) for line in listing.lines]
    for n, column in enumerate(columns):
        if column.rest and not any(cells[n][0] for cells in table):
            columns[n] = column._replace(width=0)
        if column.right:
            most = max((_fraction_width(cells[n][0]) for cells in table), default=0)
            for cells in table:
                text, look = cells[n]
                cells[n] = (text + " " * (most - _fraction_width(text)), look)
    lines = [line._replace(cells=cells) for line, cells in zip(listing.lines, table, strict=True)]
    return Listing(columns, lines, listing.empty)


def _fraction_width(number: str) -> int:
    _, point, fraction = number.partition(".")
    return len(point + fraction)


def by_date(api: DeskApi, ccy: str) -> Listing:
    positions = api.portfolio.positions(ccy)
    has_accounts = api.orders.has_several_accounts() or any(marked.position.account for marked in positions)
    columns = [
        Column("Pair", 7),
        Column("Account" if has_accounts else "", 7 if has_accounts else 0),
        Column("Value", 5),
        Column("Position", 16, right=True),
        Column("Average", 9, right=True, spare=2),
        Column("Mark", 9, right=True, spare=1),
        Column(f"Realised {ccy}", 12, right=True, spare=3),
        Column(f"Unrealised {ccy}", 14, right=True),
        Column("", 14, rest=True),
    ]
    return Listing(columns, [_position(marked, has_accounts) for marked in positions])


def _position(marked: MarkedPosition, has_accounts: bool) -> ListingRow:
    position = marked.position
    pair = position.pair
    mark: Span = ("", "")
    if marked.mark and marked.mark.known is not None:
        look = "dim strike" if marked.mark.trust > Trust.ESTIMATE else ""
        mark = (words.average_rate(pair, marked.mark.value), look)
    cells = [
        (str(pair), "strong"),
        (words.account_name(position.account) if has_accounts else "", "" if position.account else "dim"),
        (str(position.value_date or "spot"), ""),
        money.position(position.base),
        (words.average_rate(pair, position.average) if position.average else "", ""),
        mark,
        money.pnl(marked.realised),
        money.pnl(marked.unrealised),
        (marked.total.why, "warning"),
    ]
    return ListingRow(position.key, cells, grammar.write("flatten", pair, account=position.account))


def by_pair(api: DeskApi, ccy: str) -> Listing:
    portfolio = api.portfolio
    today = portfolio.today().by_pair
    lines = []
    for share in portfolio.by_pair(ccy):
        change = portfolio.convert(today.get(share.pair, Figure()), USD, ccy)
        cells = [
            (str(share.pair), "strong"),
            money.position(share.base),
            signed(share.term, 2),
            money.pnl(change),
            money.pnl(share.pnl),
            (share.pnl.plus(change).why, "warning"),
        ]
        lines.append(ListingRow(share.pair, cells, grammar.write("flatten", share.pair)))
    columns = [
        Column("Pair", 7),
        Column("Position", 16, right=True),
        Column("Term", 16, right=True, spare=1),
        Column(f"Today {ccy}", 10, right=True),
        Column(f"Total {ccy}", 10, right=True),
        Column("", 14, rest=True),
    ]
    return Listing(columns, lines)


def by_currency(api: DeskApi, ccy: str) -> Listing:
    lines = []
    for each, net in api.portfolio.currencies().items():
        value = api.portfolio.convert(Figure(net), each, ccy)
        lines.append(ListingRow(each, [(each, "strong"), signed(net, 2), money.worth(value), (value.why, "warning")]))
    columns = [
        Column("Currency", 9),
        Column("Net", 18, right=True),
        Column(f"In {ccy}", 16, right=True),
        Column("", 14, rest=True),
    ]
    return Listing(columns, lines)


def by_account(api: DeskApi, ccy: str) -> Listing:
    shares = api.portfolio.by_account(ccy)
    return _shares("Account", shares, ccy, lambda share: grammar.write("flatten", share.pair, account=share.name))


def by_venue(api: DeskApi, ccy: str) -> Listing:
    return _shares("Venue", api.portfolio.by_venue(ccy), ccy, lambda share: None)


def _shares(owner: str, shares: Sequence[Subtotal], ccy: str, flatten: Callable[[Subtotal], str | None]) -> Listing:
    lines = []
    for share in shares:
        cells = [
            (words.account_name(share.name), "strong" if share.name else "dim"),
            (str(share.pair), "strong"),
            money.position(share.base),
            signed(share.term, 2),
            money.pnl(share.pnl),
            (share.pnl.why, "warning"),
        ]
        lines.append(ListingRow((share.name, share.pair), cells, flatten(share)))
    columns = [
        Column(owner, 9),
        Column("Pair", 7),
        Column("Position", 16, right=True),
        Column("Term", 16, right=True, spare=1),
        Column(f"Total {ccy}", 10, right=True),
        Column("", 14, rest=True),
    ]
    return Listing(columns, lines)


def settlements(api: DeskApi, ccy: str) -> Listing:
    """A line for each value date and currency, with that currency's running total."""
    running: dict[str, Decimal] = defaultdict(Decimal)
    lines = []
    previous: date | None = None
    for (day, each), amount in api.portfolio.settlements().items():
        running[each] += amount
        cells = [
            (words.day(day), "dim" if day == previous else ""),
            (each, "strong"),
            signed(amount, 2) if amount > 0 else ("", ""),
            signed(amount, 2) if amount < 0 else ("", ""),
            signed(running[each], 2),
        ]
        lines.append(ListingRow((day, each), cells))
        previous = day
    columns = [
        Column("Value date", 14),
        Column("Currency", 8),
        Column("We receive", 16, right=True),
        Column("We pay", 16, right=True),
        Column("Cumulative", 16, right=True, spare=1),
    ]
    return Listing(columns, lines, "Nothing is due to settle.")


def limits(api: DeskApi, ccy: str) -> Listing:
    columns = [
        Column("Limit", 14),
        Column("On", 13),
        Column("Now USD", 11, right=True),
        Column("Limit USD", 11, right=True),
        Column("Used", 4, right=True),
        Column("", 14, rest=True),
    ]
    lines = [_limit(use) for use in api.portfolio.limits()]
    return Listing(columns, lines, "No limit is set on positions or losses. They go under [risk] in sessions.toml.")


def _limit(use: LimitUse) -> ListingRow:
    share = (use.used or ZERO) / use.limit
    look = "good"
    if share > 1:
        look = "alarm bold"
    elif share > _NEARLY_FULL:
        look = "warning"
    cells = [
        (words.limit_name(use.name).capitalize(), "strong"),
        (use.subject, ""),
        ("?", "warning") if use.used is None else (grouped(round(use.used, 0)), ""),
        (grouped(use.limit), "dim"),
        ("" if use.used is None else f"{share:.0%}", look),
        (use.doubt, "warning") if use.doubt else ("━" * round(min(share, Decimal(1)) * _BAR), look),
    ]
    return ListingRow((use.name, use.subject), cells)


VIEWS: dict[str, Callable[[DeskApi, str], Listing]] = {
    "By date": by_date,
    "By pair": by_pair,
    "By currency": by_currency,
    "By account": by_account,
    "By venue": by_venue,
    "Settlements": settlements,
    "Limits": limits,
}
