"""The security list, once or as a subscription."""

from fxterm.sim.checks import Rejected, one_of
from fxterm.sim.forexster.codes import Fx
from fxterm.sim.forexster.listing import Listing
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, Value

_SYMBOLS_ONLY, _ALL_DATA = "0", "4"
_SNAPSHOT, _SUBSCRIBE, _UNSUBSCRIBE = "0", "1", "2"


class Securities:
    def __init__(self, venue: Venue, listing: Listing) -> None:
        self._venue = venue
        self._listing = listing
        self._subscribed: dict[str, Message] = {}  # a connection's newest subscription ends the one before

    def request(self, role: str, message: Message) -> None:
        required = (Tag.SecurityReqID, Tag.SecurityListRequestType, Tag.SubscriptionRequestType)
        if not self._venue.require(role, message, *required):
            return
        try:
            one_of(message, Tag.SecurityListRequestType, (_SYMBOLS_ONLY, _ALL_DATA))
            one_of(message, Tag.SubscriptionRequestType, (_SNAPSHOT, _SUBSCRIBE, _UNSUBSCRIBE))
        except Rejected as reason:
            self._answer(role, message, [(Tag.SecurityRequestResult, "1"), (Tag.Text, reason.text)])
            return
        if message[Tag.SubscriptionRequestType] == _UNSUBSCRIBE:
            self.drop(role)
            return
        if message[Tag.SubscriptionRequestType] == _SUBSCRIBE:
            self._subscribed[role] = message
        self._list(role, message)

    def publish(self) -> None:
        for role, request in self._subscribed.items():
            self._list(role, request)

    def drop(self, role: str) -> None:
        self._subscribed.pop(role, None)

    def _list(self, role: str, request: Message) -> None:
        listing = self._listing
        fields: list[tuple[int, Value]] = [
            (Tag.SecurityRequestResult, "0"),
            (Fx.TotalNumSecurities, len(listing.pairs)),
            (Tag.NoRelatedSym, len(listing.pairs)),
        ]
        for symbol, pair in listing.pairs.items():
            fields.append((Tag.Symbol, symbol))
            if request[Tag.SecurityListRequestType] == _ALL_DATA:
                fields += [
                    (Tag.TradeDate, listing.trade_date(pair)),
                    (Tag.SettlDate, listing.value_date(pair)),
                    (Fx.MinPriceIncrement, listing.tick(pair)),
                ]
        self._answer(role, request, fields)

    def _answer(self, role: str, request: Message, fields: Fields) -> None:
        ids: Fields = [(Tag.SecurityReqID, request[Tag.SecurityReqID]), (Fx.SecurityResponseID, self._venue.ids.next())]
        self._venue.send(role, "y", [*ids, *fields])
