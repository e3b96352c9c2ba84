"""Textbook FIX 4.4. Its quirks include the habits of venues that have no profile of their own."""

from fxterm.sim.quirks import ON_AMENDMENTS, Quirk
from fxterm.sim.standard import habits
from fxterm.sim.standard.codes import IMMEDIATE, MARKET_DATA, RESTING, TRADING, OrdType, Std, TimeInForce
from fxterm.sim.standard.profile import (
    Feed,
    OrderHabits,
    PriceHabits,
    Profile,
    ReportHabits,
    SessionHabits,
    SymbolHabits,
)
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Connection

_ORDER = (Tag.ClOrdID, Tag.Symbol, Tag.Side, Tag.TransactTime, Tag.OrderQty)
REQUIRED: dict[str, tuple[int, ...]] = {
    "V": (Tag.MDReqID, Tag.SubscriptionRequestType, Tag.MarketDepth, Std.NoMDEntryTypes, Tag.NoRelatedSym, Tag.Symbol),
    "x": (Tag.SecurityReqID, Tag.SecurityListRequestType),
    "D": (*_ORDER, Tag.OrdType),
    "F": (*_ORDER, Tag.OrigClOrdID),
    "G": (*_ORDER, Tag.OrigClOrdID, Tag.OrdType),
    "H": (Tag.ClOrdID, Tag.Symbol, Tag.Side),
    "AF": (Std.MassStatusReqID, Std.MassStatusReqType),
    "AN": (Std.PosReqID, Std.PosReqType, Tag.Account, Std.AccountType, Std.ClearingBusinessDate, Tag.TransactTime),
}

PROFILE = Profile(
    name="standard",
    lps=("BANKA", "BANKB", "BANKC"),
    session=SessionHabits(
        comp_id="VENUE",
        connections=(Connection(MARKET_DATA, 9500, "MD.CLIENT"), Connection(TRADING, 9510, "TRD.CLIENT", durable=True)),
        required=REQUIRED,
        needs_username=False,
        prices_on_trading=True,
    ),
    symbols=SymbolHabits(settles=True),
    prices=PriceHabits(Feed.INCREMENTS, entry_tags=(Tag.MDEntryOriginator,), needs_update_type=True),
    orders=OrderHabits(
        lifetimes=dict.fromkeys(OrdType, tuple(TimeInForce)) | {OrdType.MARKET: (*RESTING, *IMMEDIATE)},
    ),
    reports=ReportHabits(
        tags=(Tag.Account, Tag.Currency, Tag.TimeInForce, Tag.ExpireTime, Tag.TradeDate, Tag.OrdRejReason),
        pending_when_slow=True,
    ),
    quirks=(
        *habits.QUIRKS,
        *ON_AMENDMENTS,
        Quirk.OTHER_DATES,
        Quirk.BUST,
        Quirk.NEW_SNAPSHOT,
        Quirk.UNSORTED_BOOK,
        Quirk.EMPTY_ENTRY,
        Quirk.NEW_FOR_CHANGE,
        Quirk.UNKNOWN_DELETE,
        Quirk.MATURITY_DATE,
        Quirk.BARE_REJECT,
        Quirk.STATUS_REPLACED,
        Quirk.STATUS_CALCULATED,
        Quirk.PENDING_ONLY,
        Quirk.FILLED_WITH_LEAVES,
        Quirk.OTHER_EXEC_TYPES,
        Quirk.PRICE_ON_ACK,
        Quirk.TERM_CURRENCY,
        Quirk.LOCAL_TIME,
    ),
)
