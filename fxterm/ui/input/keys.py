"""Every key, by an id that [ui.keys] in sessions.toml can remap."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from fxterm.domain.errors import Refusal, suggest

_SURVIVES_SSH = re.compile(r"[a-z0-9]|f([1-9]|10)|up|down|left|right|tab|enter|space|escape")
_MOVEMENT = ("up", "down", "left", "right", "tab", "enter", "escape")
GLOBAL = "app"


class Binding(NamedTuple):
    id: str  # the scope, an underscore, and the action
    key: str
    label: str  # for the key bar; empty keeps it in help only
    help: str

    @property
    def scope(self) -> str:
        return self.id.partition("_")[0]

    @property
    def action(self) -> str:
        return self.id.partition("_")[2]

    @property
    def shown(self) -> str:
        return self.key if len(self.key) == 1 else self.key.capitalize()


BINDINGS = tuple(
    Binding(*row)
    for row in (
        ("app_help", "f1", "help", "Help for the focused pane"),
        ("app_securities", "f2", "pairs", "Securities"),
        ("app_ladder", "f3", "ladder", "Ladder; again for the next one"),
        ("app_ticket", "f4", "ticket", "Ticket"),
        ("app_blotter", "f5", "blotter", "Orders; again for fills"),
        ("app_lps", "f6", "LPs", "Connections and LP status"),
        ("app_positions", "f7", "P&L", "Positions, cash flows and P&L"),
        ("app_rfs", "f8", "RFS", "Requests for stream"),
        ("app_more", "f9", "more", "Chart; again for the curve, scorecard, FIX inspector and messages"),
        ("app_palette", "f10", "menu", "Command palette"),
        ("app_quit", "q", "", "Quit"),
        ("securities_open", "enter", "open", "Watch the pair and show it in the ladder"),
        ("securities_toggle", "space", "watch", "Watch or unwatch the pair"),
        ("ladder_buy", "b", "buy", "Buy the base currency: on the best quote, or at the cursor's price"),
        ("ladder_sell", "s", "sell", "Sell the base currency: on the best quote, or at the cursor's price"),
        ("ladder_cancel", "x", "cancel", "Cancel the orders at the cursor's price"),
        ("ladder_move", "m", "move", "Pick up the order at the cursor; again to put it down"),
        ("ladder_arm", "a", "arm", "Arm or disarm one-key dealing"),
        ("ladder_venue", "v", "venue", "Show the next venue, or all of them"),
        ("ladder_axis", "t", "axis", "Switch between depth and a fixed price axis"),
        ("ladder_group", "g", "", "Group more ticks into each row of the axis"),
        ("ladder_centre", "c", "", "Recentre, and drop the cursor"),
        ("ladder_ticket", "enter", "", "Copy the cursor's price to the ticket"),
        ("ladder_flatten", "f", "", "Flatten this pair's net position"),
        ("ladder_add", "n", "", "Open another ladder"),
        ("ladder_close", "w", "", "Close this ladder"),
        ("ticket_review", "enter", "review", "Review the order"),
        ("orders_story", "enter", "history", "The order's full history"),
        ("orders_cancel", "x", "cancel", "Cancel the order"),
        ("orders_amend", "m", "amend", "Amend the order"),
        ("orders_working", "w", "working", "Show only open orders, or all"),
        ("orders_filter", "f", "filter", "Filter"),
        ("orders_sort", "o", "sort", "Sort by the next column"),
        ("orders_log", "l", "FIX", "The order's FIX messages"),
        ("orders_settle", "u", "", "Settle an unknown order"),
        ("fills_story", "enter", "history", "The order's full history"),
        ("fills_filter", "f", "filter", "Filter"),
        ("fills_sort", "o", "sort", "Sort by the next column"),
        ("fills_export", "e", "export", "Export the fills"),
        ("positions_view", "v", "view", "By pair, by currency, or cash flows by value date"),
        ("positions_flatten", "f", "flatten", "Flatten the pair's net position"),
        ("rfs_buy", "b", "buy", "Buy the dealt currency: on the best quote, or the selected LP's"),
        ("rfs_sell", "s", "sell", "Sell the dealt currency: on the best quote, or the selected LP's"),
        ("rfs_again", "r", "again", "Ask again"),
        ("rfs_cancel", "x", "cancel", "Cancel the request"),
        ("rfs_next", "n", "next", "Show the next request"),
        ("chart_zoom", "z", "zoom", "Change the time span"),
        ("curve_load", "c", "load", "Stream the usual tenors"),
        ("curve_open", "enter", "open", "Show the tenor in the ladder"),
        ("fix_open", "enter", "decode", "Decode the message"),
        ("fix_filter", "f", "filter", "Filter by order, type or venue"),
        ("messages_open", "enter", "read", "Read the whole message"),
    )
)


class Keymap:
    def __init__(self, overrides: Mapping[str, str]) -> None:
        known = {binding.id: binding for binding in BINDINGS}
        for name, typed in overrides.items():
            key = typed.lower()
            if name not in known:
                raise Refusal(f"ui.keys: '{name}' is not an action.{suggest(name, known)} F1 lists them.")
            if not _SURVIVES_SSH.fullmatch(key) or (key in _MOVEMENT and key != known[name].key):
                raise Refusal(
                    f"ui.keys.{name}: '{typed}' cannot be used. Choose a letter, a digit, f1 to f10 or space."
                )
            known[name] = known[name]._replace(key=key)
        self.bindings = tuple(known.values())
        self._by_key: dict[tuple[str, str], Binding] = {}
        for binding in self.bindings:  # the global ones come first
            if other := self.find(binding.scope, binding.key) or self.find(GLOBAL, binding.key):
                raise Refusal(f"ui.keys: {binding.id} and {other.id} are both on '{binding.key}'. Move one of them.")
            self._by_key[binding.scope, binding.key] = binding

    def find(self, scope: str, key: str) -> Binding | None:
        return self._by_key.get((scope, key))

    def scope(self, scope: str) -> list[Binding]:
        return [binding for binding in self.bindings if binding.scope == scope]

    def key(self, binding_id: str) -> str:
        return next(binding.shown for binding in self.bindings if binding.id == binding_id)
