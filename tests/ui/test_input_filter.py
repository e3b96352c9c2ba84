"""What the terminal sends, split and delayed as a network may. The sequences are from xterm's and kitty's manuals."""

import random
from itertools import pairwise

import pytest

from fxterm.ui.terminal.input_filter import InputFilter
from fxterm.ui.terminal.scanner import TokenKind

ESC = "\x1b"
ANSWERS = [
    b"\x1b[2;34R",  # the cursor's position
    b"\x1b[?2;34;1R",
    b"\x1b[?64;1;2;6;9;15;18;21;22c",  # device attributes
    b"\x1b[>41;390;0c",
    b"\x1b[0n",
    b"\x1b[?2026;2$y",  # modes
    b"\x1b[?25u",
    b"\x1b[48;48;160;0;0t",  # sizes
    b"\x1b[48;48:1;160;0;0t",
    b"\x1b[8;0;0t",
    b"\x1b[I",  # focus
    b"\x1b[O",
    b"\x1b[<35;12;34M",  # the mouse moving, and a button coming up
    b"\x1b[<0;12;34m",
    b"\x1b[<35;-2;-3M",
    b"\x1b[67;12;34M",
    b"\x1b[MCb4",
    b"\x1b[MC\xff4",
    b"\x1b[M \x9b4",  # a column whose byte is an 8-bit control, and one beyond what a byte holds
    b"\x1b[M \x004",
    b"\x1bO2P",  # Shift+F1 in Konsole, and in older VTE
    b"\x1bO1;2P",
    b"\x1bOa",  # Ctrl+Up and Ctrl+Down in rxvt
    b"\x1bOb",
    b"\x1b[98~",  # no such key
    b"\x1b[" + b"1;" * 150 + b"c",
    b"\x1b]11;rgb:1b1b/2a2a/3333\x1b\\",
    b"\x1b]10;rgb:ffff/ffff/ffff\x07",
    b"\x1b]52;c;YnV5IDFt\x07",
    b"\x1b]lbuy 4 s\x1b\\",
    b"\x1bP>|XTerm(390)\x1b\\",
    b"\x1bP1$r0;1m\x1b\\",
    b"\x1b_Gi=31;OK\x1b\\",
    b"\x9b2;34R",  # with 8-bit controls
    b"\x901$r0m\x9c",
]
KEYS = ["b", "4", "\r", "é", "円", "\x03", "\x1b[A", "\x1bOP", "\x1b[15~", "\x1b[[A", "\x1b[98;;98u", "\x1b[<0;5;6M"]
DELAYS = [0, 0.01, 0.15, 0.3, 0.7, 5, 3600]


def play(*script, answer_due=False):
    """Bytes arrive, and numbers are seconds of silence."""
    input_filter = InputFilter()
    now = 100.0
    pieces = []
    for step in script:
        if isinstance(step, bytes):
            pieces += input_filter.feed(step, now)
            continue
        for waited in (0.11, 0.22, 0.55, 0.66, 0.77):
            if waited < step:
                pieces += input_filter.tick(now + waited, answer_due)
        now += step
        pieces += input_filter.tick(now, answer_due)
    return pieces


def pressed(pieces):
    return [piece.text for piece in pieces if piece.kind in (TokenKind.CHARACTER, TokenKind.KEY, TokenKind.CLICK)]


def pasted(pieces):
    return [piece.text for piece in pieces if piece.kind is TokenKind.PASTE]


def scattered(rng, data):
    cuts = sorted(rng.sample(range(1, len(data)), rng.randrange(min(6, len(data)))))
    script = []
    for start, end in pairwise([0, *cuts, len(data)]):
        script += [data[start:end], rng.choice(DELAYS)]
    return script


@pytest.mark.parametrize("answer", ANSWERS, ids=lambda answer: repr(answer[:20]))
def test_an_answer_split_at_any_byte_with_any_delay_presses_nothing_and_costs_no_key(answer):
    for cut in range(1, len(answer)):
        for delay in DELAYS:
            expected = ["x"]
            if answer[cut - 1 : cut] == b"\x1b" and delay > 0.1:  # ESC and silence cannot be told from the key
                expected = [ESC, "x"]
            assert pressed(play(answer[:cut], delay, answer[cut:], b"x", 1)) in (["x"], expected), (cut, delay)


