"""One configured venue while it runs: its connections, its securities and its LPs."""

from datetime import UTC, date, datetime
from itertools import islice

from fxterm.config import limits
from fxterm.config.connection import Role
from fxterm.config.models import VenueConfig
from fxterm.domain.dates import trade_date
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Security
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.fix.link import Link
from fxterm.venues.events import LpStatus, Securities
from fxterm.venues.registry import DIALECTS


class Venue:
    def __init__(self, name: str, config: VenueConfig) -> None:
        self.name, self.config = name, config
        self.dialect = DIALECTS[config.dialect](name, config)
        self.can = self.dialect.capabilities
        self.dictionary = self.dialect.dictionary.extended(config.extra_group_tags, config.extra_message_types)
        self.feed = self.dialect.feed_type(name)
        self.links: dict[Role, Link] = {}
        self.ready: dict[Role, bool] = {}  # a role is here once the venue has said, at this logon, whether it is open
        # These two are replaced and never changed in place, so the screen reads them without a lock.
        self.securities: dict[Instrument, Security] = {}
        self.lps: dict[str, bool] = {}
        self._list_is_whole = False
        self._listed_at: dict[Instrument, datetime] = {}
        self.reports_lps = False  # until it does, they are inferred from its books

    def why_not(self, role: Role) -> str:
        """Why nothing can be sent on that connection now."""
        if (link := self.links.get(role)) is None:
            return f"{self.name} has no {role} connection in sessions.toml"
        if not link.up:
            return f"{link} is down: {link.reason}"
        return "" if self.ready.get(role) else f"{link} is waiting for the venue to open the session"

    def link(self, role: Role) -> Link:
        if reason := self.why_not(role):
            raise Refusal(f"{reason}.")
        return self.links[role]

    def price_fault(self, role: Role = Role.MARKET_DATA) -> str:
        """Why no price from that connection is live."""
        link = self.links.get(role)
        if link is None or not link.up or not self.ready.get(role):
            return "disconnected"
        if link.quiet > self.config.silent_after:
            return "silent"
        return "behind" if link.lag > self.config.max_lag else ""

    def security(self, instrument: Instrument) -> Security | None:
        return self.securities.get(instrument) or self.securities.get(Instrument(instrument.pair))

    def lists(self, instrument: Instrument) -> bool:
        """A venue that has sent no list, or only part of one, may have anything."""
        return not (self._list_is_whole and self.securities) or self.security(instrument) is not None

    def listed_spot_date(self, pair: Pair) -> date | None:
        """The security list's spot date, unless the trade date has rolled since the list came."""
        spot = Instrument(pair)
        listed_at = self._listed_at.get(spot)
        if listed_at is None or trade_date(pair, listed_at) != trade_date(pair, datetime.now(UTC)):
            return None
        return self.securities[spot].value_date

    def add_securities(self, fragment: Securities) -> None:
        merged = self.securities | {security.instrument: security for security in fragment.items}
        self.securities = dict(islice(merged.items(), limits.SECURITIES))
        now = datetime.now(UTC)
        for security in fragment.items:
            if security.value_date and security.instrument in self.securities:
                self._listed_at[security.instrument] = now
        self._list_is_whole = fragment.complete

    def set_lps(self, status: LpStatus) -> None:
        if not self.reports_lps:
            self.lps, self.reports_lps = {}, True
        merged = (dict.fromkeys(self.lps, False) if status.complete else self.lps) | dict(status.up)
        self.lps = dict(islice(merged.items(), limits.LPS))

    def lp_named(self, typed: str) -> str | None:
        return next((lp for lp in self.lps if lp.casefold() == typed.casefold()), None)


def order_role(request: OrderRequest) -> Role:
    return Role.RFS_TRADING if request.type is OrderType.RFS else Role.TRADING
