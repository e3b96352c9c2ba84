"""FX Aggregator's connections and control commands."""

from collections.abc import Callable, Sequence
from decimal import Decimal

from fxterm.sim.commanded import CommandedVenue
from fxterm.sim.errors import SimError
from fxterm.sim.fxaggregator import habits
from fxterm.sim.fxaggregator.bands import COUNTERPARTIES, Bands
from fxterm.sim.fxaggregator.codes import MARKET_DATA, TRADING, Agg, Exec
from fxterm.sim.fxaggregator.streams import Streams
from fxterm.sim.fxaggregator.trading import Trading
from fxterm.sim.script import number
from fxterm.sim.tags import Tag
from fxterm.sim.tls import make_certificate, server_context
from fxterm.sim.venue import Connection, Context, Listener
from fxterm.sim.wire import Fields, Message

OPENING_SECONDS = 0.1
_TLS_PORTS = {MARKET_DATA: 9301, TRADING: 9311}
_SESSION_NAMES = {MARKET_DATA: "Market Data", TRADING: "Trade"}
_OPEN = "2"
_NOT_AVAILABLE = "4"


class FxAggregator(CommandedVenue):
    name = "fxaggregator"
    comp_id = "FXAGGR"
    connections = (Connection(MARKET_DATA, 9300, "MD.CLIENT"), Connection(TRADING, 9310, "TRD.CLIENT", durable=True))
    lps = COUNTERPARTIES
    usual_schedule = habits.SCHEDULE
    offered_quirks = habits.QUIRKS
    delimiters = habits.DELIMITERS

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._certificate = make_certificate(self.state_dir / "tls")
        self._bands = Bands(self)
        self._streams = streams = Streams(self, self._bands)
        self._trading = trading = Trading(self, self._bands)
        self._handlers: dict[str, dict[str, Callable[[Message], None]]] = {
            MARKET_DATA: {"x": streams.list_securities, "V": streams.request},
            TRADING: {"D": trading.new_order, "F": trading.cancel, "G": trading.amend, "AF": trading.mass_status},
        }
        self._opening_seconds = OPENING_SECONDS
        self._opening: dict[str, object] = {}  # the logons that still wait for their TradingSessionStatus
        self._reset_allowed = False

    def listeners(self) -> list[Listener]:
        context = server_context(self._certificate)
        return [*super().listeners(), *(Listener(role, port, "tls_port", context) for role, port in _TLS_PORTS.items())]

    def ready_info(self) -> dict[str, str]:
        return {"ca_file": str(self._certificate.ca_file)}

    def optional_tags(self, msg_type: str, fields: Fields) -> Sequence[int]:
        return habits.optional_tags(msg_type, fields)

    def check_logon(self, role: str, logon: Message) -> str | None:
        resets = logon.get(Tag.ResetSeqNumFlag) == "Y"
        if logon.get(Agg.EncryptMethod) != "0":
            return "EncryptMethod must be 0"
        if role == MARKET_DATA and not resets:
            return "ResetSeqNumFlag must be Y on the market data session"
        if role == TRADING and resets and not self._reset_allowed:
            return "ResetSeqNumFlag must be N on the trade session"
        return super().check_logon(role, logon)

    def on_logon(self, role: str) -> None:
        logon = self._opening[role] = object()

        def open_session() -> None:
            if self._opening.get(role) is logon:
                del self._opening[role]
                self._send_status(role)

        self.later(self._opening_seconds, open_session)

    def on_logout(self, role: str) -> None:
        self._opening.pop(role, None)
        if role == MARKET_DATA:
            self._streams.clear()

    def on_message(self, role: str, message: Message) -> None:
        if message.type == "j":  # rejecting a reject could go on for ever
            return
        if role in self._opening:
            self._refuse_early(role, message)
        elif handler := self._handlers[role].get(message.type):
            handler(message)
        else:
            self.reject_type(role, message)

    def on_prices(self) -> None:
        self._streams.publish()
        self._trading.work_all()

    def on_refresh(self) -> None:
        self._streams.refresh()

    def on_timer(self) -> None:
        self._trading.expire()
        self._streams.restart_at_random()

    def on_lp(self, lp: str) -> None:
        for role in _SESSION_NAMES:
            if role not in self._opening:
                self._send_status(role)

    def fill_resting(self, cl_ord_id: str, amount: Decimal | None) -> None:
        self._trading.fill_resting(cl_ord_id, amount)

    def command_snapshot(self, symbol: str | None = None) -> int:
        return self._streams.restart(symbol)

    def command_multiplier(self, symbol: str, value: object = None) -> None:
        """Report this symbol's quantities in contracts of `value`, or in the base currency again given none."""
        if symbol not in self._bands.pairs:
            raise SimError(f"fxaggregator does not list {symbol}")
        if value is not None and number(value) <= 0:
            raise SimError(f"a multiplier must be above zero, not {value}")
        self._trading.reports.set_multiplier(symbol, None if value is None else number(value))

    def command_exec_types(self, amend: object = Exec.NEW, fill: object = Exec.TRADE) -> None:
        """Choose the ExecType that confirms an amendment, and the one that reports a fill."""
        if str(amend) not in (Exec.NEW, Exec.REPLACED) or str(fill) not in (Exec.TRADE, Exec.OLD_FILL):
            raise SimError("amend is 0 or 5, and fill is F or 2")
        self._trading.reports.set_exec_types(Exec(str(amend)), Exec(str(fill)))

    def command_opening_delay(self, seconds: object = OPENING_SECONDS) -> None:
        """Set how long later logons wait for their TradingSessionStatus."""
        self._opening_seconds = float(number(seconds))

    def command_allow_reset(self, allow: bool = True) -> None:
        """Let the trade session log on with ResetSeqNumFlag, in place of the end of a trading day."""
        self._reset_allowed = bool(allow)

    def _send_status(self, role: str) -> None:
        fields: Fields = [
            (Tag.TradingSessionID, _SESSION_NAMES[role]),
            (Tag.TradSesStatus, _OPEN),
            (Tag.Text, "ver. 2.0.2"),
            (Agg.CAList, ";".join(self._bands.available()) or None),
        ]
        if self.is_logged_on(role):
            self.send(role, "h", fields)

    def _refuse_early(self, role: str, message: Message) -> None:
        cl_ord_id = message.get(Tag.ClOrdID)
        if message.type == "D" and cl_ord_id and self.ledger.receive(cl_ord_id):
            self.ledger.mark(cl_ord_id, "rejected")
        fields: Fields = [
            (Tag.RefSeqNum, message.get(Tag.MsgSeqNum)),
            (Tag.RefMsgType, message.type),
            (Agg.BusinessRejectRefID, cl_ord_id or message.get(Tag.MDReqID) or message.get(Tag.SecurityReqID)),
            (Tag.BusinessRejectReason, _NOT_AVAILABLE),
            (Tag.Text, "The session is not open: wait for TradingSessionStatus"),
        ]
        self.send(role, "j", fields)
