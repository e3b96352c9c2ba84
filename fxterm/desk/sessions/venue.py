"""The configured venues while they run: their FIX sessions, their securities and their LPs."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from itertools import islice

from fxterm.config import limits
from fxterm.config.connection import Role
from fxterm.config.models import VenueConfig
from fxterm.desk.sessions.suspension import Suspension
from fxterm.desk.sessions.venue_positions import VenuePositions
from fxterm.domain.clock import Clock
from fxterm.domain.dates import trade_date
from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.instruments import Instrument, Security
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.fix.session import FixSession
from fxterm.venues.events import LpStatus, Securities
from fxterm.venues.registry import DIALECTS

_RESENDING = 1.0  # seconds after a logon in which missed execution reports arrive


class Venue:
    """One venue's running state: its dialect, sessions, securities and LPs.

    Any thread may read `securities` and `lps`, because they are replaced and never changed in place.
    """

    def __init__(self, name: str, config: VenueConfig, clock: Clock) -> None:
        self.name = name
        self.config = config
        self.dialect = DIALECTS[config.dialect](name, config, clock)
        self.capabilities = self.dialect.capabilities
        self.dictionary = self.dialect.dictionary.extended(config.extra_group_tags, config.extra_message_types)
        self.feed = self.dialect.new_feed()
        self.sessions: dict[Role, FixSession] = {}  # two roles may share one
        self.opened: set[Role] = set()  # the sessions on which the venue takes requests at this logon
        self.trading_since = 0.0  # when its trading session last opened, on the monotonic clock
        self.securities: dict[Instrument, Security] = {}
        self.lps: dict[str, bool] = {}
        self.reports_lps = False  # until it does, they are inferred from its books
        self.positions = VenuePositions()
        self.is_reconciled = not self.capabilities.reconciles  # at this logon
        self.may_have_lost_deals = False  # our records may be behind, and it has yet to resend what they lack
        self.suspensions: tuple[Suspension, ...] = ()  # replaced, and never changed in place
        self.dialect.skew = self._trading_skew
        self._clock = clock
        self._list_is_whole = False
        self._listed_at: dict[Instrument, datetime] = {}
        if configured := self.dialect.configured_securities():
            self.add_securities(Securities(configured))

    @property
    def own_sessions(self) -> list[FixSession]:
        """Each of its sessions, once."""
        return list(dict.fromkeys(self.sessions.values()))

    def roles_of(self, session: FixSession) -> list[Role]:
        return [role for role, each in self.sessions.items() if each is session]

    def is_ready(self, role: Role) -> bool:
        return role in self.opened and self.sessions[role].up

    @property
    def may_owe_reports(self) -> bool:
        """Whether an order that rests there may have filled without our having heard."""
        if not self.is_ready(Role.TRADING) or self.sessions[Role.TRADING].is_catching_up:
            return True
        return not self.is_reconciled or self._clock.monotonic() - self.trading_since < _RESENDING

    def obstacle(self, role: Role) -> str | None:
        """Why no new order or request can be sent on that session, if there is a reason."""
        obstacle = self.session_obstacle(role)
        if obstacle is None and role is Role.TRADING and not self.is_reconciled:
            return f"{self.sessions[role]} is checking its orders and positions against ours"
        return obstacle

    def session_obstacle(self, role: Role) -> str | None:
        """Why no message at all can be sent on that session, not even a cancel, if there is a reason."""
        session = self.sessions.get(role)
        if session is None:
            return f"{self.name} has no {role} connection in sessions.toml"
        if not session.up:
            return f"{session} is down: {session.reason}"
        if role not in self.opened:
            return f"{session} is waiting for the venue to open the session"
        return None

    def require_ready(self, role: Role) -> None:
        if obstacle := self.obstacle(role):
            raise Refusal(f"{obstacle}.")

    def why_suspended(self, request: OrderRequest) -> str | None:
        """Why the order cannot go there, if the venue's profile is under suspicion."""
        for suspension in self.suspensions:
            if suspension.blocks(request):
                return f"{self.name} is SUSPENDED: {suspension.reason}. When that is put right, type resume {self.name}"
        return None

    def require_unsuspended(self, request: OrderRequest) -> None:
        if reason := self.why_suspended(request):
            raise Refusal(f"{reason}.")

    def price_fault(self, role: Role = Role.MARKET_DATA) -> str | None:
        """Why no price from that session is live, if there is a reason."""
        if not self.is_ready(role):
            return "disconnected"
        session = self.sessions[role]
        if session.quiet > self.config.silent_after:
            return "silent"
        if session.lag > self.config.max_lag:
            return "behind"
        return None

    def security(self, instrument: Instrument) -> Security | None:
        return self._listed(instrument) or self.dialect.configured_rules(instrument.pair)

    def _listed(self, instrument: Instrument) -> Security | None:
        return self.securities.get(instrument) or self.securities.get(Instrument(instrument.pair))

    def lists(self, instrument: Instrument) -> bool:
        """Whether the venue may have the instrument. One that has sent no complete security list may have anything."""
        return not (self._list_is_whole and self.securities) or self._listed(instrument) is not None

    def require_listed(self, instrument: Instrument) -> None:
        if self.lists(instrument):
            return
        text = f"{self.name} does not list {instrument.pair}"
        if self.dialect.symbol(instrument):
            raise Refusal(f"{text}.")
        raise Refusal(f"{text}: {self.dialect.why_unlisted(instrument)}.")

    def listed_spot_date(self, pair: Pair) -> date | None:
        """The security list's spot date, unless the trade date has rolled since the list came."""
        spot = Instrument(pair)
        listed_at = self._listed_at.get(spot)
        if listed_at is None or trade_date(pair, listed_at) != trade_date(pair, self._clock.now()):
            return None
        return self.securities[spot].value_date

    def add_securities(self, fragment: Securities) -> None:
        merged = self.securities | {security.instrument: security for security in fragment.items}
        self.securities = dict(islice(merged.items(), limits.SECURITIES))
        now = self._clock.now()
        for security in fragment.items:
            if security.value_date and security.instrument in self.securities:
                self._listed_at[security.instrument] = now
        self._list_is_whole = fragment.complete

    def set_lps(self, status: LpStatus) -> None:
        known = self.lps if self.reports_lps else {}
        if status.complete:
            known = dict.fromkeys(known, False)
        self.lps = dict(islice((known | dict(status.up)).items(), limits.LPS))
        self.reports_lps = True

    def lp_named(self, typed: str) -> str | None:
        return next((lp for lp in self.lps if lp.casefold() == typed.casefold()), None)

    def _trading_skew(self) -> float:
        session = self.sessions.get(Role.TRADING)
        return session.skew if session else 0.0


