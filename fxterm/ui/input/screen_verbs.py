"""The verbs that change what the screen shows."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from fxterm.commands import grammar, suggestions
from fxterm.commands.suggestions import one_of
from fxterm.commands.verb import Line, Verb, by_name
from fxterm.desk.commands import Acknowledge, ExportFills, Watch
from fxterm.desk.views import SORTS
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import parse_amount, short
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import SPOT
from fxterm.ui.drawing.layout import ladder_name
from fxterm.ui.drawing.theme import Theme, theme_files
from fxterm.ui.input.help import help_page
from fxterm.ui.state import Question, ScreenState

CURVE = ("1W", "2W", "1M", "2M", "3M", "6M", "9M", "1Y", "2Y")


@dataclass(frozen=True, kw_only=True)
class ScreenVerb(Verb):
    """A verb that needs a screen."""

    run: Callable[[ScreenState, Line], None]


def _curve(ctx: ScreenState, line: Line) -> None:
    active = ctx.instrument
    if line.args:
        pair = Pair.parse(line.args[0])
    elif active:
        pair = active.pair
    else:
        raise Refusal("Say which pair.")
    if not any(venue.capabilities.swaps for venue in ctx.door.desk.venues()):
        raise Refusal("No venue here streams swaps. Watch an outright, as in: watch eurusd 1M")
    ctx.armed = False
    if active is None or active.pair != pair:
        ctx.run(grammar.write("watch", pair))
    for tenor in CURVE:
        ctx.send(Watch(Instrument(pair, SPOT, tenor)))
    ctx.go("curve")


def _amount(ctx: ScreenState, line: Line) -> None:
    ctx.set_amount(parse_amount(line.args[0]))


def _arm(ctx: ScreenState, line: Line) -> None:
    if ctx.instrument is None:
        raise Refusal("One-key dealing cannot be armed: no pair is open.")
    reason = arming_obstacle(ctx)
    if reason:
        raise Refusal(f"One-key dealing cannot be armed: {reason}.")

    def arm() -> None:
        ctx.go(ladder_name(ctx.active))
        ctx.armed = True

    keys = f"{ctx.keymap.key('ladder_buy')} and {ctx.keymap.key('ladder_sell')}"
    idle = ctx.door.config.ui.disarm_after
    warning = f"{keys} in the ladder will deal {short(ctx.amount)} {ctx.instrument} at once, with no question."
    ending = f"It ends with Escape, another pair, a disconnection, or {idle:g} s without a key."
    ctx.dialog = Question("Arm one-key dealing", [(warning, "warning bold"), (ending, "")], "arm", arm)


def arming_obstacle(ctx: ScreenState) -> str | None:
    if ctx.door.desk.status().killed:
        return "trading is killed"
    books = ctx.door.market.books(ctx.instrument, ctx.ladder.venue) if ctx.instrument else ()
    if all(book.stale for book in books):
        return "its prices are not live"
    return None


def _disarm(ctx: ScreenState, line: Line) -> None:
    ctx.armed = False


def _ack(ctx: ScreenState, line: Line) -> None:
    if ctx.alarms_seen:
        ctx.send(Acknowledge(ctx.alarms_seen[-1].number))


def _filter(ctx: ScreenState, line: Line) -> None:
    ctx.query = replace(ctx.query, filters=ctx.door.orders.filters(line.options))
    _show_blotter(ctx)


def _sort(ctx: ScreenState, line: Line) -> None:
    column = line.args[0].lower()
    direction = line.arg(1).lower()
    if column not in SORTS or direction not in ("", "up", "down"):
        raise Refusal(f"Write: sort {'|'.join(SORTS)} [up|down]")
    descending = direction == "down" if direction else column in ("time", "amount")
    ctx.query = replace(ctx.query, sort=column, descending=descending)
    _show_blotter(ctx)


def _show_blotter(ctx: ScreenState) -> None:
    ctx.go("fills" if ctx.memory.tab == "fills" else "orders")


def _export(ctx: ScreenState, line: Line) -> None:
    kind = line.args[0].lower()
    if kind not in ("csv", "json"):
        raise Refusal("Write: export csv|json [FILE]")
    name = line.arg(1) or f"fills-{ctx.door.now():%Y%m%d-%H%M%S}.{kind}"
    ctx.send(ExportFills(Path(os.path.expanduser(name)).absolute(), kind, ctx.query.filters))


def _log(ctx: ScreenState, line: Line) -> None:
    ctx.door.fix_log.check(line.options)
    ctx.log_filter = dict(line.options)
    ctx.go("fix")


def _pnl(ctx: ScreenState, line: Line) -> None:
    ccy = line.args[0].upper()
    if not re.fullmatch("[A-Z]{3}", ccy):
        raise Refusal(f"'{line.args[0][:20]}' is not a currency. Use three letters, such as EUR.")
    ctx.memory.pnl_currency = ccy
    ctx.go("positions")


def _theme(ctx: ScreenState, line: Line) -> None:
    ctx.theme = Theme(line.args[0].lower(), ctx.theme.depth)
    ctx.memory.theme = ctx.theme.name
    ctx.memory.config_theme = ctx.door.config.ui.theme


def _help(ctx: ScreenState, line: Line) -> None:
    ctx.dialog = help_page(ctx, "")


def _quit(ctx: ScreenState, line: Line) -> None:
    if ctx.door.orders.left_behind():
        ask_to_quit(ctx)
    else:
        ctx.leave()


def ask_to_quit(ctx: ScreenState) -> None:
    left = ctx.door.orders.left_behind()
    lines = [("No order is open.", "")]
    if left:
        lines = [(f"{len(left)} order(s) are open. If you quit now:", "warning bold")]
        lines += [(fate, "") for fate in left]
        lines.append(("To leave none, go back and type: cancel all", "dim"))
    ctx.dialog = Question("Quit", lines, "quit", ctx.leave)


SCREEN_VERBS = by_name(
    ScreenVerb(
        name="curve",
        usage="[PAIR]",
        help="Stream swap points by tenor",
        most=1,
        suggestions=(suggestions.pairs,),
        run=_curve,
    ),
    ScreenVerb(
        name="amount",
        usage="AMOUNT",
        help="Set the ticket's amount",
        least=1,
        most=1,
        suggestions=(suggestions.amounts,),
        run=_amount,
    ),
    ScreenVerb(name="arm", help="Let b and s deal at one key", run=_arm),
    ScreenVerb(name="disarm", help="End one-key dealing", run=_disarm),
    ScreenVerb(name="ack", help="Acknowledge alarms", run=_ack),
    ScreenVerb(
        name="filter",
        usage="[pair= venue= side= lp= state= day= from= to=]",
        help="Filter the blotter; with nothing, clear the filter",
        options=("pair", "venue", "side", "lp", "state", "day", "from", "to"),
        run=_filter,
    ),
    ScreenVerb(
        name="sort",
        usage="time|pair|venue|side|amount|lp|state [up|down]",
        help="Sort the blotter",
        least=1,
        most=2,
        suggestions=(one_of(*SORTS), one_of("up", "down")),
        run=_sort,
    ),
    ScreenVerb(
        name="export",
        usage="csv|json [FILE]",
        help="Write the filtered fills to a new file",
        least=1,
        most=2,
        suggestions=(one_of("csv", "json"),),
        run=_export,
    ),
    ScreenVerb(
        name="log",
        usage="[order= type= venue=]",
        help="Show FIX messages",
        options=("order", "type", "venue"),
        run=_log,
    ),
    ScreenVerb(name="pnl", usage="CURRENCY", help="Show P&L in that currency", least=1, most=1, run=_pnl),
    ScreenVerb(
        name="theme",
        usage="NAME",
        help="Change the colours",
        least=1,
        most=1,
        suggestions=(lambda door: theme_files(),),
        run=_theme,
    ),
    ScreenVerb(name="help", help="Show keys and commands", run=_help),
    ScreenVerb(name="quit", help="Log out and leave", run=_quit),
)
