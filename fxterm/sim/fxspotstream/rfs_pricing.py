"""An LP's prices for a forward or a swap, and the tags that carry each leg (sections 4.2 and 11.10.2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_CEILING, Decimal

from fxterm.domain.pairs import Pair
from fxterm.sim.fxspotstream.protocol import FssTag
from fxterm.sim.fxspotstream.providers import PROVIDERS
from fxterm.sim.market import Market, tick
from fxterm.sim.tags import Tag


@dataclass(frozen=True)
class LegTags:
    price: int
    size: int
    spot: int
    points: int


NEAR_BID = LegTags(Tag.BidPx, Tag.BidSize, Tag.BidSpotRate, Tag.BidForwardPoints)
NEAR_OFFER = LegTags(Tag.OfferPx, Tag.OfferSize, Tag.OfferSpotRate, Tag.OfferForwardPoints)
FAR_BID = LegTags(FssTag.BidPx2, FssTag.BidSize2, FssTag.BidSpotRate2, Tag.BidForwardPoints2)
FAR_OFFER = LegTags(FssTag.OfferPx2, FssTag.OfferSize2, FssTag.OfferSpotRate2, Tag.OfferForwardPoints2)


@dataclass(frozen=True)
class Rate:
    """One leg's price. It is a bid if the client sells the base currency on that leg."""

    tags: LegTags
    spot: Decimal
    points: Decimal

    @property
    def price(self) -> Decimal:
        return self.spot + self.points


def rates(market: Market, pair: Pair, days: Sequence[date], lp: str, is_bid: bool) -> tuple[Rate, ...]:
    """One side of an LP's quote, near leg first. A swap's side is that of its far leg."""
    provider, step, half = PROVIDERS[lp], tick(pair), market.half_spread(pair)
    width, sign = (provider.bid_width, -1) if is_bid else (provider.offer_width, 1)
    away = sign * (half * (2 + width) / 2).quantize(step, ROUND_CEILING)
    start = days[0] if len(days) == 2 else market.value_date(pair)
    span = abs((days[-1] - start).days)
    margin = sign * (half * (4 + width) * (span + 20) / 400).quantize(step / 10, ROUND_CEILING) if span else 0
    points = market.points(pair, days[-1]) + margin
    if len(days) == 1:
        return (Rate(NEAR_BID if is_bid else NEAR_OFFER, market.mid(pair) + away, points),)
    # Both legs of a swap rest on one spot rate, that of the near leg's side.
    spot = market.mid(pair) - away
    near = Rate(NEAR_OFFER if is_bid else NEAR_BID, spot, market.points(pair, days[0]))
    return near, Rate(FAR_BID if is_bid else FAR_OFFER, spot, points)
