"""The labels of a ladder's two buttons."""

from decimal import Decimal

from fxterm.domain.numbers import brief, short
from fxterm.domain.orders import OrderType
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row
from fxterm.ui.safety.intent import OrderIntent

_MARKS = {OrderType.QUOTE: " ", OrderType.SWEEP: "~", OrderType.LIMIT: "@"}
_WIDTH_FOR_CURRENCY = 26


def button_label(intent: OrderIntent, pip: Decimal, width: int, no_price: str = "no price", venue: str = "") -> Row:
    """The longest wording that fits. The price is never shortened, and `venue` follows it if there is room."""
    side = intent.side
    price = intent.shown_price(pip)
    if price is None:
        ending: Row = [(no_price, "dim")]
        look = "dim"
    else:
        ending = rows.price_spans(intent.instrument, price, pip, side, 0)
        look = f"{side} bold"
    word = side.upper()
    exact = short(intent.amount)
    rough = f"{brief(intent.amount)}+"
    wordings = [f"{word} {exact}", f"{word} {rough}", f"{word[0]} {rough}"]
    if width >= _WIDTH_FOR_CURRENCY:
        wordings.insert(0, f"{word} {exact} {intent.instrument.pair.base}")
    mark = _MARKS[intent.kind]
    if intent.is_marketable:
        mark = "!"
        look = "warning bold"
        venue = "at once"
    for wording in wordings:
        label = [(f" {wording}{mark}", look), *ending]
        if rows.width_of(label) <= width:
            break
    if venue and rows.width_of(label) + len(venue) < width:
        label.append((f" {venue}", look))
    return label
