"""A ladder by amount: what each amount can be sold and bought at."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from fxterm.domain.instruments import Side
from fxterm.domain.numbers import padded, short
from fxterm.domain.orders import OrderType
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row
from fxterm.ui.panes.ladder import own_orders, rungs
from fxterm.ui.panes.ladder.snapshot import LadderSnapshot
from fxterm.ui.safety.intent import OrderIntent

_USUAL = tuple(Decimal(millions * 1_000_000) for millions in (1, 5, 10, 25))
_NO_PRICE = "no price"
_SPREAD_WIDTH = 7


class Tier(NamedTuple):
    """The sell and the buy behind the row for one amount."""

    sell: OrderIntent
    buy: OrderIntent


class AmountRows(NamedTuple):
    """The rows of a ladder by amount, and the columns in which a click deals."""

    lines: list[Row]
    columns: dict[Side, range]


def amounts_listed(presets: Sequence[Decimal], chosen: Decimal) -> list[Decimal]:
    return sorted({*_USUAL, *presets, chosen})


def draw_amounts(snapshot: LadderSnapshot, tiers: Sequence[Tier], chosen: Decimal, width: int) -> AmountRows:
    shown = (intent.shown_price(snapshot.pip) for tier in tiers for intent in tier)
    price_width, tail = snapshot.price_room([price for price in shown if price is not None])
    price_width = max(price_width, len(_NO_PRICE))
    amount_width = max(len("Amount"), *(len(short(tier.buy.amount)) for tier in tiers))
    column = price_width + 2
    start = 1 + amount_width
    has_spread = start + 2 * column + _SPREAD_WIDTH <= width
    titles = f" {'Amount':>{amount_width}}{'Bid':>{column}}{'Offer':>{column}}"
    if has_spread:
        titles += f"{'Spread':>{_SPREAD_WIDTH}}"
    lines: list[Row] = [[(titles, "dim")]]
    for tier in tiers:
        is_chosen = tier.buy.amount == chosen
        line = [(rows.marker(is_chosen), "accent"), (f"{short(tier.buy.amount):>{amount_width}}", "strong")]
        for intent in tier:
            line += _price(intent, snapshot.pip, price_width, tail)
        if has_spread:
            line.append((f"{_spread(tier, snapshot.pip):>{_SPREAD_WIDTH}}", ""))
        if is_chosen:
            line = rows.on(line, "cursor", width)
        lines.append(line)
    lines.append(())
    for order in sorted(snapshot.orders, key=rungs.resting_price, reverse=True):
        price = rows.price_spans(snapshot.instrument, rungs.resting_price(order), snapshot.pip, "accent", 0)
        lines.append([(" ", ""), *price, own_orders.label(order)])
    columns = {Side.SELL: range(start + 1, start + column), Side.BUY: range(start + column + 1, start + 2 * column)}
    return AmountRows(lines, columns)


def _price(intent: OrderIntent, pip: Decimal, width: int, tail: int) -> Row:
    price = intent.shown_price(pip)
    if price is None:
        return [(f"  {_NO_PRICE:>{width}}", "dim")]
    mark = " ~" if intent.kind is OrderType.SWEEP else "  "
    return [(mark, "dim"), *rows.price_spans(intent.instrument, price, pip, intent.side, width, tail)]


def _spread(tier: Tier, pip: Decimal) -> str:
    bid = tier.sell.shown_price(pip)
    offer = tier.buy.shown_price(pip)
    if bid is None or offer is None:
        return ""
    return padded(round((offer - bid) / pip, 2), 2)
