"""`fxterm do`, on the desk's side: one typed command, sent through the same desk API as the screen's."""

import select
import socket
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import closing
from typing import NoReturn

from fxterm.cli.control import wire
from fxterm.cli.control.caller import actor_of
from fxterm.cli.control.outcome import OutcomeTracker, Result, order_record
from fxterm.cli.control.server import reply
from fxterm.cli.control.wire import Message, Outcome
from fxterm.commands import grammar
from fxterm.commands.verb import Action, Confirm, DeskVerb, ParsedLine, TraderView, by_name
from fxterm.commands.verbs import DESK_VERBS
from fxterm.desk.api import DeskApi
from fxterm.desk.commands import (
    Acknowledge,
    CancelOrder,
    CancelOrders,
    CancelRfs,
    Kill,
    OpenRfs,
    PauseOrder,
    Reconnect,
    RecordRefusal,
    Reload,
    RequestOrderStatus,
    Unwatch,
    Watch,
)
from fxterm.desk.views import NeedsConfirmation, Rfs
from fxterm.domain.book import Book
from fxterm.domain.errors import NotStored, Refusal
from fxterm.domain.instruments import Instrument
from fxterm.ui.actions.verbs.catalogue import VERBS as ALL_VERBS

_DESK_SECONDS = 10
_LATE_SECONDS = 5
MOST_WAITING = 64
_STOPPING_VERBS = ("kill", "cancel", "pause")
_ANY_OTHER = ""
_TOO_LATE = "The command reached the desk too late, so nothing was done."
_STOPPING = (CancelOrder, CancelOrders, CancelRfs, Kill, PauseOrder)  # better late than never
_ASKING_A_VENUE = (RequestOrderStatus, OpenRfs, Reconnect, Unwatch, Watch)  # which a screen does unconfirmed


def _ack(line: ParsedLine, api: DeskApi, view: TraderView) -> Action:
    """The shell's `ack`. It prints the alarms that it clears, since a shell has no footer to have shown them."""
    alarms = api.health.alarms()
    if not alarms:
        return Action(("There is no alarm.",))
    return Action(tuple(f"Acknowledged: {alarm.text}" for alarm in alarms), Acknowledge(alarms[-1].number))


_VERBS = DESK_VERBS | by_name(DeskVerb(name="ack", help="Acknowledge alarms", prepare=_ack))


class _ShellView:
    """The market as a shell command sees it. A shell has shown no prices, so it deals on the current ones."""

    instrument = None
    will_confirm = True

    def __init__(self, api: DeskApi) -> None:
        self._api = api

    def venue_in_view(self, instrument: Instrument) -> str:
        return ""

    def books(self, instrument: Instrument) -> Sequence[Book]:
        return self._api.market.books(instrument)

    def request(self, number: int | None) -> Rfs | None:
        requests = [rfs for rfs in self._api.orders.rfs_requests() if number in (None, rfs.number)]
        if number is None and sum(rfs.is_open for rfs in requests) > 1:
            raise Refusal("Several requests are open. Name one, as in: deal buy R2")
        return max(requests, key=lambda rfs: (rfs.is_open, rfs.number), default=None)


class DoHandler:
    """The handler of `fxterm do`, which prepares a command, sends it and waits for its outcome.

    The server gives each request its own thread, so the desk never waits for a client. Only so many commands may wait
    for their outcome at once. Each verb that stops trading has its own count, and is carried out even beyond it.
    """

    def __init__(self, api: DeskApi) -> None:
        self._api = api
        self._places = {lane: threading.BoundedSemaphore(MOST_WAITING) for lane in (*_STOPPING_VERBS, _ANY_OTHER)}

    def serve(self, request: Message, client: socket.socket) -> None:
        verb = grammar.verb_of(wire.field(request, "text", str), _VERBS)
        lane = verb.name if verb and verb.name in _STOPPING_VERBS else _ANY_OTHER
        command = _ShellCommand(self._api.acting_for(actor_of(request, client)), request, client)
        if self._places[lane].acquire(blocking=False):
            try:
                command.carry_out()
            finally:
                self._places[lane].release()
        elif lane == _ANY_OTHER:
            command.refuse(f"The desk is busy with {MOST_WAITING} other commands. Nothing was done.")
        else:
            command.send_untracked()


