"""The commands that change what the screen shows."""

import re
import threading
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from fxterm.commands import requests
from fxterm.commands.grammar import Command
from fxterm.config.paths import open_private
from fxterm.desk.bus import Severity
from fxterm.desk.journal import export
from fxterm.desk.journal.reader import SORTS, History, read_filters
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import parse_amount, short
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import SPOT
from fxterm.ui.context import Context, Question
from fxterm.ui.help import help_page
from fxterm.ui.layout import ladder_name
from fxterm.ui.memory import Watch
from fxterm.ui.theme import Theme
from fxterm.venues import inspector

CURVE = ("1W", "2W", "1M", "2M", "3M", "6M", "9M", "1Y", "2Y")
Job = Callable[[Callable[[], Any], Callable[[Any], None]], None]


def apply_watch(context: Context, watch: Watch) -> None:
    """Runs on the desk's thread."""
    if watch.wanted:
        context.desk.market.watch(watch.instrument, watch.venue, watch.options)
    else:
        context.desk.market.unwatch(watch.instrument, watch.venue)


class ViewCommands:
    def __init__(self, context: Context, job: Job, leave: Callable[[], None]) -> None:
        self._ctx, self._desk, self._job, self._leave = context, context.desk, job, leave

    def run(self, command: Command) -> None:
        getattr(self, f"_{command.verb}")(command)

    def _watch(self, command: Command) -> None:
        tenor = command.args[1] if len(command.args) > 1 else command.option("tenor")
        watch = Watch(
            requests.instrument(command.args[0], tenor), command.venue, command.extras, command.verb == "watch"
        )
        if watch.wanted and not watch.options and self._desk.market.books(watch.instrument, watch.venue):
            self._ctx.show(watch.instrument)  # at once, so that the next key finds it
        self._change(watch, show=watch.wanted)

    _unwatch = _watch

    def _change(self, watch: Watch, *, show: bool) -> None:
        def done(_: object) -> None:
            self._ctx.memory.remember(watch)
            if show:
                self._ctx.show(watch.instrument)

        self._ctx.armed = False
        self._job(lambda: apply_watch(self._ctx, watch), done)

    def _curve(self, command: Command) -> None:
        active = self._ctx.instrument
        if not command.args and active is None:
            raise Refusal("Say which pair.")
        pair = Pair.parse(command.args[0]) if command.args or active is None else active.pair
        if not any(venue.can.swaps for venue in self._desk.venues.values()):
            raise Refusal("No venue here streams swaps. Watch an outright, as in: watch eurusd 1M")
        if active is None or active.pair != pair:
            self._change(Watch(Instrument(pair)), show=True)
        for tenor in CURVE:
            self._change(Watch(Instrument(pair, SPOT, tenor)), show=False)
        self._ctx.go("curve")

    def _amount(self, command: Command) -> None:
        self._ctx.set_amount(parse_amount(command.args[0]))

    def _arm(self, command: Command) -> None:
        ctx = self._ctx
        if ctx.instrument is None or (reason := self.arming_obstacle()):
            raise Refusal(f"One-key dealing cannot be armed: {reason if ctx.instrument else 'no pair is open'}.")

        def arm() -> None:
            ctx.go(ladder_name(ctx.active))
            ctx.armed = True

        keys, idle = (
            f"{ctx.keymap.key('ladder_buy')} and {ctx.keymap.key('ladder_sell')}",
            self._desk.config.ui.disarm_after,
        )
        lines = [
            (
                f"{keys} in the ladder will deal {short(ctx.amount)} {ctx.instrument} at once, with no question.",
                "warning bold",
            ),
            (f"It ends with Escape, another pair, a disconnection, or {idle:g} s without a key.", ""),
        ]
        ctx.dialog = Question("Arm one-key dealing", lines, "arm", arm)

    def arming_obstacle(self) -> str:
        if self._desk.risk.killed:
            return "trading is killed"
        books = self._desk.market.books(self._ctx.instrument, self._ctx.ladder.venue) if self._ctx.instrument else ()
        return "" if any(not book.stale for book in books) else "its prices are not live"

    def _disarm(self, command: Command) -> None:
        self._ctx.armed = False

    def _ack(self, command: Command) -> None:
        self._ctx.alarms.clear()

    def _filter(self, command: Command) -> None:
        self._ctx.query = replace(self._ctx.query, filters=read_filters(command.options))
        self._show_blotter()

    def _sort(self, command: Command) -> None:
        column, *rest = (word.lower() for word in command.args)
        if column not in SORTS or rest not in ([], ["up"], ["down"]):
            raise Refusal(f"Write: sort {'|'.join(SORTS)} [up|down]")
        descending = rest == ["down"] if rest else column in ("time", "amount")
        self._ctx.query = replace(self._ctx.query, sort=column, descending=descending)
        self._show_blotter()

    def _show_blotter(self) -> None:
        self._ctx.go("fills" if self._ctx.memory.tab == "fills" else "orders")

    def _export(self, command: Command) -> None:
        kind, desk, filters = command.args[0].lower(), self._desk, self._ctx.query.filters
        if kind not in ("csv", "json"):
            raise Refusal("Write: export csv|json [FILE]")
        name = command.args[1] if len(command.args) > 1 else f"fills-{datetime.now(UTC):%Y%m%d-%H%M%S}.{kind}"
        try:
            path = Path(name).expanduser().absolute()
            file = open(path, "x", encoding="utf-8", newline="", opener=open_private)  # noqa: SIM115 - write() closes it
        except (OSError, RuntimeError) as error:
            raise Refusal(f"{name} cannot be written: {getattr(error, 'strerror', error)}.") from None

        def write() -> None:
            history = History(desk.state_dir)
            try:
                with file:
                    count = export.write_fills(history.standing_fills(filters), kind, file)
                desk.bus.publish(Severity.GOOD, f"Exported {count:,} fill(s) to {path}")
            except (OSError, Refusal) as error:
                desk.bus.publish(Severity.ALARM, f"The export to {path} is incomplete: {error}")
            finally:
                history.close()

        threading.Thread(target=write, name="export").start()

    def _log(self, command: Command) -> None:
        inspector.matcher(self._desk.history.names, kind=command.option("type"))  # refuses an unknown type
        self._ctx.log_filter = dict(command.options)
        self._ctx.go("fix")

    def _pnl(self, command: Command) -> None:
        if not re.fullmatch("[A-Z]{3}", ccy := command.args[0].upper()):
            raise Refusal(f"'{command.args[0][:20]}' is not a currency. Use three letters, such as EUR.")
        self._ctx.memory.pnl_currency = ccy
        self._ctx.go("positions")

    def _theme(self, command: Command) -> None:
        ctx = self._ctx
        ctx.theme = Theme(command.args[0].lower(), ctx.theme.depth)
        ctx.memory.theme, ctx.memory.config_theme = ctx.theme.name, self._desk.config.ui.theme

    def _help(self, command: Command) -> None:
        self._ctx.dialog = help_page(self._ctx, "")

    def _quit(self, command: Command) -> None:
        if self._desk.left_behind():
            self.ask_to_quit()
        else:
            self._leave()

    def ask_to_quit(self) -> None:
        lines = [("No order is open.", "")]
        if left := self._desk.left_behind():
            lines = [
                (f"{len(left)} order(s) are open. If you quit now:", "warning bold"),
                *((line, "") for line in left),
            ]
            lines.append(("To leave none, go back and type: cancel all", "dim"))
        self._ctx.dialog = Question("Quit", lines, "quit", self._leave)
