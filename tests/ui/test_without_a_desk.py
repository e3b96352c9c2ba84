"""The screen's parts that need no desk."""

from decimal import Decimal

import pyte
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.color import Color, ColorSystem
from rich.style import Style

from fxterm.config import paths
from fxterm.domain.errors import Refusal
from fxterm.domain.pairs import Pair
from fxterm.ui.actions.bindings import BINDINGS
from fxterm.ui.drawing.layout import FOOTER, Area
from fxterm.ui.drawing.rows import fit, split_price
from fxterm.ui.drawing.theme import Theme, read_colours, theme_files
from fxterm.ui.panes.catalogue import LAYOUT, TABS
from fxterm.ui.state.keys import Keymap
from fxterm.ui.terminal.cells import of_row
from fxterm.ui.terminal.changed_cells import ChangedCells
from fxterm.ui.terminal.picture import Picture


@pytest.mark.parametrize(
    ("pair", "price", "parts"),
    [
        ("EURUSD", "1.08525", ("1.08", "52", "5")),
        ("EURUSD", "1.085", ("1.08", "50", "0")),
        ("EURUSD", "1.312598", ("1.31", "25", "98")),
        ("USDJPY", "150.123", ("150.", "12", "3")),
        ("EURHUF", "395.5", ("395.", "50", "0")),
        ("JPYUSD", "0.0066671", ("0.0066", "67", "1")),
        ("XAUUSD", "2650.35", ("265", "0.3", "5")),
        ("XAGUSD", "31.2456", ("31.2", "45", "6")),
    ],
)
def test_a_price_splits_into_big_figure_pips_and_the_rest_with_no_digit_lost(pair, price, parts):
    assert split_price(Decimal(price), Pair.parse(pair).pip) == parts


@given(
    st.integers(80, 300),
    st.integers(24, 90),
    st.sampled_from(["securities", "ticket", "lps", "ladder", *TABS]),
    st.data(),
)
def test_panes_tile_the_terminal_and_the_focused_one_is_always_among_them(width, height, focus, data):
    ladders = data.draw(st.integers(1, 4))
    active = data.draw(st.integers(0, ladders - 1))
    areas = LAYOUT.arrange(width, height, focus, focus if focus in TABS else "orders", ladders, active)
    cells = [(x, y) for a in areas.values() for x in range(a.x, a.x + a.width) for y in range(a.y, a.y + a.height)]
    assert (f"ladder{active}" if focus == "ladder" else focus) in areas
    assert len(cells) == len(set(cells)) == width * (height - FOOTER)
    assert min(area.width for area in areas.values()) >= 36


LOOKS = ["", "buy", "buy bold underline", "alarm reverse", "dim strike on:surface", "strong bold on:cursor", "dim"]
SPANS = st.lists(st.tuples(st.text("01 ━m漢\x1b", max_size=7), st.sampled_from(LOOKS)), max_size=4)
AREAS = st.builds(Area, st.integers(0, 12), st.integers(0, 2), st.sampled_from([5, 8, 20]), st.just(2))
STROKES = st.tuples(st.sampled_from("ab"), st.none() | AREAS | st.just(Area(0, 0, 20, 2)), SPANS, SPANS)


def plainly_drawn(layers, theme):
    """Every span of every layer, written in full by Rich. The room to its right is never looked at."""
    screen = pyte.Screen(40, 4)
    stream = pyte.Stream(screen)
    for y in range(4):
        stream.feed(f"\x1b[{y + 1};1H{theme[''].render(' ' * 40)}")
    for area, lines in filter(None, layers.values()):
        for y, row in enumerate(lines, area.y):
            spans = fit([(text.replace("\x1b", "�"), look) for text, look in row], area.width)
            stream.feed(f"\x1b[{y + 1};{area.x + 1}H" + "".join(theme[look].render(text) for text, look in spans))
    return screen


def looks(screen):
    """A wide character that has lost a half counts as a space."""
    found = []
    for y in range(4):
        row = [screen.buffer[y][x] for x in range(20)]
        for x, cell in enumerate(row):
            is_whole = {"漢": x < 19 and row[x + 1].data == "", "": row[x - 1].data == "漢"}
            if not is_whole.get(cell.data, True):
                cell = cell._replace(data=" ")
            shows = cell.data != " " or cell.underscore or cell.reverse or cell.strikethrough
            found.append(cell if shows else cell.bg)
    return found


