"""The screen's parts that need no desk."""

from decimal import Decimal

import pyte
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.color import Color, ColorSystem

from fxterm.config import paths
from fxterm.domain.errors import Refusal
from fxterm.domain.pairs import Pair
from fxterm.ui.drawing.layout import FOOTER
from fxterm.ui.drawing.rows import split_price
from fxterm.ui.drawing.theme import Theme, read_colours, theme_files
from fxterm.ui.input.bindings import BINDINGS
from fxterm.ui.input.keys import Keymap
from fxterm.ui.panes.catalogue import LAYOUT, TABS
from fxterm.ui.terminal.changed_cells import ChangedCells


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


PENS = [
    "38;5;75;48;5;233",
    "1;4;38;5;75;48;5;233",
    "7;31;40",
    "9;38;2;1;2;3;48;5;235",
    "1;97;40",
    "38;5;8;48;5;233",
    "1",
]
RUNS = st.lists(st.tuples(st.sampled_from(PENS), st.text("01 ━m", min_size=1, max_size=4)), min_size=1, max_size=4)


@given(st.lists(st.lists(st.tuples(st.integers(1, 3), st.integers(1, 4), RUNS), min_size=1, max_size=4), max_size=6))
def test_sending_only_changed_cells_leaves_the_terminal_as_the_full_frames_would(frames):
    def look(screen):
        cells = (screen.buffer[y][x] for y in range(3) for x in range(20))
        return [c if c.data != " " or c.underscore or c.reverse or c.strikethrough else (" ", c.bg) for c in cells]

    changes, full, thin = ChangedCells(), pyte.Screen(20, 4), pyte.Screen(20, 4)
    for frame in frames:
        lines = (f"\x1b[{y};{x}H" + "".join(f"\x1b[{pen}m{text}\x1b[0m" for pen, text in runs) for y, x, runs in frame)
        data = "\n".join(lines)
        pyte.Stream(full).feed(data)
        pyte.Stream(thin).feed(changes.shrink(data))
        assert look(thin) == look(full)


def test_an_unchanged_line_costs_nothing_and_one_digit_costs_one_digit():
    changes, line = ChangedCells(), "\x1b[5;1H\x1b[38;5;75m1.08525 {}\x1b[0m"
    changes.shrink(line.format("3m"))
    assert changes.shrink(line.format("3m")) == ""
    assert changes.shrink(line.format("4m")).endswith("m4\x1b[0m")
    assert "漢" in changes.shrink(line.format("漢"))
    assert "1.08525 4m" in changes.shrink(line.format("4m")), "after wide characters the row is sent whole"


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


def test_a_row_is_repeated_as_it_last_stood_and_only_if_all_of_it_is_known():
    changes = ChangedCells()
    screen = pyte.Screen(10, 2)
    changes.shrink("\x1b[2;1H\x1b[31m1.0852\x1b[0m\x1b[1;32m 3m \x1b[0m")
    changes.repeat(2, 10)
    changes.shrink("\x1b[2;1H\x1b[31m1.0853\x1b[0m")
    pyte.Stream(screen).feed("\x1b[2;1H\x1b[7mXXXXXXXXX" + changes.repeat(2, 10))
    assert screen.display[1] == "1.0853 3m "
    assert [(screen.buffer[1][x].fg, screen.buffer[1][x].reverse) for x in (0, 7)] == [("red", False), ("green", False)]
    assert "3m" not in changes.repeat(2, 6)
    assert changes.repeat(2, 11) is None
    assert changes.repeat(1, 10) is None
