"""The group in which FXSpotStream's messages name the trader and the LPs."""

from collections.abc import Iterable

from fxterm.fix.wire import Fields
from fxterm.venues.fxspotstream.codes import LP_ROLE, TRADER_ROLE
from fxterm.venues.fxspotstream.tags import Tag


def parties(trader: str | None, lps: Iterable[str]) -> list[Fields]:
    named = [(trader, TRADER_ROLE)]
    named += [(lp, LP_ROLE) for lp in dict.fromkeys(lps)]
    return [{Tag.PartyID: name, Tag.PartyIDSource: "D", Tag.PartyRole: role} for name, role in named if name]
