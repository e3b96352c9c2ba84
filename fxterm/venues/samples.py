"""Examples of the messages that a venue would be sent, to compare with its specification. Nothing is sent."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.pairs import METALS
from fxterm.domain.states import OrderState
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import FieldsToSend, Outgoing
from fxterm.venues.dialect import Dialect

_AMOUNT = Decimal(100_000)
_OUNCES = Decimal(100)


def sample_messages(dialect: Dialect, instrument: Instrument) -> Iterator[tuple[str, Outgoing]]:
    """Each message, with words for what it asks. Raises Refusal if the venue cannot be used for the instrument."""
    for role in dialect.config.connections:
        if role is Role.TRADING or not dialect.config.has_one_connection:
            yield f"Log on for {role.label.lower()}", _logon(dialect, role)
    for message in dialect.opening_requests(Role.MARKET_DATA, lambda: "LIST-1"):
        yield "Ask for the security list", message
    for wanted in dialect.subscriptions(instrument, {}):
        yield f"Ask for {instrument} prices", dialect.market_data_request("1", wanted, start=True)
    requests = {kind: _request(dialect, instrument, kind) for kind in dialect.capabilities.tifs}
    requests.pop(OrderType.QUOTE, None)  # it goes as a limit order
    for kind, request in requests.items():
        about = f"Buy {request.amount:,} {request.ccy} with a {kind} order, tif={request.tif}"
        yield about, dialect.new_order("ORDER-1", request, None)
    resting = requests.get(OrderType.LIMIT) or next(iter(requests.values()))
    order = Order(1, resting, OrderState.WORKING, dialect.clock.now(), "ORDER-1", "VENUE-1")
    if dialect.amends_in_place(order):
        doubled = replace(resting, amount=resting.amount * 2)
        yield f"Amend it to {doubled.amount:,} {resting.ccy}", dialect.amend_request("AMEND-1", order, doubled)
    yield "Cancel it", dialect.cancel_request("CANCEL-1", order)
    enquiries = {
        "Ask for its status": dialect.status_request(order),
        "Ask for all working orders": dialect.mass_status_request("ALL-1"),
        "Ask for the positions": dialect.positions_request("POSITIONS-1"),
    }
    yield from ((about, message) for about, message in enquiries.items() if message)


def in_wire_order(message: Outgoing) -> Iterator[tuple[str, str]]:
    """The fields that a dialect has given a message, in the order in which QuickFIX writes them."""
    for fields in (message.header, message.fields):
        yield from _flattened(dict(sorted(fields.items(), key=lambda item: int(item[0]))))


def _flattened(fields: FieldsToSend) -> Iterator[tuple[str, str]]:
    for tag, value in fields.items():
        if value and isinstance(value, str):
            yield tag, value
        elif value and not isinstance(value, str):
            yield tag, str(len(value))
            for entry in value:
                yield from _flattened(entry)


def _logon(dialect: Dialect, role: Role) -> Outgoing:
    """The ids in its header go on every message of that connection."""
    settings = dialect.config.connections[role]
    header = {
        Tag.SenderCompID: settings.sender_comp_id,
        Tag.SenderSubID: settings.sender_sub_id or "",
        Tag.TargetCompID: settings.target_comp_id,
        Tag.TargetSubID: settings.target_sub_id or "",
    }
    fields = {
        **dialect.dictionary.logon_fields,
        Tag.EncryptMethod: "0",
        Tag.HeartBtInt: str(settings.heartbeat or dialect.heartbeat),
        Tag.ResetSeqNumFlag: "Y" if role.carries_prices or settings.reset_on_logon else "N",
        Tag.Username: settings.username or "",
        Tag.Password: "***" if settings.password_env or settings.password_file else "",
    }
    return Outgoing(Msg.Logon, fields, header)


def _request(dialect: Dialect, instrument: Instrument, kind: OrderType) -> OrderRequest:
    pair = instrument.pair
    price = round(pair.nominal_rate, pair.decimals)
    request = OrderRequest(
        instrument,
        Side.BUY,
        _OUNCES if pair.base in METALS else _AMOUNT,
        pair.base,
        kind,
        price=None if kind in (OrderType.MARKET, OrderType.STOP) else price,
        stop=price if kind in (OrderType.STOP, OrderType.STOP_LIMIT) else None,
    )
    request = dialect.with_defaults(request)
    if request.tif is Tif.GTD:
        return replace(request, expire_at=dialect.clock.now() + timedelta(days=1))
    return request