@pytest.mark.parametrize("seed", range(20))
def test_keys_come_through_in_order_among_answers_and_pastes_that_are_scattered_in_time(seed):
    rng = random.Random(seed)
    for _ in range(20):
        script = []
        typed = []
        for _ in range(8):
            noise = rng.choice([*ANSWERS, *[b"\x1b[200~4b\rsell 1.0950\r\x1b[201~"] * 5])
            typed.append(rng.choice(KEYS))
            script += scattered(rng, noise) + scattered(rng, typed[-1].encode())
        pieces = play(*script, 1)
        assert [key for key in pressed(pieces) if key != ESC] == typed, script
        assert set(pasted(pieces)) <= {"4b\rsell 1.0950\r"}


@pytest.mark.parametrize("seed", range(20))
def test_after_any_bytes_escape_gives_the_keyboard_back(seed):
    rng = random.Random(seed)
    for _ in range(50):
        junk = [rng.choice([*ANSWERS, b"\x1b[200~", rng.randbytes(9)])[: rng.randrange(1, 9)] for _ in range(4)]
        assert pressed(play(*junk, 1, b"\x1b", 1, b"4b"))[-3:] == [ESC, "4", "b"], junk


@pytest.mark.parametrize("start", [b"\x1b[200~1.0950", b"\x1b]11;rgb:00", b"\x1bP>|X", b"\x1b_G", b"\x1b[2;", b"\x1b["])
@pytest.mark.parametrize("keys", [":kill\r", ESC, "\x03"])
@pytest.mark.parametrize("pause", [0.2, 60])
def test_kill_escape_and_ctrl_c_work_after_something_that_never_ends(start, keys, pause):
    assert pressed(play(start, pause, keys.encode(), 1)) == list(keys)
    one_by_one = [step for key in keys for step in (key.encode(), 0.15)]
    assert pressed(play(start, pause, *one_by_one, 1)) == list(keys)


def test_a_lone_escape_is_pressed_in_a_tenth_of_a_second_and_what_is_typed_next_is_kept():
    assert pressed(play(b"\x1b", 0.11)) == [ESC]
    for word in ("XAU", "PLN", "Oz", "\r"):
        assert pressed(play(b"\x1b", 1, word.encode())) == [ESC, *word]


def test_our_own_answer_split_after_its_first_byte_is_not_even_escape():
    assert play(b"\x1b", 0.3, b"[2;34R", 1, answer_due=True) == [(TokenKind.POSITION, "\x1b[2;34R")]
    assert pressed(play(b"\x1b", 0.6, answer_due=True)) == [ESC]


def test_a_paste_that_is_a_little_slow_arrives_whole_though_an_answer_falls_inside_its_mark():
    pieces = play(b"\x1b[200~1.0950\x1b[20", 0.3, b"\x1b[2;7R", b"1~", 1)
    assert pieces == [(TokenKind.POSITION, "\x1b[2;7R"), (TokenKind.PASTE, "1.0950")]


def test_a_long_paste_does_not_time_out_while_it_flows():
    assert pasted(play(b"\x1b[200~", *[b"x" * 100, 0.3] * 9, b"\x1b[201~")) == ["x" * 900]


def test_sequences_inside_a_paste_press_nothing():
    assert play(b"\x1b[200~a\x1b\rb\x1b[A\x03\x1b]0\x07\x1b[201~", 1) == [(TokenKind.PASTE, "a\rb\x030")]


def test_half_a_paste_is_not_entered_and_the_trader_is_told():
    assert play(b"\x1b[200~1.09", 2, b"50\r\x1b[201~", 1) == [(TokenKind.DROPPED, "")]


def test_the_rest_of_a_paste_presses_nothing_even_after_the_trader_has_the_keyboard_back():
    assert pressed(play(b"\x1b[200~1.09", 2, b"\x1b", 1, b"50\r\x1b[201~x", 1)) == [ESC, "x"]


def test_a_command_that_may_be_the_rest_of_a_paste_is_marked_so_that_it_cannot_deal():
    assert pressed(play(b"\x1b[200~x", 2, b":buy\r\x1b[201~", 1)) == []
    kinds = [piece.kind for piece in play(b"\x1b[200~x", 2, b":b", 1)]
    assert kinds == [TokenKind.DROPPED, TokenKind.DOUBTFUL, TokenKind.CHARACTER, TokenKind.CHARACTER]


def test_bytes_that_are_not_utf_8_press_nothing():
    assert pressed(play(b"\xff\xc3a\xe5\x86", 1, b"b\x80\x9dc")) == ["a", "b", "c"]
