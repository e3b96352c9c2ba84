"""The verbs that cancel, pause and resolve orders, and that stop and restart trading."""

from collections.abc import Iterable, Sequence

from fxterm.commands import arguments, suggestions
from fxterm.commands.verb import Action, Confirm, DeskVerb, ParsedLine, TraderView
from fxterm.desk.api import DeskApi
from fxterm.desk.commands import (
    CancelOrder,
    CancelOrders,
    CancelRfs,
    Kill,
    PauseOrder,
    Reconnect,
    RequestOrderStatus,
    ResolveOrder,
    ResumeOrder,
    ResumePaused,
    ResumeTrading,
    ResumeVenue,
)
from fxterm.desk.views import VenueView
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import grouped
from fxterm.domain.orders import Order
from fxterm.domain.pairs import Pair

_MOST_LISTED = 8
_MAY_HAVE_DEALT = (
    "! fxterm's records were behind. This order may have dealt more than they show, and would deal it again."
)


def _cancel(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    target = line.args[0]
    number = arguments.request_number(target)
    if number is not None:
        return _cancel_request(number, api)
    order_id = arguments.order_number(target)
    if order_id is not None:
        return _cancel_order(order_id, api)
    pair = None if target.lower() == "all" else Pair.parse(target)
    side = arguments.side(line.option("side")) if line.option("side") else None
    venues = [venue.name for venue in api.health.venues(line.venue)]
    return Action((words.cancel_every(side, pair, venues),), CancelOrders(pair, line.venue, side))


def _cancel_request(number: int, api: DeskApi) -> Action:
    if not any(rfs.number == number and rfs.is_open for rfs in api.orders.rfs_requests()):
        raise Refusal(f"Request R{number} is not open.")
    return Action((f"Cancel request R{number}",), CancelRfs(number))


def _cancel_order(order_id: int, api: DeskApi) -> Action:
    order = api.orders.get(order_id)
    lines = [f"{words.cancel_one(order)}, {words.status(order)}"]
    stops = (other for other in api.orders.outstanding() if other.request.stop is not None)
    if linked := [stop.id for stop in stops if stop.is_cancelled_with(order)]:
        lines.append(f"The stop {words.numbered(linked)} is linked to it, and may go with it.")
    return Action(tuple(lines), CancelOrder(order_id))


def _cancel_targets(api: DeskApi) -> Iterable[str]:
    pairs = (str(order.request.pair) for order in api.orders.outstanding())
    return ("all", *suggestions.orders(api), *pairs)


def _resolve(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    order = api.orders.get(arguments.order_id(line.args[0]))
    reason = " ".join(line.args[1:])
    price = arguments.optional_price(line, "price")
    amount = arguments.optional_amount(line, "amount")
    result = "with no further fill"
    confirm = Confirm.AS_CONFIGURED
    if price or amount:
        size = f"{grouped(amount)} {order.request.ccy}" if amount else "all that is unaccounted for"
        result = f"and book a fill of {size}"
        confirm = Confirm.ALWAYS
    if price:
        result += f" at {price}"
    lines = (f"Resolve #{order.id}, {words.headline(order.request)}, {result}", f"Reason: {reason}")
    return Action(lines, ResolveOrder(order.id, reason, price, amount), confirm)


def _status(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    order_id = arguments.order_id(line.args[0]) if line.args else None
    return Action((line.verb.help,), RequestOrderStatus(order_id))


def _kill(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    return Action((line.verb.help,), Kill())


def _pause(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    order = api.orders.get(arguments.order_id(line.args[0]))
    return Action((f"Pause #{order.id}: {words.headline(order.request)}",), PauseOrder(order.id))


def _resume(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    if not line.args:
        paused = [order for order in api.orders.outstanding() if order.is_paused and not _is_twap(order)]
        if paused and not api.health.status().switched_off:
            return _resume_paused(paused)
        return Action(("Allow new orders after kill",), ResumeTrading(), Confirm.AS_CONFIGURED)
    order_id = arguments.order_number(line.args[0])
    if order_id is not None:
        order = api.orders.get(order_id)
        text = f"Resume #{order.id}: {words.headline(order.request)}, limit {words.price_of(order.request)}"
        if order.is_paused:
            return Action((text, words.algo_summary(order), _MAY_HAVE_DEALT), ResumeOrder(order_id), Confirm.ALWAYS)
        return Action((text, words.algo_summary(order)), ResumeOrder(order_id), Confirm.AS_CONFIGURED)
    word = line.args[0].lower()
    if word == "reduce":
        return Action(("Allow only orders that reduce a position",), ResumeTrading(reduce=True), Confirm.AS_CONFIGURED)
    if word not in api.config.venues:
        raise Refusal(f"Write: resume {line.verb.usage}")
    return _resume_venue(api.health.venues(word)[0])


def _resume_venue(venue: VenueView) -> Action:
    if not venue.suspensions:
        raise Refusal(f"{venue.name} is not suspended.")
    reasons = (f"It was suspended because {reason}." for reason in venue.suspensions)
    lines = (f"Allow new orders at {venue.name}", *reasons, "A changed profile counts only after a restart.")
    return Action(lines, ResumeVenue(venue.name), Confirm.ALWAYS)


def _is_twap(order: Order) -> bool:
    return order.algo_state is not None and order.algo_state.schedule is not None


def _resume_paused(orders: Sequence[Order]) -> Action:
    lines = [f"Resume {len(orders)} paused synthetic order(s):"]
    for order in orders[:_MOST_LISTED]:
        lines.append(f"#{order.id} {words.headline(order.request)} at {words.price_of(order.request)}")
    if rest := orders[_MOST_LISTED:]:
        lines.append(words.numbered(order.id for order in rest))
    lines.append("Each deals at once if the market is past its level, even if it has dealt before.")
    return Action(tuple(lines), ResumePaused(tuple(order.id for order in orders)), Confirm.ALWAYS)


def _reconnect(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    name = line.arg(0).lower()
    api.health.venues(name)  # refuses an unknown one
    return Action((line.verb.help,), Reconnect(name))


VERBS = (
    DeskVerb(
        name="cancel",
        usage="ID|Rn|PAIR|all [venue= side=]",
        help="Cancel orders, or a request",
        min_args=1,
        max_args=1,
        suggestions=(_cancel_targets,),
        options=("venue", "side"),
        prepare=_cancel,
    ),
    DeskVerb(
        name="settle",
        aliases=("resolve",),
        usage="ID REASON… [price= amount=]",
        help="Resolve an unknown order by hand, and record why",
        min_args=2,
        max_args=100,
        suggestions=(suggestions.orders,),
        options=("price", "amount"),
        prepare=_resolve,
    ),
    DeskVerb(
        name="status",
        usage="[ID]",
        help="Ask the venues for order status",
        max_args=1,
        suggestions=(suggestions.orders,),
        prepare=_status,
    ),
    DeskVerb(
        name="pause",
        usage="ID",
        help="Pause a TWAP until resume ID",
        min_args=1,
        max_args=1,
        suggestions=(suggestions.orders,),
        prepare=_pause,
    ),
    DeskVerb(name="kill", help="Cancel everything everywhere, and block new orders", prepare=_kill),
    DeskVerb(
        name="resume",
        usage="[reduce|ID|VENUE]",
        help="Allow new orders after kill, or only reducing ones; or resume paused orders, or a venue",
        max_args=1,
        suggestions=(lambda api: ("reduce", *suggestions.orders(api), *api.config.venues),),
        prepare=_resume,
    ),
    DeskVerb(
        name="reconnect",
        usage="[VENUE]",
        help="Log on again where a connection has stopped itself",
        max_args=1,
        suggestions=(suggestions.venues,),
        prepare=_reconnect,
    ),
)
