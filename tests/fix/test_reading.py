import random

import pytest

from fxterm.fix import wire
from fxterm.fix.batches import LONGEST_BATCH, BatchReader, PriceBatch
from fxterm.fix.book_layout import BookLayout
from fxterm.fix.framing import Framer

PARTIES = {"453": ("448", "447", "452")}
TRAP = "a\x0110=000\x018=FIX.4.4\x019=5\x0135=0\x0110=163\x01b\x0111=x"
# Every length and data pair of FIX 4.4.
DATA_PAIRS = [
    (90, 91), (93, 89), (95, 96), (212, 213), (348, 349), (350, 351), (352, 353), (354, 355), (356, 357), (358, 359),
    (360, 361), (362, 363), (364, 365), (445, 446), (618, 619), (621, 622),
]  # fmt: skip


def text(fields):
    return fields.replace("|", "\x01") + "\x01"


def framed(fields):
    return wire.frame(b"FIX.4.4", text(fields).encode())


def read_in_pieces(stream, rng):
    framer = Framer()
    found = []
    while stream:
        size = rng.choice((1, 2, 7, 40, 900))
        found += framer.feed(stream[:size])
        stream = stream[size:]
    return [raw.decode() for kind, raw in found if kind]


@pytest.mark.parametrize(("length", "data"), DATA_PAIRS)
def test_nothing_inside_a_data_field_is_taken_for_a_field_or_a_message(length, data):
    stream = framed(f"35=8|{length}={len(TRAP) + 2}|{data}={TRAP}é|11=real")
    (raw,) = read_in_pieces(stream, random.Random(length))
    assert wire.field_of(raw, "11") == wire.parse(raw).get("11") == "real"
    assert wire.field_of(raw, str(data)) == TRAP.replace("\x01", "\x1a") + "é"


def test_a_password_inside_a_data_field_is_hidden():
    ((_, raw),) = Framer().feed(framed("35=5|354=13|355=x|554=hunter2|58=bye"))
    assert "hunter2" not in wire.redact(raw.decode(), "hunter2")


GARBLINGS = (
    lambda raw: raw.replace(b"\x019=", b"\x019=x"),
    lambda raw: raw.replace(b"\x019=", b"\x019=-"),
    lambda raw: raw.replace(b"\x019=", b"\x019=99"),
    lambda raw: raw.replace(b"\x019=", b"\x017="),
    lambda raw: raw.replace(b"lost", b"lose"),
    lambda raw: raw.replace(b"lost", b"l"),
    lambda raw: raw.replace(b"lost", b"lost and longer"),
    lambda raw: raw[:-7],
    lambda raw: raw[:13],
    lambda raw: raw[3:],
    lambda raw: b"\xff\x00noise",
)


@pytest.mark.parametrize("seed", range(20))
def test_garbled_messages_cost_only_themselves_however_the_stream_is_cut(seed):
    rng = random.Random(seed)
    stream = b""
    for number in range(40):
        if rng.random() < 0.5:
            stream += rng.choice(GARBLINGS)(framed("35=8|17=lost"))
        stream += framed(f"35=8|17={number}|58={'é' * rng.randrange(400)}")
    assert [wire.field_of(raw, "17") for raw in read_in_pieces(stream, rng)] == [str(number) for number in range(40)]


@pytest.mark.parametrize("place", range(4))
@pytest.mark.parametrize("extra", ["9500=x", "802=2|523=a|803=1|523=b|803=2"])
def test_an_unknown_tag_or_group_may_be_anywhere_in_an_entry(place, extra):
    entries = []
    for name in ("one", "two"):
        fields = [f"448={name}", "447=D", f"452={len(entries)}"]
        fields.insert(place, extra)
        entries.append("|".join(fields))
    message = wire.parse(text(f"35=8|17=e|453=2|{'|'.join(entries)}|31=1.1|32=5"), PARTIES)
    assert [(entry["448"], entry["452"]) for entry in message.group("453")] == [("one", "0"), ("two", "1")]
    assert [message.get(tag) for tag in ("17", "31", "32")] == ["e", "1.1", "5"]


@pytest.mark.parametrize("layout", ["{group}|32=900|31=1.1", "32=900|{group}|31=1.1", "31=1.1|32=900|{group}"])
def test_a_tag_in_an_unknown_group_does_not_pass_for_the_bodys(layout):
    message = wire.parse(text("35=8|" + layout.format(group="9000=2|9001=a|32=400|9001=b|32=500")), PARTIES)
    assert (message.get("32"), message.get("31"), message.conflicts) == ("900", "1.1", [])


