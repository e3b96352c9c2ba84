"""PrimeXM: prices in mass quotes, and orders that cannot be amended."""

from fxterm.sim.quirks import Quirk
from fxterm.sim.standard import habits
from fxterm.sim.standard.codes import IMMEDIATE, MARKET_DATA, TRADING, OrdType, Std, TimeInForce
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
    name="primexm",
    lps=("0", "1", "2"),
    session=SessionHabits(
        comp_id="XC1",
        connections=(Connection(MARKET_DATA, 9900, "Q001"), Connection(TRADING, 9910, "T001", resends=True)),
        required={
            "V": tuple(tag for tag in REQUIRED["V"] if tag != Std.NoMDEntryTypes),
            "b": (Tag.QuoteID,),
            "x": REQUIRED["x"],
            "D": (*REQUIRED["D"], Tag.Account),
            "F": (Tag.ClOrdID,),
            "H": (Tag.ClOrdID,),
        },
        forbidden={"V": (Std.NoMDEntryTypes,), "F": (Tag.OrigClOrdID,)},
        resets={MARKET_DATA: True, TRADING: True},
    ),
    symbols=SymbolHabits(settles=True),
    prices=PriceHabits(Feed.MASS_QUOTES, entry_tags=(Tag.QuoteEntryID, Std.Issuer)),
    orders=OrderHabits(
        lifetimes=dict.fromkeys((OrdType.MARKET, OrdType.LIMIT, OrdType.STOP), (TimeInForce.GTC, *IMMEDIATE)),
        usual_lifetime=TimeInForce.GTC,
        has_time_to_live=True,
        cancel_has_own_id=False,
    ),
    reports=ReportHabits(
        tags=(Tag.Currency,),
        constants={Tag.MinQty: "0"},
        on_rejection={Tag.OrderID: "0", Tag.AvgPx: None, Tag.TransactTime: None},
        on_unknown_order={Tag.OrderID: "0"},
        exec_ids=ExecIds.FILLS_ONLY,
        average_digits=0,
    ),
    quirks=(*habits.QUIRKS, Quirk.OTHER_DATES, Quirk.NEW_SNAPSHOT, Quirk.EMPTY_ENTRY),
)
