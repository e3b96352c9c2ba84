"""The security list (section 8) and the status of the LPs (section 10)."""

from fxterm.sim.fxspotstream.instruments import Instrument
from fxterm.sim.market import METALS
from fxterm.sim.quirks import Quirk
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, Value

FRAGMENT_SIZE = 50
SMALL_FRAGMENT_SIZE = 7
_ALL_SECURITIES = "4"
_OPEN, _SUSPICIOUS = "2", "7"


class Directory:
    def __init__(self, venue: Venue, instruments: dict[str, Instrument]) -> None:
        self._venue = venue
        self._instruments = list(instruments.values())
        self._watchers: list[tuple[str, str]] = []  # role and TradSesReqID
        self._late: dict[str, list[Fields]] = {}  # by role, the fragments still to be sent

    def on_security_request(self, role: str, message: Message) -> None:
        if not self._venue.require(role, message, Tag.SecurityReqID, Tag.SecurityListRequestType):
            return
        request = (Tag.SecurityReqID, message[Tag.SecurityReqID])
        if message[Tag.SecurityListRequestType] != _ALL_SECURITIES:
            reason = (Tag.Text, "Only all securities can be requested")
            self._venue.send(role, "y", [request, (Tag.SecurityRequestResult, "1"), reason, (Tag.NoRelatedSym, 0)])
            return
        quirks = self._venue.quirks
        self._send_rest(role)
        if quirks.strikes(Quirk.FRAGMENT_LIST):
            first, *self._late[role] = self._fragments(request, SMALL_FRAGMENT_SIZE)
            self._venue.send(role, "y", first)
            self._venue.later(quirks.delay(), lambda: self._send_rest(role))
        else:
            self._late[role] = self._fragments(request, FRAGMENT_SIZE)
            self._send_rest(role)

    def _send_rest(self, role: str) -> None:
        for fields in self._late.pop(role, []):
            self._venue.send(role, "y", fields)

    def _fragments(self, request: tuple[int, str], size: int) -> list[Fields]:
        fragments: list[Fields] = []
        for start in range(0, len(self._instruments), size):
            fragment = self._instruments[start : start + size]
            fields: list[tuple[int, Value]] = [
                request,
                (Tag.SecurityRequestResult, "0"),
                (Tag.LastFragment, "Y" if fragment[-1] is self._instruments[-1] else "N"),
                (Tag.NoRelatedSym, len(fragment)),
            ]
            for each in fragment:
                fields += [
                    (Tag.Symbol, each.symbol),
                    (Tag.SecurityType, "PM" if each.pair.base in METALS else "FX"),
                    (Tag.SettlDate, each.tenor if each.is_forward else None),
                ]
            fragments.append(fields)
        return fragments

    def on_status_request(self, role: str, message: Message) -> None:
        if not self._venue.require(role, message, Tag.TradSesReqID, Tag.SubscriptionRequestType):
            return
        watcher, kind = (role, message[Tag.TradSesReqID]), message[Tag.SubscriptionRequestType]
        known = watcher in self._watchers
        if kind == "1" and not known:
            self._watchers.append(watcher)
            self._send_status(*watcher)
        elif kind == "2" and known:
            self._watchers.remove(watcher)
        else:
            reasons = {"1": "Duplicate TradSesReqID", "2": "No subscription has this TradSesReqID"}
            reason = reasons.get(kind, "Unsupported SubscriptionRequestType")
            self._venue.send(role, "BS", [(Tag.TradSesReqID, watcher[1]), (Tag.Text, reason)])

    def publish_status(self) -> None:
        for watcher in self._watchers:
            self._send_status(*watcher)

    def forget(self, role: str) -> None:
        self._late.pop(role, None)
        self._watchers = [each for each in self._watchers if each[0] != role]

    def _send_status(self, role: str, request_id: str) -> None:
        venue = self._venue
        fields: list[tuple[int, Value]] = [(Tag.TradSesReqID, request_id), (Tag.NoTradingSessions, len(venue.lps))]
        for lp in venue.lps:
            fields += [(Tag.TradingSessionID, lp), (Tag.TradSesStatus, _SUSPICIOUS if lp in venue.down else _OPEN)]
        venue.send(role, "BJ", fields)
