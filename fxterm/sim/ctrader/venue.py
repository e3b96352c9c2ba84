"""cTrader's connections and control commands."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial

from fxterm.domain.pairs import Pair
from fxterm.sim.account import Account
from fxterm.sim.book import Book
from fxterm.sim.checks import Rejected
from fxterm.sim.commanded import CommandedVenue
from fxterm.sim.ctrader import habits
from fxterm.sim.ctrader.changes import Changes
from fxterm.sim.ctrader.codes import MARKET_DATA, SUB_IDS, TRADING, Fault
from fxterm.sim.ctrader.enquiries import Enquiries
from fxterm.sim.ctrader.flaws import first_flaw
from fxterm.sim.ctrader.logons import Logons, sub_ids
from fxterm.sim.ctrader.matching import Matching, exec_id
from fxterm.sim.ctrader.orders import Orders
from fxterm.sim.ctrader.refusals import refuse
from fxterm.sim.ctrader.reports import Reports
from fxterm.sim.ctrader.streams import Streams
from fxterm.sim.ctrader.subscriptions import Subscriptions
from fxterm.sim.ctrader.symbols import Symbols
from fxterm.sim.ctrader.trading import Trading
from fxterm.sim.errors import SimError
from fxterm.sim.script import number
from fxterm.sim.serials import Serials
from fxterm.sim.tls import make_certificate, server_context
from fxterm.sim.venue import Connection, Context, Listener
from fxterm.sim.wire import Fields, Message

_CLIENT = "demo.fxterm.1000001"
_TLS_PORTS = {MARKET_DATA: 9401, TRADING: 9411}
_REJECTS = ("3", "j")  # rejecting a reject could go on for ever


class CTrader(CommandedVenue):
    """One account at one broker. Both connections have the same comp ids, and differ in their sub ids."""

    name = "ctrader"
    comp_id = "cServer"
    connections = (
        Connection(MARKET_DATA, 9400, _CLIENT, resends=True, qualifier=SUB_IDS[MARKET_DATA]),
        Connection(TRADING, 9410, _CLIENT, resends=True, qualifier=SUB_IDS[TRADING]),
    )
    lps = ("broker",)
    usual_schedule = habits.SCHEDULE
    offered_quirks = habits.QUIRKS
    delimiters = habits.DELIMITERS
    owes_reports = False
    plain_refusals = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        serials = Serials(self.store)
        self._certificate = make_certificate(self.state_dir / "tls")
        self._logons = Logons(self.store)
        self._symbols = Symbols(self)
        self._book = Book(self)
        self._streams = Streams(self, self._book)
        self._orders = Orders(self)
        self._account = Account(self.store, serials, Fault.POSITION_NOT_FOUND)
        reports = Reports(self, self._symbols)
        self._matching = Matching(self, self._book, self._orders, self._account, reports)
        self._trading = Trading(self, self._symbols, serials, self._orders, self._account, self._matching, reports)
        changes = Changes(self, self._orders, self._matching, reports)
        enquiries = Enquiries(self, self._symbols, self._orders, self._account, reports)
        subscriptions = Subscriptions(self, self._symbols, self._streams)
        self._handlers: dict[str, dict[str, Callable[[Message], None]]] = {
            MARKET_DATA: {
                "x": partial(self._symbols.request, MARKET_DATA),
                "V": subscriptions.request,
            },
            TRADING: {
                "x": partial(self._symbols.request, TRADING),
                "D": self._trading.new_order,
                "F": changes.cancel,
                "G": changes.amend,
                "H": enquiries.status,
                "AF": enquiries.mass_status,
                "AN": enquiries.positions,
            },
        }

    def listeners(self) -> list[Listener]:
        context = server_context(self._certificate)
        secure = [Listener(role, port, "tls_port", context) for role, port in _TLS_PORTS.items()]
        return super().listeners() + secure

    def ready_info(self) -> dict[str, str]:
        return {"ca_file": str(self._certificate.ca_file)}

    def optional_tags(self, msg_type: str, fields: Fields) -> Sequence[int]:
        return habits.optional_tags(msg_type, fields)

    def check_logon(self, role: str, logon: Message) -> str | None:
        return self._logons.refusal(role, logon)

    def header(self, role: str, logon: Message) -> Fields:
        return sub_ids(role, logon)

    def objects_to(self, role: str, message: Message) -> bool:
        return message.type not in _REJECTS and first_flaw(role, message) is not None

    def on_logout(self, role: str) -> None:
        self._symbols.drop_requests(role)
        if role == MARKET_DATA:
            self._streams.running.clear()

    def on_message(self, role: str, message: Message) -> None:
        if message.type in _REJECTS:
            return
        flaw = first_flaw(role, message)
        handler = self._handlers[role].get(message.type)
        if flaw is not None:
            self.send(role, "3", flaw.reject(message))
        elif handler is None:
            refuse(self, role, message, Rejected("This message belongs on the other session.", Fault.INVALID_REQUEST))
        else:
            handler(message)

    def on_prices(self) -> None:
        self._streams.publish()
        self._matching.work_all()

    def on_refresh(self) -> None:
        self._streams.refresh()

    def on_timer(self) -> None:
        self._matching.expire()

    def fill_resting(self, cl_ord_id: str, amount: Decimal | None) -> None:
        self._matching.fill_resting(cl_ord_id, amount)

    def command_credentials(self, login: object = None, password: object = None) -> None:
        """Require these at later logons. One that is left out may be anything again."""
        self._logons.require(_optional_text(login), _optional_text(password))

    def command_suffix(self, suffix: str | None = None) -> None:
        """Add this to the name of every pair in later security lists."""
        self._symbols.set_suffix(suffix or "")

    def command_account(self, hedging: bool) -> None:
        self._account.set_hedging(bool(hedging))

    def command_positions(self) -> list[dict[str, str]]:
        return self._account.export()

    def command_forget(self) -> None:
        """Make every finished order too old for a status request."""
        self._orders.forget_finished()

    def command_outside_trade(
        self, pair: str, side: str, amount: object, price: object = None, position: object = None, silent: bool = False
    ) -> dict[str, str]:
        """Deal as the broker's own screen or a stop-out would."""
        dealt = Pair.parse(pair)
        if dealt not in self._symbols.by_pair:
            raise SimError(f"ctrader does not list {dealt}")
        if side not in ("buy", "sell"):
            raise SimError(f"a side is buy or sell, not {side!r}")
        buys = side == "buy"
        if price is None:
            price = self._book.best_price(dealt, buys)
        if number(amount) <= 0 or number(price) <= 0:
            raise SimError("the amount and the price must be above zero")
        named = _optional_text(position)
        try:
            order = self._trading.outside_trade(dealt, buys, number(amount), number(price), named, bool(silent))
        except Rejected as reason:
            raise SimError(reason.text) from None
        return {"order_id": order.order_id, "exec_id": exec_id(order), "position": order.position_id}


def _optional_text(value: object) -> str | None:
    if value is None:
        return None
    return str(value)
