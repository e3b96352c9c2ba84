"""The set of panes on one screen: where each is, which has the focus, and which a click belongs to."""

from collections.abc import Sequence

from fxterm.ui.drawing.layout import LADDER, Region, ladder_id
from fxterm.ui.panes.catalogue import LAYOUT, PANES
from fxterm.ui.panes.dialog import Dialog
from fxterm.ui.panes.footer import Footer
from fxterm.ui.panes.pane import Pane, PaneGroup
from fxterm.ui.state.keys import GLOBAL, Binding
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState


class Workspace:
    """The panes of one screen: those in the catalogue, with the footer and the dialog over them."""

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        self.state = state
        self.runner = runner
        self.panes = {pane.id: pane for kind in PANES for pane in kind.instances(state, runner)}
        self.footer = Footer(state, runner, self.perform)
        self.dialog = Dialog(state, runner)

    @property
    def bottom_to_top(self) -> list[Pane]:
        """The panes in drawing order.

        Ladders come late, so that a typed command is planned on the prices that they show.
        """
        return [*sorted(self.panes.values(), key=lambda pane: pane.redraw), self.footer, self.dialog]

    @property
    def focused(self) -> Pane:
        if self.state.focus == LADDER:
            return self.panes[ladder_id(self.state.active)]
        return self.panes[self.state.focus]

    def arrange(self, width: int, height: int) -> None:
        state = self.state
        areas = LAYOUT.arrange(width, height, state.focus, state.saved.tab, len(state.saved.ladders), state.active)
        for pane in self.panes.values():
            pane.place(areas.get(pane.id))

    def catch_up(self) -> None:
        """Bring the visible panes into line with the screen's state, before a key or a click reaches one."""
        for pane in self.panes.values():
            if pane.area:
                pane.catch_up()

    def completions(self, text: str) -> list[str]:
        """The ways to complete the last word of the command line."""
        return self.footer.candidates(text)

    def pane_at(self, x: int, y: int) -> Pane | None:
        """The pane under that cell. An open dialog takes every click."""
        candidates: list[Pane] = [self.footer, *self.panes.values()]
        if self.state.dialog:
            candidates = [self.dialog]
        for pane in candidates:
            if pane.area and pane.area.contains(x, y):
                return pane
        return None

    def perform(self, binding: Binding) -> None:
        """Run a key's action. A click on the key bar of a pane that has since lost the focus does nothing."""
        if binding.scope == GLOBAL:
            binding.run(self)
        elif binding.scope == self.state.focus:
            binding.run(self.focused)

    def show_group(self, group: PaneGroup) -> None:
        """Focus the group's first pane, or its next pane if the group has the focus already."""
        members = [pane for pane in self.panes.values() if pane.group is group and pane.is_open]
        if self.focused in members:
            self._step(members, 1)
        else:
            self.state.go(members[0].name)

    def next_pane(self, direction: int) -> None:
        """Move the focus round the screen, region by region. Of the tabs, only the one in front is visited."""
        stops = []
        for region in (Region.LEFT, Region.LADDERS, Region.RIGHT):
            stops += self._open_in(region)
        stops.append(self.panes[self.state.saved.tab])
        stops += self._open_in(Region.BESIDE_TABS)
        self._step(stops, direction)

    def next_tab(self, direction: int) -> None:
        self._step(self._open_in(Region.TABS), direction)

    def _open_in(self, region: Region) -> list[Pane]:
        return [pane for pane in self.panes.values() if pane.layout_hint.region is region and pane.is_open]

    def _step(self, panes: Sequence[Pane], direction: int) -> None:
        index = panes.index(self.focused) + direction
        panes[index % len(panes)].take_focus()
