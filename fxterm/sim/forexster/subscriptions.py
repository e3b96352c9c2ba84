"""Reads a market data request."""

from dataclasses import dataclass

from fxterm.domain.pairs import Pair
from fxterm.sim.checks import Rejected, label, one_of, whole_number
from fxterm.sim.forexster.codes import Fx, Scope, StreamFault
from fxterm.sim.forexster.listing import Instrument, Listing
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Message

_USUAL_DEPTH = "5"


@dataclass(frozen=True)
class Subscription:
    """One symbol of a request, with its options. Tenors stay as codes, because their dates roll."""

    pair: Pair
    tenor: str
    swaps: tuple[str, ...]
    depth: int
    incremental: bool
    aggregated: bool
    scopes: frozenset[str]

    def instruments(self, listing: Listing) -> list[Instrument]:
        if self.swaps:
            return list(dict.fromkeys(listing.swap(self.pair, legs) for legs in self.swaps))
        return [listing.outright(self.pair, self.tenor)]


def read_request(message: Message, listing: Listing) -> list[Subscription]:
    one_of(message, Tag.MDUpdateType, ("0", "1"), StreamFault.UPDATE_TYPE)
    one_of(message, Fx.AggregatedBook, ("Y", "N"), StreamFault.AGGREGATION)
    if not set(message.all(Tag.MDEntryType)) <= {"0", "1"}:
        raise Rejected("Only bids and offers are streamed", StreamFault.ENTRY_TYPE)
    depth = whole_number(message.get(Tag.MarketDepth) or _USUAL_DEPTH)
    if depth is None:
        raise Rejected(f"{label(Tag.MarketDepth)} must be a whole number", StreamFault.DEPTH)
    scopes = frozenset((message.get(Fx.Scope) or "".join(Scope)).replace(" ", ""))
    if not scopes or not scopes <= set(Scope):
        raise Rejected(f"{label(Fx.Scope)} takes the digits 1, 2 and 3", StreamFault.SCOPE)

    entries = message.group(Tag.NoRelatedSym, Tag.Symbol, (Tag.SettlDate, Fx.OutrightTenor, Fx.SwapTenorList))
    if not entries or message.get(Tag.NoRelatedSym) != str(len(entries)):
        raise Rejected(f"{label(Tag.NoRelatedSym)} must count entries that each start with Symbol", StreamFault.SYMBOL)
    subscriptions = []
    for entry in entries:
        pair = listing.pair(entry[Tag.Symbol], StreamFault.SYMBOL)
        swaps = tuple(legs.strip() for legs in entry[Fx.SwapTenorList].split(",")) if Fx.SwapTenorList in entry else ()
        subscription = Subscription(
            pair,
            entry.get(Fx.OutrightTenor) or entry.get(Tag.SettlDate) or "SPOT",
            swaps,
            depth=0 if swaps else depth,
            incremental=message.get(Tag.MDUpdateType) == "1",
            aggregated=not swaps and message.get(Fx.AggregatedBook) != "N",
            scopes=scopes,
        )
        try:
            subscription.instruments(listing)
        except Rejected as reason:
            raise Rejected(reason.text, StreamFault.SYMBOL) from None
        subscriptions.append(subscription)
    return subscriptions