@given(st.lists(STROKES, max_size=8))
def test_sending_only_changed_cells_leaves_the_terminal_as_drawing_every_pane_would(strokes):
    theme = Theme("dark")
    picture = Picture("ab")
    changes = ChangedCells(theme.__getitem__)
    terminal = pyte.Screen(20, 4)
    layers = dict.fromkeys("ab")
    for name, area, *lines in strokes:
        if area:
            picture.draw(name, area, lines)
        else:
            picture.clear(name)
        layers[name] = area and (area, lines)
        pyte.Stream(terminal).feed(changes.update(picture.lines(20, 4)))
        assert looks(terminal) == looks(plainly_drawn(layers, theme))


def priced(size):
    return [of_row([(f"1.08525 {size}", "buy")], 12)]


def test_an_unchanged_line_costs_nothing_and_one_digit_costs_one_digit():
    changes = ChangedCells(Theme("dark").__getitem__)
    changes.update(priced("3m"))
    assert changes.update(priced("3m")) == ""
    assert changes.update(priced("4m")).endswith("m4\x1b[0m")
    assert "漢" in changes.update(priced("漢"))
    assert "1.08525 4m" in changes.update(priced("4m")), "after wide characters the row is sent whole"


def test_an_accent_stays_with_its_letter_and_takes_no_cell():
    assert of_row([("e\u0301漢\u0301x", "")], 5).chars == ("e\u0301", "漢\u0301", "", "x", " ")


def luminance(colour):
    channels = [c / 12.92 if c <= 0.03928 else ((c + 0.055) / 1.055) ** 2.4 for c in colour.get_truecolor().normalized]
    return sum(weight * c for weight, c in zip((0.2126, 0.7152, 0.0722), channels, strict=True))


@pytest.mark.parametrize("name", ["dark", "light", "amber", "colour-blind"])
def test_every_shipped_theme_is_readable_at_each_colour_depth(name):
    for role in ("text", "strong", "dim", "accent", "buy", "sell", "good", "warning", "alarm"):
        style = Theme(name, 8)[role]
        assert style.color.system is ColorSystem.EIGHT_BIT
        low, high = sorted(map(luminance, (style.color, style.bgcolor)))
        assert (high + 0.05) / (low + 0.05) >= 4.5, f"{role} misses WCAG's contrast for text"
        sixteen = Theme(name, 4)[role]
        assert sixteen.color.system is ColorSystem.STANDARD
        assert sixteen.color != sixteen.bgcolor
    plain = Theme(name, 0)["buy bold on:cursor"]
    assert (plain.color, plain.bgcolor, plain.bold, plain.reverse) == (None, None, True, True)


def test_a_users_theme_is_found_fills_its_gaps_from_dark_and_has_its_mistakes_named():
    folder = paths.config_dir() / "themes"
    folder.mkdir(parents=True)
    (folder / "Mine.toml").write_text('buy = "#123456"')
    assert "mine" in theme_files()
    assert Theme("mine")["buy"].color.get_truecolor() == Color.parse("#123456").get_truecolor()
    assert read_colours("mine")["sell"] == read_colours("dark")["sell"]
    (folder / "Mine.toml").write_text('bye = "#123456"')
    with pytest.raises(Refusal, match=r"Mine\.toml: 'bye' is not"):
        Theme("mine")


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ({"ladder_bye": "k"}, "Did you mean 'ladder_buy'"),
        ({"ladder_buy": "s"}, "both on 's'"),
        ({"ladder_buy": "f2"}, "both on 'f2'"),
        ({"ladder_buy": "ctrl+b"}, "cannot be used"),
        ({"ladder_buy": "escape"}, "cannot be used"),
    ],
)
def test_a_bad_key_map_is_refused_with_the_reason(keys, why):
    with pytest.raises(Refusal, match=why):
        Keymap(BINDINGS, keys)


def test_a_row_is_repeated_as_it_last_stood():
    changes = ChangedCells({"sell": Style(color="red"), "good": Style(color="green")}.__getitem__)
    screen = pyte.Screen(10, 2)
    changes.update([of_row([("1.0852", "sell"), (" 3m ", "good")], 10)])
    changes.repeat(0)
    changes.update([of_row([("1.0853", "sell"), (" 3m ", "good")], 10)])
    pyte.Stream(screen).feed("\x1b[7mXXXXXXXXX" + changes.repeat(0))
    assert screen.display[0] == "1.0853 3m "
    assert [(screen.buffer[0][x].fg, screen.buffer[0][x].reverse) for x in (0, 7)] == [("red", False), ("green", False)]
    assert changes.repeat(1) == ""
