"""The venue's connections and control commands."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from typing import ClassVar

from fxterm.sim.account import Account
from fxterm.sim.book import Book
from fxterm.sim.checks import OTHER, whole_number
from fxterm.sim.commanded import CommandedVenue
from fxterm.sim.errors import SimError
from fxterm.sim.quirks import Quirk
from fxterm.sim.serials import Serials
from fxterm.sim.standard import habits
from fxterm.sim.standard.books import Books
from fxterm.sim.standard.changes import Changes
from fxterm.sim.standard.codes import MARKET_DATA, TRADING, Status
from fxterm.sim.standard.enquiries import Enquiries
from fxterm.sim.standard.instruments import Instruments
from fxterm.sim.standard.layouts import Layouts
from fxterm.sim.standard.listing import Listing
from fxterm.sim.standard.matching import Matching
from fxterm.sim.standard.orders import Orders
from fxterm.sim.standard.positions import Positions
from fxterm.sim.standard.profile import Profile
from fxterm.sim.standard.profiles import PROFILES
from fxterm.sim.standard.reports import Reports
from fxterm.sim.standard.rules import Rules
from fxterm.sim.standard.sessions import Sessions
from fxterm.sim.standard.streams import Streams
from fxterm.sim.standard.subscriptions import Subscriptions
from fxterm.sim.standard.trades import Trades
from fxterm.sim.standard.trading import Trading
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Context
from fxterm.sim.wire import Fields, Message

_REJECTS = ("3", "j")  # rejecting a reject could go on for ever
_STAY, _CANCEL, _CANCEL_SILENTLY = _ON_DISCONNECT = ("stay", "cancel", "cancel_silently")

Handlers = dict[str, Callable[[Message], None]]


class StandardVenue(CommandedVenue):
    """One account at one venue. `simulator` makes a subclass for each profile."""

    profile: ClassVar[Profile]
    usual_schedule = habits.SCHEDULE
    delimiters = habits.DELIMITERS

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        profile, serials, book = self.profile, Serials(self.store), Book(self)
        instruments = Instruments(self, profile.symbols)
        layouts = Layouts(profile.reports, instruments, book)
        rules = Rules(profile, self.market, instruments, book)
        self._settings = self.store.table("settings")
        self._sessions = Sessions(self, profile.session)
        self._orders = Orders(self, instruments)
        self._account = Account(self.store, serials, OTHER)
        reports = Reports(self, profile.reports, layouts, self._orders)
        self._trades = Trades(self, instruments, self._orders, self._account, reports)
        self._matching = Matching(self, instruments, book, self._orders, self._account, self._trades, reports)
        self._streams = Streams(self, book, Books(self, profile, instruments))
        changes = Changes(self, rules, self._orders, self._matching, reports)
        enquiries = Enquiries(self, layouts, self._orders)
        listing = Listing(self, profile.symbols, instruments)
        subscriptions = Subscriptions(self, profile.prices, instruments, self._streams)
        self._handlers: dict[str, Handlers] = {
            MARKET_DATA: {"b": self._acknowledge},
            TRADING: {
                "D": Trading(self, rules, serials, self._orders, self._account, self._matching, reports).new_order,
                "F": changes.request,
                "G": changes.request,
                "H": enquiries.status,
                "AF": enquiries.mass_status,
                "AN": Positions(self, profile.reports, self._account).request,
            },
        }
        for role, handlers in self._handlers.items():
            handlers["x"] = partial(listing.security_list, role)
            handlers["g"] = partial(listing.session_status, role)
            if role == MARKET_DATA or profile.session.prices_on_trading:
                handlers["V"] = partial(subscriptions.request, role)

    def optional_tags(self, msg_type: str, fields: Fields) -> Sequence[int]:
        return habits.optional_tags(msg_type, fields)

    def check_logon(self, role: str, logon: Message) -> str | None:
        return super().check_logon(role, logon) or self._sessions.logon_refusal(role, logon)

    def header(self, role: str, logon: Message) -> Fields:
        if not self.profile.session.needs_sub_id:
            return ()
        return [(Tag.SenderSubID, logon.get(Tag.TargetSubID) or None)]

    def on_logout(self, role: str) -> None:
        self._sessions.ended(role)
        self._streams.stop(role)
        if role == MARKET_DATA:
            self._streams.mass_quotes.start_again()
        self._cancel_if_disconnected()

    def on_message(self, role: str, message: Message) -> None:
        if message.type in _REJECTS or self._sessions.is_too_fast(role):
            return
        handler = self._handlers[role].get(message.type)
        if handler is None or message.type not in self.profile.session.required:
            self.reject_type(role, message)
        elif self._sessions.is_well_formed(role, message):
            handler(message)

    def on_prices(self) -> None:
        self._streams.publish()
        self._matching.work_all()

    def on_refresh(self) -> None:
        self._streams.refresh()

    def on_timer(self) -> None:
        self._matching.expire()
        self._cancel_if_disconnected()  # for an order that arrived late, and for all of them after a restart

    def fill_resting(self, cl_ord_id: str, amount: Decimal | None) -> None:
        self._matching.fill_resting(cl_ord_id, amount)

    def command_on_disconnect(self, mode: str) -> None:
        """Choose what becomes of working orders when the trading connection ends."""
        if mode not in _ON_DISCONNECT:
            raise SimError(f"a mode is one of {', '.join(_ON_DISCONNECT)}, not {mode!r}")
        self._settings.put("on_disconnect", {"mode": mode})

    def command_forget(self) -> None:
        """Make every finished order too old for a status request."""
        self._orders.forget_finished()

    def command_throttle(self, per_second: object = None) -> None:
        """Log out a client that sends more messages than this. With no number, the profile's own limit applies."""
        limit = whole_number(str(per_second))
        if per_second is not None and not limit:
            raise SimError(f"per_second is a whole number above zero, not {per_second!r}")
        self._sessions.set_throttle(limit)

    def command_account(self, hedging: bool) -> None:
        if hedging and not self.profile.orders.can_hedge:
            raise SimError(f"{self.name} has no hedging accounts")
        self._account.set_hedging(bool(hedging))

    def command_positions(self) -> list[dict[str, str]]:
        return self._account.export()

    def command_bust(self, exec_id: str) -> None:
        if Quirk.BUST not in self.offered_quirks:
            raise SimError(f"{self.name} does not bust trades")
        self._trades.bust(exec_id)

    def command_snapshot(self) -> None:
        self._streams.snapshot_all()

    def command_acknowledgements(self) -> dict[str, int]:
        return self._streams.mass_quotes.counts()

    def _acknowledge(self, message: Message) -> None:
        self._streams.mass_quotes.acknowledge(message)
        self._streams.publish()

    def _cancel_if_disconnected(self) -> None:
        if self.is_logged_on(TRADING):
            return
        mode = self._settings.get("on_disconnect", {"mode": _STAY})["mode"]
        for order in self._orders.working():
            if mode != _STAY or (self.profile.orders.cancels_on_disconnect and not order.outlasts_disconnection):
                self._matching.end(order, Status.CANCELED, "Cancelled on disconnection", mode == _CANCEL_SILENTLY)


def simulator(profile_name: str) -> type[StandardVenue]:
    """The venue that has this profile's habits."""

    class Simulator(StandardVenue):
        profile = PROFILES[profile_name]
        name = profile.name
        comp_id = profile.session.comp_id
        connections = profile.session.connections
        lps = profile.lps
        offered_quirks = profile.quirks
        owes_reports = not profile.session.resets.get(TRADING)

    return Simulator