class _ShellCommand:
    """One `fxterm do`, with the API that acts for whoever ran it."""

    def __init__(self, api: DeskApi, request: Message, client: socket.socket) -> None:
        self._api = api
        self._request = request
        self._client = client
        self._text: str = request["text"]

    def refuse(self, reason: str) -> NoReturn:
        """Refuse the command before it reaches the desk. The audit trail leaves out an order that was only tried."""
        verb = grammar.verb_of(self._text, _VERBS)
        if isinstance(verb, DeskVerb) and (self._request.get("yes") or not verb.audited):
            self._api.send(RecordRefusal(self._text[:200], reason))
        raise Refusal(reason)

    def send_untracked(self) -> None:
        action = self._prepare()
        assert action.command is not None
        self._api.send(action.command, self._text)
        message = f"The desk has taken the command, but is too busy to wait for its outcome: {MOST_WAITING} others are."
        reply(self._client, _answer(action, Result(Outcome.UNKNOWN, (message,))))

    def carry_out(self) -> None:
        yes = wire.field(self._request, "yes", bool)
        override = wire.field(self._request, "override", bool)
        try:
            action = self._prepare()
        except Refusal as refusal:
            reply(self._client, _answer(None, Result(Outcome.REFUSED, (str(refusal),))))
            return
        if isinstance(action.command, Reload):  # the desk says what it finds in the file, which it has yet to read
            action = Action((), Reload(accepts_looser=yes))
        try:
            result = _unconfirmed(action, yes=yes, override=override) or self._send_and_track(action)
        except NeedsConfirmation as arisen:
            action = Action.submitting(arisen.plan)
            result = Result(
                Outcome.UNCONFIRMED, ("Nothing was sent: a new risk warning has come up since the order was checked.",)
            )
        except Refusal as refusal:
            result = Result(Outcome.REFUSED, (str(refusal),))
        reply(self._client, _answer(action, result))

    def _prepare(self) -> Action:
        other = grammar.verb_of(self._text, ALL_VERBS)
        if other and other.name not in _VERBS:
            raise Refusal(f"{other.name} needs a screen. Use fxterm attach, or see fxterm --help.")
        try:
            line = grammar.parse(self._text, _VERBS)
            assert isinstance(line.verb, DeskVerb)
            return line.verb.prepare(line, self._api, _ShellView(self._api))
        except Refusal as refusal:
            self.refuse(str(refusal))

    def _send_and_track(self, action: Action) -> Result:
        if action.command is None:
            return Result(Outcome.DONE)
        with closing(OutcomeTracker(self._api, action.command)) as tracker:
            if not isinstance(action.command, _STOPPING) and _is_late(self._request, self._client):
                self.refuse(_TOO_LATE)
            future: Future[object] = self._api.send(action.command, self._text)
            try:
                error = future.exception(_DESK_SECONDS)
            except TimeoutError:
                return Result(
                    Outcome.UNKNOWN, (f"The desk has not finished the command after {_DESK_SECONDS} s, but still may.",)
                )
            if isinstance(error, NotStored):
                return tracker.not_stored(str(error))
            if isinstance(error, Refusal):
                raise error
            if error:
                return Result(Outcome.UNKNOWN, ("The desk has had an internal error. Check your orders.",))
            try:
                return tracker.follow(future.result())
            except Refusal as refusal:  # not of the command, which has been carried out
                return Result(Outcome.UNKNOWN, (str(refusal),))


def _is_late(request: Message, client: socket.socket) -> bool:
    """Whether the client has gone, or its request is too old to act on.

    A request waits in the socket while the process is frozen, and the trader may have dealt elsewhere since.
    """
    poller = select.poll()
    poller.register(client, 0)  # a hang-up is reported whatever is asked for
    if poller.poll(0):
        return True
    asked_at = request.get("asked_at")  # on the host's monotonic clock
    return isinstance(asked_at, float) and time.monotonic() - asked_at > _LATE_SECONDS


def _unconfirmed(action: Action, *, yes: bool, override: bool) -> Result | None:
    """The answer if the action needs a --yes or an --override that was not given, or else None."""
    flags = []
    needs_yes = action.confirm is not Confirm.NEVER or isinstance(action.command, _ASKING_A_VENUE)
    if needs_yes and not yes:
        flags.append("--yes")
    if action.plan and action.plan.warnings and not override:
        flags.append("--override")
    if flags:
        return Result(Outcome.UNCONFIRMED, (f"Nothing was sent. To do this, add {' and '.join(flags)}.",))
    return None


def _answer(action: Action | None, result: Result) -> Message:
    plan = action.plan if action else None
    words = list(action.words) if action else []
    if plan:
        words += [*plan.mids, *plan.notes]
    return {
        "outcome": result.outcome.name.lower(),
        "words": words,
        "warnings": [breach.text for breach in plan.warnings] if plan else [],
        "messages": list(result.messages),
        "orders": [order_record(order) for order in result.orders],
        "request": result.request,
    }
