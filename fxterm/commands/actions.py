"""What a command would do, in words, together with the means to do it. Preparing one changes nothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from fxterm.commands import requests
from fxterm.commands.grammar import VERBS, Command
from fxterm.desk.bus import Severity
from fxterm.desk.desk import Desk
from fxterm.desk.orders.plan import Plan
from fxterm.desk.orders.rfs import OPEN, Rfs
from fxterm.domain import words
from fxterm.domain.book import Book
from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import grouped, parse_price
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.domain.states import State

DEALING = frozenset({"buy", "sell", "deal", "amend", "flatten"})


class View(Protocol):
    """What the trader is looking at."""

    @property
    def instrument(self) -> Instrument | None: ...
    def books(self, instrument: Instrument) -> Sequence[Book]: ...
    def request(self, number: int | None) -> Rfs | None: ...


@dataclass(frozen=True)
class Action:
    """Either a plan to submit, or a job for `Desk.call`; with neither, the command is the screen's own."""

    command: Command
    words: tuple[str, ...]
    plan: Plan | None = None
    job: Callable[[], object] | None = None
    weighty: bool = False  # confirmed like an order, though it sends none
    always_asks: bool = False


def prepare(command: Command, desk: Desk, view: View) -> Action:
    if command.verb in DEALING:
        plan = _plan(command, desk, view)
        return Action(command, plan.words, plan)
    if builder := _JOBS.get(command.verb):
        return builder(command, desk)
    return Action(command, (VERBS[command.verb].help,))


def _plan(command: Command, desk: Desk, view: View) -> Plan:
    if command.verb == "amend":
        order = desk.order(requests.order_id(command.args[0]))
        return desk.trading.planner.amendment(order, requests.amended(order.whole_request, command))
    if command.verb == "deal":
        number = requests.number(command.args[1], "R") if len(command.args) > 1 else None
        if len(command.args) > 1 and number is None:
            raise Refusal(f"'{command.args[1][:20]}' is not a request's number, like R2. An amount goes in amount=.")
        deal = requests.deal(command)
        if (shown := view.request(number)) is None:
            raise Refusal("There is no such request on the screen. Ask for one with rfs.")
        return desk.rfs.plan(shown, deal)
    known = {*VERBS[command.verb].options, *(option.name for v in desk.venues.values() for option in v.can.options)}
    for name in command.extras:
        if name not in known:
            raise Refusal(f"There is no {name}= option here.{suggest(name, known)}")
    if command.verb == "flatten":
        return _flatten(command, desk, view)
    request = requests.order(command)
    return desk.plan(request, view.books(request.instrument))


def _flatten(command: Command, desk: Desk, view: View) -> Plan:
    if not (command.args or view.instrument):
        raise Refusal("Say which pair to flatten.")
    pair = Pair.parse(command.args[0]) if command.args or not view.instrument else view.instrument.pair
    if not (net := desk.holdings.net(pair)):
        raise Refusal(f"{pair} is flat.")
    pending = [order for order in desk.records.live.values() if order.request.pair == pair and order.at_risk]
    for order in pending:
        if order.request.is_immediate or order.missing or order.state is State.UNKNOWN:
            raise Refusal(f"The {pair} position is not certain while #{order.id} is {order.status}.")
    what, side = Instrument(pair), Side.SELL if net > 0 else Side.BUY
    plan = desk.plan(OrderRequest(what, side, abs(net), pair.base, OrderType.SWEEP, command.venue), view.books(what))
    title = f"Flatten {pair}, now {'long' if net > 0 else 'short'} {grouped(abs(net))} {pair.base}"
    resting = ", ".join(f"#{order.id}" for order in pending)
    notes = (f"{resting} will go on working, and could open a new position.",) if pending else ()
    return replace(plan, words=(title, *plan.words), notes=plan.notes + notes, flattens=net)


def _rfs(command: Command, desk: Desk) -> Action:
    request, (near, far) = desk.rfs.prepare(requests.rfs(command))
    what, side = request.instrument, request.side
    lps = ", ".join(request.lps).upper() or "every LP"
    lines = [f"Ask {lps} on {request.venue} for a {'one' if side else 'two'}-way price in {what}"]
    legs = [("Near: " if far else "", side and (side.opposite if far else side), request.amount, near)]
    legs += [("Far:  ", side, request.far_amount, far)] if far and request.far_amount else []
    for label, way, amount, day in legs:
        flows = words.leg(what.pair, way, request.ccy, amount, None) if way else f"{grouped(amount)} {request.ccy}"
        doubt = " (indicative)" if desk.core.calendar.is_indicative(what.pair, day) else ""
        lines.append(f"{label}{flows}, value {words.day(day)}{doubt}")
    lines += words.outright_caveat(what)
    return Action(command, tuple(lines), job=lambda: desk.rfs.open(request))


