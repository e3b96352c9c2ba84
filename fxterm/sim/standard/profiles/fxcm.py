"""FXCM: a margin account with positions, prices without sizes, and each fill told twice."""

from decimal import Decimal

from fxterm.sim.quirks import ON_AMENDMENTS, Quirk
from fxterm.sim.standard import habits
from fxterm.sim.standard.codes import IMMEDIATE, MARKET_DATA, RESTING, TRADING, OrdType, Std
from fxterm.sim.standard.profile import (
    ExecIds,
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

PROFILE = Profile(
    name="fxcm",
    lps=("desk",),
    session=SessionHabits(
        comp_id="FXCM",
        connections=(
            Connection(MARKET_DATA, 9700, "MD_CLIENT"),
            Connection(TRADING, 9710, "CLIENT", resends=True),
        ),
        required={
            "V": REQUIRED["V"],
            "g": (Tag.TradSesReqID, Tag.SubscriptionRequestType),
            "D": (*REQUIRED["D"], Tag.Account, Std.HandlInst),
            "F": (*REQUIRED["F"], Tag.Account, Tag.OrderID),
            "G": (*REQUIRED["G"], Tag.Account, Tag.OrderID, Std.HandlInst),
            "H": REQUIRED["H"],
            "AF": REQUIRED["AF"],
            "AN": tuple(tag for tag in REQUIRED["AN"] if tag != Std.ClearingBusinessDate),
        },
        resets={MARKET_DATA: True, TRADING: True},
        needs_sub_id=True,
        prices_on_trading=True,
    ),
    symbols=SymbolHabits(largest=Decimal(50_000_000)),
    prices=PriceHabits(
        Feed.TOP, entry_tags=(Tag.MDEntryDate, Tag.MDEntryTime, Std.QuoteCondition, Tag.QuoteEntryID, Std.QuoteType)
    ),
    orders=OrderHabits(
        lifetimes={
            OrdType.MARKET: (*RESTING, *IMMEDIATE),
            OrdType.LIMIT: (*RESTING, *IMMEDIATE),
            OrdType.STOP: RESTING,
            OrdType.STOP_LIMIT: (*RESTING, *IMMEDIATE),
        },
        has_market_range=True,
        checks_crossing=True,
        can_hedge=True,
        finds_by_order_id=True,
    ),
    reports=ReportHabits(
        tags=(Tag.Account, Tag.Currency, Tag.TimeInForce, Tag.OrdRejReason, Tag.NoPartyIDs, Std.FXCMPosID),
        constants={Tag.TradingSessionID: "FXCM"},
        exec_ids=ExecIds.REUSED,
        tells_fills_twice=True,
        prices_before_fills=True,
        status_replaced=True,
        pending_before_cancel=True,
    ),
    quirks=(*habits.QUIRKS, *ON_AMENDMENTS, Quirk.NEW_FOR_CHANGE),
)
