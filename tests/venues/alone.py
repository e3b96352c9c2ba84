"""A dialect with no desk and no venue."""

from datetime import UTC, datetime
from decimal import Decimal

from fxterm.domain.clock import Clock
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.states import OrderState
from fxterm.fix import wire
from fxterm.venues.registry import DIALECTS

EURUSD = Instrument.parse("EUR/USD")
LIMIT = OrderRequest(EURUSD, Side.BUY, Decimal(1_000_000), "EUR", OrderType.LIMIT, "v", Decimal("1.1"), tif=Tif.GTC)


def dialect_of(name, **keys):
    kind = DIALECTS[name]
    return kind("v", kind.settings_model(dialect=name, **keys), Clock())


def raw(text):
    return text.replace("|", wire.SOH) + wire.SOH


def incoming(dialect, text):
    return wire.parse(raw(text), dialect.dictionary.groups.get(wire.parse(raw(text)).type))


def decoded(dialect, text, known=LIMIT):
    return dialect.decode(incoming(dialect, text), lambda _: known)


def working(request, cl_ord_id="a", **fields):
    return Order(1, request, OrderState.WORKING, datetime.now(UTC), cl_ord_id, **fields)
