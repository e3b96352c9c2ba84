"""What a pane declares, and what every pane can do. It draws rows of plain data, and knows nothing of Textual."""

from collections.abc import Callable, Sequence
from enum import IntEnum, auto
from functools import partial
from typing import ClassVar, NamedTuple, Self

from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import Area, Region, Wish
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.dialog_placement import Sight
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState

_TITLE_BAR = -1  # its row, counted from the top of the body
_WIDTH_FOR_ALL_TABS = 78


class Group(NamedTuple):
    """A global key that leads to a pane. Pressed again, it goes on to the next pane of the group."""

    action: str  # the key's id is app_ and this
    key: str
    label: str  # for the key bar


MORE = Group("more", "f9", "more")  # for the tabs that have no key of their own


class Redraw(IntEnum):
    """How closely a pane follows the market. All are drawn after input or news, and once a second."""

    EACH_SECOND = auto()
    WITH_PRICES = auto()  # less often in a busy market
    EVERY_FRAME = auto()


class _Spot(NamedTuple):
    """Part of a row that can be clicked."""

    y: int
    start: int
    end: int
    action: Callable[[], object]


class Pane:
    """The class attributes are the whole declaration: keys, tabs, help, the palette and the layout follow from them."""

    name: ClassVar[str]  # public: it starts its keys' ids, and layout.json remembers a tab by it
    title: ClassVar[str] = ""
    wish: ClassVar[Wish] = Wish(Region.TABS)
    group: ClassVar[Group | None] = None
    summary: ClassVar[str] = ""  # its part of the help for its group's key
    about: ClassVar[str] = ""  # the start of its help page
    keys: ClassVar[Sequence[Key]] = ()
    redraw: ClassVar[Redraw] = Redraw.EACH_SECOND
    framed: ClassVar[bool] = True  # it has a title bar, and can take the focus

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        self.id = self.name  # they differ only where there are several of a kind
        self.state = state
        self.runner = runner
        self.api = state.api
        self.area: Area | None = None
        self.lines: list[Row] = []
        self._spots: list[_Spot] = []

    @classmethod
    def instances(cls, state: ScreenState, runner: Runner) -> Sequence[Self]:
        return [cls(state, runner)]

    def draw(self, width: int, height: int) -> list[Row]:
        """The body. Rows may be too long, too short, or too few."""
        raise NotImplementedError

    def heading(self) -> Row:
        """The left of the title bar, unless the tabs are there. It is asked for after `draw`."""
        return [(self.title, "")]

    def corner(self) -> Row:
        """The right of the title bar. It is asked for after `draw`."""
        return []

    def sights(self, area: Area) -> list[Sight]:
        """The parts of its area that a question should not hide."""
        if self.in_focus:
            return [Sight(area, 2)]
        return []

    def catch_up(self) -> None:
        """Called before each draw and each input, for a pane whose own state depends on the screen's."""

    def press(self, key: str, char: str) -> bool:
        """A key that none of its bindings claims. True if it was used."""
        return False

    def paste(self, text: str) -> None:
        """Only a pane that is being typed in takes pasted text."""

    def clicked(self, x: int, y: int) -> None:
        """A click on the body that hit no spot."""

    @property
    def is_open(self) -> bool:
        """Whether the focus can go to it, even if it is out of sight now."""
        return True

    @property
    def in_focus(self) -> bool:
        return self.state.focus == self.name

    def take_focus(self) -> None:
        self.state.go(self.name)

    @property
    def text(self) -> str:
        """What it last drew, without the looks."""
        return "\n".join("".join(text for text, _ in row).rstrip() for row in self.lines)

    def spot(self, y: int, start: int, end: int, action: Callable[[], object]) -> None:
        """Make part of a body row clickable, until the next draw."""
        self._spots.append(_Spot(y, start, end, action))

    def side_buttons(self, y: int, width: int, *buttons: tuple[Row, Callable[[], object]]) -> Row:
        """A row of two buttons, each a label and an action: to sell on the left, and to buy on the right."""
        half = width // 2
        (left, on_left), (right, on_right) = buttons
        self.spot(y, 0, half, on_left)
        self.spot(y, half, 2 * half, on_right)
        return rows.on(left, "surface", half) + rows.on(right, "surface", width - half)

    def click_at(self, screen_x: int, screen_y: int) -> None:
        assert self.area is not None
        x = screen_x - self.area.x
        y = screen_y - self.area.y
        if self.framed:
            x -= len(self._edge())
            y -= 1
        for spot in self._spots:
            if spot.y == y and spot.start <= x < spot.end:
                spot.action()
                return
        if y >= 0:
            self.clicked(x, y)

    def place(self, area: Area | None) -> None:
        """None takes it off the screen."""
        if area != self.area:
            self.area = area
            self.lines = []
            self._spots = []

    def paint(self) -> list[Row]:
        """A row for each line of its area."""
        assert self.area is not None
        _, _, width, height = self.area
        self.catch_up()
        self._spots = []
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
        title = self._tabs(inner) if self.wish.region is Region.TABS else self._title()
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
        bar: list[Span] = []
        for name, title in tabs.items():
            if name != self.name:
                tab = (f" {title} ", "dim")
            elif self.in_focus:
                tab = (f"▸{title} ", "accent bold")
            else:
                tab = (f" {title} ", "strong bold")
            start = rows.width_of(bar)
            bar.append(tab)
            self.spot(_TITLE_BAR, start, rows.width_of(bar), partial(self.state.go, name))
        return bar


class Overlay(Pane):
    """A pane that lies over the others, and places itself."""

    framed = False

    def fit_to(self, width: int, height: int) -> None:
        """Called with the terminal's size before each draw."""
        raise NotImplementedError
