"""The state that the panes, the keys and the verbs of one screen share."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from pathlib import Path

from fxterm.desk.api import DeskApi
from fxterm.desk.events import Notice, Severity
from fxterm.desk.views import Query, Rfs
from fxterm.domain.instruments import Instrument
from fxterm.domain.pairs import Pair
from fxterm.ui.drawing.layout import LADDER, MAX_LADDERS
from fxterm.ui.drawing.theme import Theme
from fxterm.ui.safety.arming import Arming
from fxterm.ui.safety.display_history import DisplayHistory, Keystroke
from fxterm.ui.saved_state import LadderView, SavedState
from fxterm.ui.state.command_line import CommandLine
from fxterm.ui.state.dialogs import Confirmation, Menu, Page
from fxterm.ui.state.keys import Keymap
from fxterm.ui.state.notices import Notices


class ScreenState:
    """The state of one screen: what is open, selected and being typed. The desk keeps the trading state."""

    def __init__(self, api: DeskApi, saved: SavedState, keymap: Keymap, theme: Theme, tabs: Mapping[str, str]) -> None:
        """`tabs` gives the title of each tab, by its pane's name."""
        self.api = api
        self.saved = saved
        self.keymap = keymap
        self.theme = theme
        self.tabs = tabs
        self.notices = Notices(api)
        self.arming = Arming(api, self.say)
        self.display_history = DisplayHistory(api)
        self.keystroke = Keystroke()  # the key or click that is being handled
        self.focus = LADDER  # a pane's name
        self.active = 0  # the ladder that has the focus, or had it last
        self.dialog: Confirmation | Page | Menu | None = None
        self.line: CommandLine | None = None  # while it is open
        self.query = Query()
        self.log_filter: dict[str, str] = {}
        self.rfs_number: int | None = None
        self.amount_version = 0  # goes up each time that the amount is set from outside the ticket
        self.prefill: dict[str, str] = {}  # values on their way to the ticket
        self.wanted_price: Decimal | None = None  # on its way to the active ladder's cursor
        self.is_attached = False  # to a started desk, which goes on without this screen
        self.folder = Path()  # the working directory of the trader's shell
        self.rate = 0  # price messages a second
        self._drop_what_has_gone()

    def _drop_what_has_gone(self) -> None:
        """Drop from the saved state any tab, pair or venue that does not exist in this run."""
        saved = self.saved
        saved.ladders = saved.ladders[:MAX_LADDERS] or [LadderView()]
        if saved.tab not in self.tabs:
            saved.tab = next(iter(self.tabs))
        watched = self.api.market.watched()
        for view in saved.ladders:
            if view.instrument not in watched:
                view.instrument = next(iter(watched), None)
            if view.venue not in self.api.config.venues:
                view.venue = ""

    @property
    def ladder(self) -> LadderView:
        return self.saved.ladders[self.active]

    @property
    def instrument(self) -> Instrument | None:
        return self.ladder.instrument

    @property
    def amount(self) -> Decimal:
        """The amount for the active ladder's pair."""
        return self.amount_for(self.instrument.pair if self.instrument else None)

    @property
    def pnl_currency(self) -> str:
        return self.saved.pnl_currency or self.api.config.ui.pnl_currency

    def local(self, moment: datetime) -> datetime:
        """The moment in the time zone that the trader has chosen for the screen."""
        return moment.astimezone(self.api.config.ui.zone)

    def request(self, number: int | None = None) -> Rfs | None:
        """The RFS with that number. With no number, the one in view, or else the newest, preferring an open one."""
        requests = {rfs.number: rfs for rfs in self.api.orders.rfs_requests()}
        found = requests.get(number or self.rfs_number or 0)
        if number is None and found is None:
            return max(requests.values(), key=lambda rfs: (rfs.is_open, rfs.number), default=None)
        return found

    def show_request(self, number: int) -> None:
        self.rfs_number = number

    def amount_for(self, pair: Pair | None) -> Decimal:
        """The amount of the base currency that the keys and the tiles deal in that pair."""
        return self.saved.amounts.get(str(pair)) or self.saved.amount or self.api.config.ui.amounts[0]

    def set_amount(self, amount: Decimal) -> None:
        """Set the active pair's amount.

        The ticket takes it even if the number is the same, since it may show another currency.
        """
        if self.instrument:
            self.saved.amounts[str(self.instrument.pair)] = amount
        else:
            self.saved.amount = amount
        self.amount_version += 1

    def go(self, name: str) -> None:
        """Give the focus to the pane of that name. Of the ladders, the active one gets it."""
        self.focus = name
        if name in self.tabs:
            self.saved.tab = name

    def go_to_ladder(self, index: int) -> None:
        if index != self.active:
            self.arming.ladder_changed()
        self.active = index
        self.focus = LADDER

    def show(self, instrument: Instrument) -> None:
        """Show the instrument in the active ladder."""
        if instrument != self.instrument:
            self.ladder.instrument = instrument
            self.arming.pair_changed()
        if not self.api.market.books(instrument, self.ladder.venue):
            self.ladder.venue = ""

    def open_line(self, text: str = "") -> None:
        self.line = CommandLine(text)

    def close_line(self) -> None:
        self.line = None

    def say(self, text: str, severity: Severity = Severity.WARNING) -> None:
        """Show the trader a message."""
        self.notices.add_own(Notice(severity, text, self.api.now()))

    def say_not_sent(self, reason: str) -> None:
        """Tell the trader why their order was refused."""
        self.notices.add_own(Notice(Severity.WARNING, f"Not sent: {reason}", self.api.now()), is_not_sent=True)