def _cancel(command: Command, desk: Desk) -> Action:
    target, trading = command.args[0], desk.trading

    def tell(failures: Sequence[str]) -> None:
        for failure in filter(None, failures):
            desk.bus.publish(Severity.WARNING, failure)

    if (number := requests.number(target, "R")) is not None:
        if not any(rfs.number == number and rfs.state == OPEN for rfs in desk.rfs.all()):
            raise Refusal(f"Request R{number} is not open.")
        return Action(command, (f"Cancel request R{number}",), job=lambda: desk.rfs.cancel(number))
    if (order_id := requests.number(target)) is not None:
        order = desk.order(order_id)
        text = f"Cancel #{order.id}: {words.headline(order.request)} at {words.price_of(order.request)}, {order.status}"
        return Action(command, (text,), job=lambda: tell([trading.cancel(order_id)]))
    pair = None if target.lower() == "all" else Pair.parse(target)
    side = requests.side(command.option("side")) if command.option("side") else None
    venues = ", ".join(venue.name for venue in desk.core.chosen(command.venue))
    text = " ".join(filter(None, ("Cancel every working", side, str(pair or ""), "order on", venues)))

    def cancel_many() -> None:
        desk.bus.publish(Severity.INFO, f"{text}: sent.")
        tell(trading.cancel_many(pair, command.venue, side))

    return Action(command, (text,), job=cancel_many)


def _settle(command: Command, desk: Desk) -> Action:
    order, reason = desk.order(requests.order_id(command.args[0])), " ".join(command.args[1:])
    price = parse_price(command.option("price")) if command.option("price") else None
    amount = requests.optional_amount(command, "amount")
    result = "with no further fill"
    if price or amount:
        size = f"{grouped(amount)} {order.request.ccy}" if amount else "all that is unaccounted for"
        result = f"and book a fill of {size}"
        result += f" at {price}" if price else ""
    lines = (f"Settle #{order.id}, {words.headline(order.request)}, {result}", f"Reason: {reason}")
    return Action(
        command,
        lines,
        job=lambda: desk.recovery.settle(order.id, reason, price, amount),
        weighty=True,
        always_asks=bool(price or amount),
    )


def _status(command: Command, desk: Desk) -> Action:
    order_id = requests.order_id(command.args[0]) if command.args else None
    return Action(command, (VERBS["status"].help,), job=lambda: desk.ask_status(order_id))


def _reconnect(command: Command, desk: Desk) -> Action:
    name = desk.core.venue(command.args[0].lower()).name if command.args else ""
    return Action(command, (VERBS["reconnect"].help,), job=lambda: desk.reconnect(name))


def _alert(command: Command, desk: Desk) -> Action:
    args, sampler = [arg.lower() for arg in command.args], desk.sampler
    if not args:
        text = "Alerts: " + ("; ".join(map(str, sampler.alerts)) or "none")
        return Action(command, (text,), job=lambda: desk.bus.publish(Severity.INFO, text))
    if args == ["clear"]:
        return Action(command, (f"Clear {len(sampler.alerts)} alert(s)",), job=sampler.clear_alerts)
    if len(args) < 2 or args[1:-1] not in ([], ["above"], ["below"]):
        raise Refusal(f"Write: alert {VERBS['alert'].usage}")
    what, price = Instrument(Pair.parse(args[0])), parse_price(args[-1])
    above = args[1] == "above" if len(args) == 3 else None
    text = f"Raise an alarm when the {what} mid {f'is {args[1]}' if len(args) == 3 else 'reaches'} {price}"
    return Action(command, (text,), job=lambda: sampler.add_alert(what, price, above))


_JOBS: dict[str, Callable[[Command, Desk], Action]] = {
    "rfs": _rfs,
    "cancel": _cancel,
    "settle": _settle,
    "status": _status,
    "alert": _alert,
    "reconnect": _reconnect,
    "kill": lambda command, desk: Action(command, (VERBS["kill"].help,), job=desk.trading.kill),
    "resume": lambda command, desk: Action(command, (VERBS["resume"].help,), job=desk.trading.resume, weighty=True),
}
