"""Everything that a venue's connections deliver, routed to the part of the desk that it concerns."""

from dataclasses import dataclass

from fxterm.config.connection import Role
from fxterm.desk.bus import Severity
from fxterm.desk.core import Core
from fxterm.desk.journal.records import Purpose, Records
from fxterm.desk.market.subscriptions import Market
from fxterm.desk.orders.recovery import Recovery
from fxterm.desk.orders.reports import Booking
from fxterm.desk.orders.rfs import RfsDesk
from fxterm.desk.orders.sending import Trading
from fxterm.desk.sessions.venue import Venue
from fxterm.domain.orders import OrderRequest
from fxterm.domain.text import harmless
from fxterm.fix import identify, wire
from fxterm.fix.link import Link
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Incoming, Unreadable
from fxterm.venues import events
from fxterm.venues.events import Kind, Report

_CHANGES = (Msg.OrderCancelRequest, Msg.OrderCancelReplaceRequest)
_TYPES_TOLD = 100


@dataclass
class Inbound:
    """A link's Handler. A report is durable by the time that `message` returns."""

    venue: Venue
    core: Core
    market: Market
    records: Records
    booking: Booking
    trading: Trading
    recovery: Recovery
    rfs: RfsDesk

    def __post_init__(self) -> None:
        self._was_up: set[Role] = set()
        self._told: dict[Role, str] = {}
        self._unsupported: set[str] = set()  # the message types that the trader has been told of

    def price(self, kind: str, raw: str, arrived: float) -> None:
        if kind == Msg.MarketDataIncrement:
            self.venue.feed.increment(raw, arrived)
        elif kind == Msg.MarketDataSnapshot:
            self.venue.feed.snapshot(raw, arrived)
            if self.trading.held:
                self.core.worker.call(self.trading.release_held)
        else:
            decoded = self.venue.dialect.decode(self._parse(raw), lambda name: None)
            with self.core.lock:
                for event in decoded:
                    if isinstance(event, events.Quotes):
                        self.rfs.quoted(event, arrived)

    def message(self, link: Link, raw: str) -> None:
        with self.core.lock:
            try:
                message = self._parse(raw)
                if message.type in (Msg.Reject, Msg.BusinessMessageReject):
                    self._rejected(link, message)
                else:
                    for event in self.venue.dialect.decode(message, self._lookup):
                        self._apply(link, event, raw)
            except Unreadable as error:
                kind = identify.type_name(identify.type_of(raw))
                self.core.alarm(f"{link} sent an unreadable {kind}: {error}. It is kept in the journal.", message=raw)
            except Exception as error:
                self.core.fault(error, raw)
            if not self.core.commit():
                link.hold_sequence(raw)

    def link_changed(self, link: Link) -> None:
        venue, role = self.venue, link.role
        with self.core.lock:
            if link.up:
                self._was_up.add(role)
                if self._told.pop(role, None):
                    self.core.bus.publish(Severity.GOOD, f"{link} is up.")
                if not venue.dialect.ready_message:
                    self._open(link)
            else:
                venue.ready.pop(role, None)
                if role in self._was_up:
                    self._was_up.remove(role)
                    self.recovery.disconnected(venue, role)
                    if role is Role.RFS_QUOTES:
                        self.rfs.disconnected(venue)
                if link.reason not in ("disconnected", self._told.get(role)):
                    self._told[role] = link.reason
                    self.core.bus.publish(Severity.WARNING, f"{link} is down: {link.reason}")
            self.core.commit()
            self.core.bus.changed()

    def alarm(self, link: Link, text: str, raw: str) -> None:
        with self.core.lock:
            self.core.alarm(text, message=raw)
            self.core.commit()

    def reports_may_be_lost(self, link: Link, text: str) -> None:
        """It is an alarm if the venue had any order of ours to report on."""
        with self.core.lock:
            if any(order.request.venue == link.venue for order in self.records.live.values()):
                self.core.alarm(text)
            else:
                self.core.journal.note("reset", text, None, "")
                self.core.bus.publish(Severity.WARNING, text)
            self.core.commit()

    def gap(self, link: Link) -> None:
        """Prices are never resent, so after a gap every book on that connection is in doubt."""
        with self.core.lock:
            if link.role is Role.MARKET_DATA:
                self.market.distrust(self.venue, "", "messages were lost")
            elif link.role is Role.RFS_QUOTES:
                self.rfs.distrust(self.venue)

    def never_arrived(self, link: Link, raw: str) -> None:
        with self.core.lock:
            if identify.type_of(raw) == Msg.OrderMassCancelRequest:
                self.trading.cancels.send_all(self.venue)
            else:
                self.recovery.never_arrived(self.venue, identify.subject_of(raw))
            self.core.commit()

    def fault(self, link: Link, error: Exception) -> None:
        self.core.fault(error)

    def _parse(self, raw: str) -> Incoming:
        return wire.parse(raw, self.venue.dictionary.groups.get(identify.type_of(raw)))

    def _lookup(self, name: str) -> OrderRequest | None:
        found = self.records.find(self.venue.name, name)
        if found is None:
            return None
        amendment = found[0].amendment
        return amendment.request if amendment and amendment.cl_ord_id == name else found[0].request

    def _open(self, link: Link) -> None:
        if link.role is Role.MARKET_DATA:
            self.market.suspend(self.venue)
        self.venue.ready[link.role] = True
        for greeting in self.venue.dialect.greetings(link.role, self.core.new_id):
            self.core.worker.send(link, greeting)
        if link.role is Role.MARKET_DATA:
            self.venue.feed.suspect(frozenset())
            self.market.resubscribe(self.venue)
        self.recovery.connected(self.venue, link.role)

    def _apply(self, link: Link, event: events.VenueEvent, raw: str) -> None:
        venue = self.venue
        match event:
            case Report():
                self._report(event, raw)
            case events.Ready() if not link.is_from_this_logon(raw):
                return
            case events.Ready(is_open=True) if link.up and not venue.ready.get(link.role):
                self._open(link)
            case events.Ready(is_open=False):
                venue.ready[link.role] = False
            case events.Securities():
                venue.add_securities(event)
            case events.LpStatus():
                venue.set_lps(event)
                venue.feed.suspect(frozenset(lp for lp, up in venue.lps.items() if not up))
            case events.StreamEnded(stream_id, reason, passing):
                self.market.stream_ended(venue, stream_id, reason, passing=passing)
            case events.MassCancelRefused(reason):
                self.core.bus.publish(Severity.WARNING, f"{venue.name} refused the mass cancel: {reason}")
                self.trading.cancels.send_all(venue)
            case events.Unsupported():
                self._refuse_type(link, raw)
            case events.RequestEnded(request_id, state, reason):
                self.rfs.end(request_id, state, reason)
            case events.Remark(text, is_problem):
                self.core.bus.publish(Severity.WARNING if is_problem else Severity.INFO, f"{venue.name}: {text}")
        self.core.bus.changed()

    def _report(self, report: Report, raw: str) -> None:
        before = self.records.live
        if found := self.booking.apply(self.venue.name, report, raw):
            about_cancel = found.purpose in (Purpose.CANCEL, Purpose.VENUE)
            self.recovery.heard(found.order, before.get(found.order.id), report, about_cancel=about_cancel)

    def _refuse_type(self, link: Link, raw: str) -> None:
        """FIX asks for an answer. On an order connection the message could be about money, so it is kept."""
        kind = identify.type_of(raw)
        self.core.worker.send(link, self.venue.dialect.unsupported(raw))
        text = f"{link} sent a message of type {harmless(kind, 10)}, which fxterm does not read."
        is_first = kind not in self._unsupported and len(self._unsupported) < _TYPES_TOLD
        if is_first:
            self._unsupported.add(kind)
        if link.role.carries_prices:
            if is_first:
                self.core.bus.publish(Severity.WARNING, text)
        elif is_first:
            self.core.alarm(f"{text} It is kept in the journal, as any more will be.", message=raw)
        else:
            self.core.journal.note("unsupported", text, message=raw)

    def _rejected(self, link: Link, message: Incoming) -> None:
        """Take a session or business reject to the order, stream or request that it concerns."""
        kind, name, reason = link.rejection(message)
        found = self.records.find(self.venue.name, name)
        if found and kind in ("", Msg.NewOrderSingle, Msg.QuoteResponse, *_CHANGES):
            is_order = found[1] is Purpose.ORDER and kind not in _CHANGES
            if is_order or found[1] is not Purpose.ORDER:
                self._report(Report(Kind.REJECTED if is_order else Kind.CHANGE_REFUSED, name, text=reason), message.raw)
                return
        if kind == Msg.OrderMassCancelRequest:
            self.trading.cancels.send_all(self.venue)
        if kind == Msg.QuoteRequest:
            self.rfs.end(name, "rejected", reason)
        elif not self.market.stream_ended(self.venue, name, reason):
            text = f"{link} rejected our {identify.type_name(kind)}: {reason}"
            if link.role.carries_prices:
                self.core.bus.publish(Severity.WARNING, text)
            else:
                self.core.alarm(text, message=message.raw)
