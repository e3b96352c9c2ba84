"""The base class of the panes. A pane draws rows of plain data, and knows nothing of Textual."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import ClassVar, NamedTuple, Self, TypeVarTuple

from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import Area, LayoutHint, Region
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.interfaces import Redraw

Sources = TypeVarTuple("Sources")
TITLE_BAR = -1  # its row, counted from the top of the body
_WIDTH_FOR_ALL_TABS = 78
_WIDTH_FOR_SPACED_TABS = 90  # with less, the tabs close up and leave room for the corner


class PaneGroup(NamedTuple):
    """A group of panes that share a global key. Pressed again, the key goes on to the group's next pane."""

    action: str  # the key's id is app_ and this
    key: str
    label: str  # for the key bar


MORE = PaneGroup("more", "f9", "more")  # for the tabs that have no key of their own


class _ClickTarget(NamedTuple):
    """A part of a row that runs an action when it is clicked."""

    y: int
    start: int
    end: int
    action: Callable[[], object]


class _Kept(NamedTuple):
    """Rows that seldom change, what they were drawn from, and their click targets."""

    sources: object
    lines: Sequence[Row]
    click_targets: Sequence[_ClickTarget]


class Pane:
    """One rectangle of the screen, which draws itself and takes keys and clicks.

    A subclass declares itself in the class attributes. Its keys, tab, help, palette entries and place all follow from
    them.
    """

    name: ClassVar[str]  # public: it starts its keys' ids, and layout.json remembers a tab by it
    title: ClassVar[str] = ""
    layout_hint: ClassVar[LayoutHint] = LayoutHint(Region.TABS)
    group: ClassVar[PaneGroup | None] = None
    summary: ClassVar[str] = ""  # its part of the help for its group's key
    about: ClassVar[str] = ""  # the start of its help page
    keys: ClassVar[Sequence[Key]] = ()
    redraw: ClassVar[Redraw] = Redraw.EACH_SECOND
    framed: ClassVar[bool] = True  # it has a title bar, and can take the focus
    is_overlay: ClassVar[bool] = False

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        self.id = self.name  # they differ only where there are several of a kind
        self.state = state
        self.runner = runner
        self.api = state.api
        self.area: Area | None = None
        self.lines: list[Row] = []
        self._click_targets: list[_ClickTarget] = []
        self._kept: dict[Callable[..., object], _Kept] = {}

    @classmethod
    def instances(cls, state: ScreenState, runner: Runner) -> Sequence[Self]:
        return [cls(state, runner)]

    def draw(self, width: int, height: int) -> list[Row]:
        """The rows of the body. They may be too long, too short or too few: `paint` fits them."""
        raise NotImplementedError

    def heading(self) -> Row:
        """The left of the title bar, unless the tabs are there. It is asked for after `draw`."""
        return [(self.title, "")]

    def corner(self) -> Row:
        """The right of the title bar. It is asked for after `draw`."""
        return []

    def fit_to(self, width: int, height: int) -> None:
        """Let an overlay place itself, given the terminal's size. The layout places every other pane."""

    def catch_up(self) -> None:
        """Bring the pane's own state into line with the screen's. This runs before each draw and each input."""

    def press(self, key: str, char: str) -> bool:
        """Handle a key that none of the pane's bindings claims. Returns True if the key was used."""
        return False

    def paste(self, text: str) -> None:
        """Take pasted text. A pane that is not being typed in ignores it."""

    def clicked(self, x: int, y: int) -> None:
        """Handle a click on the body that hit no click target."""

    @property
    def is_open(self) -> bool:
        """Whether the focus can go to it, even if it is out of sight now."""
        return True

    @property
    def in_focus(self) -> bool:
        return self.state.focus == self.name

    def take_focus(self) -> None:
        self.state.go(self.name)

    def on_click(self, y: int, start: int, end: int, action: Callable[[], object]) -> None:
        """Make part of a body row clickable, until the next draw."""
        self._click_targets.append(_ClickTarget(y, start, end, action))

    def kept(self, draw: Callable[[*Sources], Sequence[Row]], *sources: *Sources) -> Sequence[Row]:
        """The rows of `draw(*sources)`, drawn again only when the sources change. They may depend on nothing else."""
        kept = self._kept.get(draw)
        if kept and kept.sources == sources:
            self._click_targets += kept.click_targets
            return kept.lines
        first_target = len(self._click_targets)
        lines = draw(*sources)
        self._kept[draw] = _Kept(sources, lines, self._click_targets[first_target:])
        return lines

    def side_buttons(self, y: int, width: int, *buttons: tuple[Row, Callable[[], object]]) -> Row:
        """A row of two buttons, each a label and an action: to sell on the left, and to buy on the right."""
        half = width // 2
        (left, on_left), (right, on_right) = buttons
        self.on_click(y, 0, half, on_left)
        self.on_click(y, half, 2 * half, on_right)
        return rows.on(left, "surface", half) + rows.on(right, "surface", width - half)

    def drag_to(self, screen_x: int, screen_y: int) -> None:
        """Follow the pointer, whose button went down in this pane and is still down."""

    def drop_at(self, screen_x: int, screen_y: int) -> None:
        """Handle the end of a drag that began in this pane. The pointer may be anywhere by now."""

    def in_body(self, screen_x: int, screen_y: int) -> tuple[int, int]:
        """A cell of the screen, counted from the top left of the pane's body."""
        assert self.area is not None
        x = screen_x - self.area.x
        y = screen_y - self.area.y
        if self.framed:
            return x - len(self._edge()), y - 1
        return x, y

    def click_at(self, screen_x: int, screen_y: int) -> None:
        x, y = self.in_body(screen_x, screen_y)
        for target in self._click_targets:
            if target.y == y and target.start <= x < target.end:
                target.action()
                return
        if y >= 0:
            self.clicked(x, y)

    def place(self, area: Area | None) -> None:
        """Give the pane its area. None takes it off the screen."""
        if area != self.area:
            self.area = area
            self.lines = []
            self._click_targets = []

    def paint(self) -> list[Row]:
        """Draw the pane with its title bar, as one row for each line of its area."""
        assert self.area is not None
        _, _, width, height = self.area
        self.catch_up()
        self._click_targets = []
        if self.framed:
            self.lines = self._framed(width, height)
        else:
            self.lines = rows.filled(self.draw(width, height)[:height], height)
        return self.lines

    def _edge(self) -> list[Span]:
        """The rule between it and the pane on its left."""
        if self.area and self.area.x:
            return [("│", "rule")]
        return []

    def _framed(self, width: int, height: int) -> list[Row]:
        edge = self._edge()
        inner = width - len(edge)
        body = self.draw(inner, height - 1)[: height - 1]
        title = self._tabs(inner) if self.layout_hint.region is Region.TABS else self._title()
        bar = rows.spread_out(title, [*self.corner(), (" ", "")], inner)
        lines = rows.filled([rows.on(bar, "surface", inner), *body], height)
        if edge:
            return [[*edge, *row] for row in lines]
        return lines

    def _title(self) -> list[Span]:
        look = "accent bold" if self.in_focus else "dim"
        return [(rows.marker(self.in_focus), look), *((text, own or look) for text, own in self.heading())]

    def _tabs(self, width: int) -> list[Span]:
        tabs = self.state.tabs
        if width < _WIDTH_FOR_ALL_TABS or self._edge():  # beside another tab, which lists them all
            tabs = {self.name: self.title}
        gap = " " if width >= _WIDTH_FOR_SPACED_TABS else ""
        bar: list[Span] = []
        for name, title in tabs.items():
            if name != self.name:
                tab = (f" {title}{gap}", "dim")
            elif self.in_focus:
                tab = (f"▸{title}{gap}", "accent bold")
            else:
                tab = (f" {title}{gap}", "strong bold")
            start = rows.width_of(bar)
            bar.append(tab)
            self.on_click(TITLE_BAR, start, rows.width_of(bar), partial(self.state.go, name))
        return bar


class Overlay(Pane):
    """A pane that lies over the others, and places itself in `fit_to`."""

    framed = False
    is_overlay = True
