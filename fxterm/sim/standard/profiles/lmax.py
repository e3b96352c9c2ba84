"""LMAX in London: numbered instruments, dealt in contracts."""

from decimal import Decimal

from fxterm.sim.quirks import ON_AMENDMENTS
from fxterm.sim.standard import habits
from fxterm.sim.standard.codes import IMMEDIATE, MARKET_DATA, RESTING, TRADING, OrdType, Std
from fxterm.sim.standard.profile import (
    Feed,
    OrderHabits,
    PriceHabits,
    Profile,
    ReportHabits,
    SessionHabits,
    SymbolHabits,
)
from fxterm.sim.standard.profiles.textbook import REQUIRED
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Connection

_SECURITY_IDS = {
    "EUR/USD": "4001",
    "GBP/USD": "4002",
    "EUR/GBP": "4003",
    "USD/JPY": "4004",
    "EUR/CHF": "4011",
    "EUR/JPY": "4006",
    "AUD/USD": "4007",
    "USD/CHF": "4010",
    "USD/CAD": "4013",
    "XAU/USD": "100637",
}
_REQUIRED = {
    msg_type: (*(tag for tag in REQUIRED[msg_type] if tag != Tag.Symbol), Std.SecurityID, Std.SecurityIDSource)
    for msg_type in "VDFGH"
}

PROFILE = Profile(
    name="lmax-london",
    lps=("exchange",),
    session=SessionHabits(
        comp_id="LMXBD",
        connections=(
            Connection(MARKET_DATA, 9600, "CLIENT", venue_comp_id="LMXBDM"),
            Connection(TRADING, 9610, "CLIENT", durable=True),
        ),
        required=_REQUIRED,
        forbidden=dict.fromkeys(_REQUIRED, (Tag.Symbol,)),
        messages_per_second=1000,
    ),
    symbols=SymbolHabits(
        security_ids=_SECURITY_IDS, contract=Decimal(10_000), metal_contract=Decimal(10), step=Decimal("0.1")
    ),
    prices=PriceHabits(Feed.SNAPSHOTS, entry_tags=(Tag.MDEntryDate, Tag.MDEntryTime)),
    orders=OrderHabits(
        lifetimes={
            OrdType.MARKET: IMMEDIATE,
            OrdType.LIMIT: (*RESTING, *IMMEDIATE),
            OrdType.STOP: RESTING,
            OrdType.STOP_LIMIT: RESTING,
        },
        id_pattern=r".{1,20}",
        cancels_on_disconnect=True,
        replaceable=(OrdType.LIMIT,),
        can_change_lifetime=False,
    ),
    reports=ReportHabits(
        tags=(Tag.Account, Tag.TimeInForce, Tag.SecondaryExecID, Tag.OrdRejReason),
        on_rejection={Tag.OrderID: "0", Tag.Side: "7", Tag.OrderQty: None, Tag.OrdType: None, Tag.OrdRejReason: "0"},
        on_unknown_order={Tag.OrderID: "0", Tag.OrderQty: "0"},
        bare_cancel_rejects=True,
    ),
    quirks=(*habits.QUIRKS, *ON_AMENDMENTS),
)
