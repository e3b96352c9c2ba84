"""The verbs that end orders, account for them, and stop and start dealing."""

from collections.abc import Iterable

from fxterm.commands import reading, suggestions
from fxterm.commands.verb import Action, Confirm, DeskVerb, Line, View
from fxterm.desk.commands import (
    AskStatus,
    CancelOrder,
    CancelOrders,
    CancelRequest,
    Kill,
    PauseOrder,
    Reconnect,
    Resume,
    ResumeOrder,
    Settle,
)
from fxterm.desk.door import Door
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import grouped
from fxterm.domain.pairs import Pair


def _cancel(line: Line, door: Door, view: View) -> Action:
    target = line.args[0]
    number = reading.request_number(target)
    if number is not None:
        return _cancel_request(number, door)
    order_id = reading.order_number(target)
    if order_id is not None:
        return _cancel_order(order_id, door)
    pair = None if target.lower() == "all" else Pair.parse(target)
    side = reading.side(line.option("side")) if line.option("side") else None
    venues = [venue.name for venue in door.desk.venues(line.venue)]
    return Action((words.cancel_every(side, pair, venues),), CancelOrders(pair, line.venue, side))


def _cancel_request(number: int, door: Door) -> Action:
    if not any(rfs.number == number and rfs.is_open for rfs in door.orders.requests()):
        raise Refusal(f"Request R{number} is not open.")
    return Action((f"Cancel request R{number}",), CancelRequest(number))


def _cancel_order(order_id: int, door: Door) -> Action:
    order = door.orders.get(order_id)
    text = (
        f"Cancel #{order.id}: {words.headline(order.request)} at {words.price_of(order.request)}, {words.status(order)}"
    )
    return Action((text,), CancelOrder(order_id))


def _cancel_targets(door: Door) -> Iterable[str]:
    pairs = (str(order.request.pair) for order in door.orders.live())
    return ("all", *suggestions.orders(door), *pairs)


def _settle(line: Line, door: Door, view: View) -> Action:
    order = door.orders.get(reading.order_id(line.args[0]))
    reason = " ".join(line.args[1:])
    price = reading.optional_price(line, "price")
    amount = reading.optional_amount(line, "amount")
    result = "with no further fill"
    confirm = Confirm.AS_CONFIGURED
    if price or amount:
        size = f"{grouped(amount)} {order.request.ccy}" if amount else "all that is unaccounted for"
        result = f"and book a fill of {size}"
        confirm = Confirm.ALWAYS
    if price:
        result += f" at {price}"
    lines = (f"Resolve #{order.id}, {words.headline(order.request)}, {result}", f"Reason: {reason}")
    return Action(lines, Settle(order.id, reason, price, amount), confirm)


def _status(line: Line, door: Door, view: View) -> Action:
    order_id = reading.order_id(line.args[0]) if line.args else None
    return Action((line.verb.help,), AskStatus(order_id))


def _kill(line: Line, door: Door, view: View) -> Action:
    return Action((line.verb.help,), Kill())


def _pause(line: Line, door: Door, view: View) -> Action:
    order = door.orders.get(reading.order_id(line.args[0]))
    return Action((f"Pause #{order.id}: {words.headline(order.request)}",), PauseOrder(order.id))


def _resume(line: Line, door: Door, view: View) -> Action:
    if not line.args:
        return Action(("Allow new orders after kill",), Resume(), Confirm.AS_CONFIGURED)
    order_id = reading.order_number(line.args[0])
    if order_id is not None:
        order = door.orders.get(order_id)
        text = f"Resume #{order.id}: {words.headline(order.request)}, limit {words.price_of(order.request)}"
        return Action((text, words.custody(order)), ResumeOrder(order_id), Confirm.AS_CONFIGURED)
    if line.args[0].lower() != "reduce":
        raise Refusal(f"Write: resume {line.verb.usage}")
    return Action(("Allow only orders that reduce a position",), Resume(reduce=True), Confirm.AS_CONFIGURED)


def _reconnect(line: Line, door: Door, view: View) -> Action:
    name = line.arg(0).lower()
    door.desk.venues(name)  # refuses an unknown one
    return Action((line.verb.help,), Reconnect(name))


VERBS = (
    DeskVerb(
        name="cancel",
        usage="ID|Rn|PAIR|all [venue= side=]",
        help="Cancel orders, or a request",
        least=1,
        most=1,
        suggestions=(_cancel_targets,),
        options=("venue", "side"),
        prepare=_cancel,
    ),
    DeskVerb(
        name="settle",
        usage="ID REASON… [price= amount=]",
        help="Resolve an unknown order by hand, and record why",
        least=2,
        most=100,
        suggestions=(suggestions.orders,),
        options=("price", "amount"),
        prepare=_settle,
    ),
    DeskVerb(
        name="status",
        usage="[ID]",
        help="Ask the venues for order status",
        most=1,
        suggestions=(suggestions.orders,),
        prepare=_status,
    ),
    DeskVerb(
        name="pause",
        usage="ID",
        help="Pause a TWAP until resume ID",
        least=1,
        most=1,
        suggestions=(suggestions.orders,),
        prepare=_pause,
    ),
    DeskVerb(name="kill", help="Cancel everything everywhere, and block new orders", prepare=_kill),
    DeskVerb(
        name="resume",
        usage="[reduce|ID]",
        help="Allow new orders after kill, or only reducing ones; or resume a TWAP",
        most=1,
        suggestions=(lambda door: ("reduce", *suggestions.orders(door)),),
        prepare=_resume,
    ),
    DeskVerb(
        name="reconnect",
        usage="[VENUE]",
        help="Log on again where a connection has stopped itself",
        most=1,
        suggestions=(suggestions.venues,),
        prepare=_reconnect,
    ),
)
