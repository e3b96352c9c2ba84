"""Centroid: a bridge that gives one ExecID to all of an order's reports."""

from fxterm.sim.quirks import ON_AMENDMENTS, Quirk
from fxterm.sim.standard import habits
from fxterm.sim.standard.codes import IMMEDIATE, MARKET_DATA, TRADING, OrdType, TimeInForce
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
    name="centroid",
    lps=("bridge",),
    session=SessionHabits(
        comp_id="CENTROID_SOL",
        connections=(Connection(MARKET_DATA, 9800, "MD_CLIENT"), Connection(TRADING, 9810, "TD_CLIENT", durable=True)),
        required={
            "V": REQUIRED["V"],
            "D": (*REQUIRED["D"], Tag.Account),
            "F": (*REQUIRED["F"], Tag.Account),
            "G": (*REQUIRED["G"], Tag.Account),
            "H": (Tag.ClOrdID, Tag.Account),
        },
        resets={MARKET_DATA: True, TRADING: False},
    ),
    symbols=SymbolHabits(separator=""),
    prices=PriceHabits(Feed.SNAPSHOTS, entry_tags=(Tag.MDEntryTime,), least_depth=1),
    orders=OrderHabits(
        lifetimes=dict.fromkeys((OrdType.MARKET, OrdType.LIMIT, OrdType.STOP), (TimeInForce.GTC, *IMMEDIATE)),
        id_pattern=r"[A-Za-z0-9._-]{1,64}",
        cancellable=(OrdType.LIMIT,),
        replaceable=(OrdType.LIMIT,),
    ),
    reports=ReportHabits(
        tags=(Tag.Account, Tag.TimeInForce, Tag.OrdRejReason),
        exec_ids=ExecIds.ORDER_ID,
        average_digits=0,
        pads_numbers=True,
        old_fill_types=True,
    ),
    quirks=(*habits.QUIRKS, *ON_AMENDMENTS, Quirk.UNSORTED_BOOK),
)