class Venues(Mapping[str, Venue]):
    """Every configured venue, by the trader's name for it. The venue of an old order may be missing."""

    def __init__(self, configs: Mapping[str, VenueConfig], clock: Clock) -> None:
        self._by_name = {name: Venue(name, config, clock) for name, config in configs.items()}
        self._listed: tuple[Instrument, ...] = ()
        self._listed_from: list[dict[Instrument, Security]] = [{} for _ in self]

    def __getitem__(self, name: str) -> Venue:
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    @property
    def sessions(self) -> list[FixSession]:
        return [session for venue in self._by_name.values() for session in venue.own_sessions]

    def named(self, name: str) -> Venue:
        """The venue whose name the trader typed. An unknown name is refused."""
        if name not in self._by_name:
            raise Refusal(f"There is no venue '{name}'.{suggest(name, self)} Yours: {', '.join(self)}.")
        return self._by_name[name]

    def margin_venue_of(self, account: str) -> Venue | None:
        """The venue at which that account is a margin account. Nothing dealt elsewhere can be in the account."""
        own = (venue for venue in self._by_name.values() if venue.config.rolls and venue.config.account == account)
        return next(own, None)

    def chosen(self, name: str) -> list[Venue]:
        """The venue named, or all of them."""
        return [self.named(name)] if name else list(self._by_name.values())

    def of(self, request: OrderRequest) -> list[Venue]:
        """Those of the order's venues that are still configured."""
        return [self._by_name[name] for name in request.venues if name in self._by_name]

    def usable_for(self, request: OrderRequest) -> tuple[str, ...]:
        """The venues of a synthetic order that are still configured, and would not book it to another account."""
        venues = (venue for venue in self.of(request) if request.account or not venue.config.account)
        return tuple(venue.name for venue in venues if venue.dialect.takes_account(request.account))

    def among(self, names: Sequence[str]) -> list[Venue]:
        """The venues named, or all of them."""
        return [self.named(name) for name in names or self._by_name]

    def listed(self) -> tuple[Instrument, ...]:
        """Every instrument that any venue lists."""
        lists = [venue.securities for venue in self._by_name.values()]
        if any(new is not old for new, old in zip(lists, self._listed_from, strict=True)):
            self._listed = tuple(dict.fromkeys(instrument for securities in lists for instrument in securities))
            self._listed_from = lists
        return self._listed


def order_role(request: OrderRequest) -> Role:
    """The role of the session on which an order is sent."""
    return Role.RFS_TRADING if request.type is OrderType.RFS else Role.TRADING
