"""Screen verbs for the lists: the blotter, the FIX inspector and the positions."""

import os
import re
from dataclasses import replace

from fxterm.commands.suggestions import one_of
from fxterm.commands.verb import ParsedLine
from fxterm.desk.commands import ExportFills
from fxterm.desk.views import FILTERS, SORTS
from fxterm.domain.errors import Refusal
from fxterm.ui.actions.verbs.verb import ScreenVerb
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState


def _filter(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    state.query = replace(state.query, filters=state.api.orders.filters(line.options))
    _show_blotter(state)


def _sort(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    column = line.args[0].lower()
    direction = line.arg(1).lower()
    if column not in SORTS or direction not in ("", "up", "down"):
        raise Refusal(f"Write: sort {'|'.join(SORTS)} [up|down]")
    if not direction and column in ("time", "amount"):
        direction = "down"
    state.query = replace(state.query, sort=column, descending=direction == "down")
    _show_blotter(state)


def _show_blotter(state: ScreenState) -> None:
    state.go("fills" if state.saved.tab == "fills" else "orders")


def _export(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    kind = line.args[0].lower()
    if kind not in ("csv", "json"):
        raise Refusal("Write: export csv|json [FILE]")
    name = line.arg(1) or f"fills-{state.api.now():%Y%m%d-%H%M%S}.{kind}"
    path = (state.folder / os.path.expanduser(name)).absolute()
    runner.send(ExportFills(path, kind, state.query.by_dealt_side().filters))


def _log(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    state.api.fix_log.check(line.options)
    state.log_filter = dict(line.options)
    state.go("fix")


def _pnl(state: ScreenState, runner: Runner, line: ParsedLine) -> None:
    ccy = line.args[0].upper()
    if not re.fullmatch("[A-Z]{3}", ccy):
        raise Refusal(f"'{line.args[0][:20]}' is not a currency. Use three letters, such as EUR.")
    state.saved.pnl_currency = ccy
    state.go("positions")


VERBS = (
    ScreenVerb(
        name="filter",
        usage="[pair= venue= side= lp= account= state= day= from= to=]",
        help="Filter the blotter; with nothing, clear the filter",
        options=FILTERS,
        run=_filter,
    ),
    ScreenVerb(
        name="sort",
        usage="time|pair|venue|side|amount|lp|state [up|down]",
        help="Sort the blotter",
        min_args=1,
        max_args=2,
        suggestions=(one_of(*SORTS), one_of("up", "down")),
        run=_sort,
    ),
    ScreenVerb(
        name="export",
        usage="csv|json [FILE]",
        help="Write the filtered fills to a new file",
        min_args=1,
        max_args=2,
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
    ScreenVerb(name="pnl", usage="CURRENCY", help="Show P&L in that currency", min_args=1, max_args=1, run=_pnl),
)