def test_a_group_with_a_wrong_count_does_not_swallow_the_body():
    assert wire.parse(text("35=8|453=3|448=one|32=900"), PARTIES).get("32") == "900"


@pytest.mark.parametrize(
    ("sent", "arranged"),
    [
        ("55=A|268=2|9500=x|269=0|270=1|9500=y|269=1|270=2", "55=A|268=2|269=0|9500=x|270=1|269=1|9500=y|270=2"),
        ("55=A|268=2|9500=x|269=0|270=1|269=1|270=2", "55=A|268=2|269=0|9500=x|270=1|269=1|270=2"),
        ("55=A|268=2|270=1|269=0|270=2|269=1", "55=A|268=2|269=0|270=1|269=1|270=2"),
        ("268=1|269=0|270=1|55=A|64=20270311", "55=A|64=20270311|268=1|269=0|270=1"),
        ("55=A|268=2|270=1|269=0|269=1|270=2", "55=A|268=2|270=1|269=0|269=1|270=2"),
    ],
)
def test_a_book_is_rearranged_only_where_its_entries_are_certain(sent, arranged):
    def halves(raw):
        head, entries = raw.split("\x01268=")
        return sorted(head.split("\x01")), entries

    result = BookLayout(("269", "270")).arrange(text(f"35=W|{sent}|10=000"))
    assert halves(result) == halves(text(f"35=W|{arranged}|10=000"))


@pytest.mark.parametrize("seed", range(20))
def test_runs_hold_exactly_the_whole_prices_for_this_session_however_the_stream_is_cut(seed):
    def price(number, sender="V"):
        entries = "|".join(["269=0|270=1.1|282=lost~~~~~~"] * rng.randrange(1, 60))
        return framed(f"35={rng.choice('WX')}|34={number}|49={sender}|56=D|262=a|268=1|{entries}")

    rng = random.Random(seed)
    runs = BatchReader()
    runs.learn(price(0).decode())
    stream = b""
    good = {}
    for number in range(1, 120, rng.choice((1, 1, 2))):
        if rng.random() < 0.2:
            stream += rng.choice(GARBLINGS[:7])(price(number))
        elif rng.random() < 0.1:
            stream += price(number, sender="W")
        else:
            good[number] = price(number).decode()
            stream += good[number].encode()
    framer = Framer()
    found = {}
    while stream:
        size = rng.choice((1, 40, 900, 9000))
        for run in framer.feed(stream[:size], runs):
            if isinstance(run, PriceBatch):
                found |= {number: raw for number, (_, raw) in enumerate(run.prices, run.first_number)}
        stream = stream[size:]
    assert found == good


def test_line_ends_between_messages_are_not_taken_for_garbling():
    first, second = framed("35=8|17=a"), framed("35=8|17=b")
    assert list(Framer().feed(first + b"\r\n" + second)) == [(b"8", first), (b"8", second)]


@pytest.mark.parametrize("data", ["354=5", "354=3|355=a", "354=900|355=a"], ids=["no data", "too long", "past the end"])
def test_a_wrong_data_length_hides_no_field(data):
    message = framed(f"35=8|{data}|32=900|31=1.1")
    assert list(Framer().feed(message)) == [(b"8", message)]


def test_a_tag_on_both_sides_of_a_known_group_is_the_bodys_though_a_number_comes_before_it():
    message = wire.parse(text("35=8|9000=2|32=400|453=1|448=one|32=500"), PARTIES)
    assert (message.get("32"), message.conflicts) == ("400", ["32"])


def test_a_book_with_no_count_of_entries_is_left_as_it_came():
    raw = text("35=W|270=1|269=0|55=A|10=000")
    assert BookLayout(("269", "270")).arrange(raw) == raw


def test_a_backlog_of_prices_comes_whole_in_batches_of_a_bounded_length():
    prices = [framed(f"35=W|34={number}|49=V|56=D|262=a|268=0") for number in range(1, LONGEST_BATCH + 3)]
    reader = BatchReader()
    reader.learn(prices[0].decode())
    batches = list(Framer().feed(b"".join(prices), reader))
    found = [(batch.first_number, len(batch.prices)) for batch in batches]
    assert found == [
        (1, LONGEST_BATCH),
        (LONGEST_BATCH + 1, 2),
    ]
