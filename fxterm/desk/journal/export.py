"""Fills as a table, CSV or JSON. Scripts rely on these columns: add to the end, and never rename or remove."""

from collections.abc import Iterable
from typing import TextIO

from fxterm.desk.journal import tables
from fxterm.desk.journal.tables import Cell, Row
from fxterm.domain.fills import Fill, Leg

_LEG = ("base_amount", "term_amount", "price", "value_date", "spot_rate", "points", "uti")
COLUMNS = (
    "time", "venue", "exec_id", "order", "pair", "product", "side", *_LEG, "lp", *(f"far_{name}" for name in _LEG),
    "trade_date", "account", "trader", "venue_order_id", "market_bid", "market_offer", "manual",
)  # fmt: skip
TABLE_COLUMNS = ("time", "venue", "exec_id", "pair", "side", *_LEG[:4], "lp", "far_price", "far_value_date", "account")


def _leg(leg: Leg | None) -> tuple[Cell, ...]:
    if leg is None:
        return (None,) * len(_LEG)
    return leg.base_amount, leg.term_amount, leg.price, leg.value_date, leg.spot, leg.points, leg.uti


def _product(fill: Fill) -> str:
    if fill.far:
        return "swap"
    return "spot" if fill.is_spot else "forward"


def cells(fill: Fill) -> Row:
    values = (
        fill.time.isoformat(timespec="milliseconds"), fill.venue, fill.exec_id, str(fill.order_id), str(fill.pair),
        _product(fill), str(fill.side), *_leg(fill.near), fill.lp, *_leg(fill.far), fill.trade_date, fill.account,
        fill.trader, fill.venue_order_id, fill.bid, fill.offer, "yes" if fill.manual else "no",
    )  # fmt: skip
    return dict(zip(COLUMNS, values, strict=True))


def write_fills(fills: Iterable[Fill], format: str, out: TextIO) -> int:
    """Write the fills in that format, and return how many there were."""
    rows = map(cells, fills)
    if format == "json":
        return tables.write_json(rows, out)
    if format == "csv":
        return tables.write_csv(COLUMNS, rows, out)
    return tables.write_table(TABLE_COLUMNS, rows, out)
