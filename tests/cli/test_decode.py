"""`fxterm decode` reads anyone's FIX log."""

import gzip
import json
import random

import pytest

from fxterm.cli.main import main
from fxterm.desk.journal.export import COLUMNS
from fxterm.fix.log import log_file
from tests.support.rig import until

ORDER = "11=A1|55=GBP/USD|54=2|38=3000|40=2|44=1.25"
DAY = [
    "35=A|553=me|554=hunter2",
    "35=V|262=4|263=1|146=1|55=GBP/USD",
    "35=W|262=4|55=GBP/USD|268=2|269=0|278=a|270=1.25|271=1000|269=1|278=b|270=1.26|271=2000",
    "35=X|262=4|268=1|279=1|269=1|278=b|270=1.27|271=5000",
    f"35=D|{ORDER}",
    f"35=8|{ORDER}|37=9|17=1|150=F|39=1|14=1000|32=1000|31=1.25|60=20270105-10:00:00",
    f"35=8|{ORDER}|37=9|17=1|150=F|39=2|14=3000|32=2000|31=1.26|60=20270105-10:00:01",
    f"35=8|{ORDER}|37=9|17=2|150=F|39=2|14=3000|32=2000|31=1.26|60=20270105-10:00:01",
    "35=U9|58=hello",
]


def framed(bodies, delimiter="|"):
    return [f"8=FIX.4.4|9=0|{body}|10=000|".replace("|", delimiter) for body in bodies]


@pytest.fixture
def decode(tmp_path, capsys):
    def run(content, *flags, name="their.log", status=0):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else "\n".join(content).encode())
        assert main(["decode", str(path), *flags]) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "json" in flags else out + err

    return run


def assert_is_the_day(found):
    fills = [(fill["pair"], fill["side"], fill["base_amount"], fill["price"]) for fill in found["fills"]]
    assert fills == [("GBP/USD", "sell", "1000", "1.25"), ("GBP/USD", "sell", "2000", "1.26")]
    assert tuple(found["fills"][0]) == COLUMNS
    assert [(order["state"], order["filled"]) for order in found["orders"]] == [("filled", "3000")]
    assert [(level["price"], level["size"]) for level in found["books"]] == [("1.25", "1000"), ("1.27", "5000")]
    assert [each["text"] for each in found["not_understood"]] == ["A message of type U9: this dialect does not read it"]


@pytest.mark.parametrize("delimiter", ["\x01", "|", "^A", "<SOH>", " | "])
@pytest.mark.parametrize("line", ["{}", "2027-01-05 10:00:00,123 | INFO id=58=x <in> : {} (47 ms)\r"])
def test_any_delimiter_and_any_prefix_give_the_same_result(decode, delimiter, line):
    assert_is_the_day(decode([line.format(text) for text in framed(DAY, delimiter)], "--format", "json"))


def test_a_log_may_be_gzipped_or_utf_16_or_have_no_line_ends(decode):
    text = "\n".join(framed(DAY))
    assert_is_the_day(decode(gzip.compress(text.encode()), "--format", "json", name="old.log.gz"))
    assert_is_the_day(decode(text.encode("utf-16"), "--format", "json"))
    unbroken = decode("".join(framed(["35=0"] * 9000 + DAY, "\x01")).encode(), "--format", "json")
    assert unbroken["messages"] == 9000 + len(DAY)
    assert_is_the_day(unbroken)


def test_fields_are_named_and_no_password_or_escape_is_shown(decode):
    shown = decode(framed([*DAY, "35=5|58=\x1b[2Jgone"]), "--format", "fields")
    assert "14 CumQty" in shown
    assert "2 (sell)" in shown
    assert ("hunter2" in shown, "\x1b" in shown) == (False, False)


def test_a_profile_turns_ids_and_contracts_into_pairs_and_currency_and_without_it_nothing_is_guessed(decode):
    log = framed(["35=8|11=1|37=K|17=1|48=4004|22=8|54=1|38=2.5|150=F|39=2|14=2.5|32=2.5|31=150.1"])
    (fill,) = decode(log, "--profile", "lmax-london", "--format", "json")["fills"]
    assert (fill["pair"], fill["base_amount"], fill["term_amount"]) == ("USD/JPY", "25000", "3752500")
    without = decode(log, "--format", "json")
    assert (without["fills"], "4004" in without["not_understood"][0]["text"]) == ([], True)


def test_a_profiles_path_counts_from_the_current_folder(decode, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    for folder, contract in ((tmp_path, 100), (tmp_path / "here", 10)):
        (folder / "mine.toml").write_text(f"units.contract = {contract}")
    found = decode(framed(DAY[5:6]), "--profile", "mine.toml", "--format", "json")
    assert found["fills"][0]["base_amount"] == "10000"


def test_a_symbol_that_the_profile_would_spell_otherwise_is_read_and_remarked_on(decode):
    found = decode(framed(DAY[5:6]), "--profile", "centroid", "--format", "json")
    assert len(found["fills"]) == 1
    assert "would send GBPUSD" in found["not_understood"][0]["text"]


def test_an_id_that_is_used_again_on_another_day_makes_another_order(decode):
    fill = "55=EUR/USD|54=1|38=5|150=F|39=2|14=5|32=5|31=1.1|17=1"
    found = decode(framed([f"35=8|11=1|37=A|{fill}", f"35=8|11=1|37=B|{fill}"]), "--format", "json")
    assert [fill["order"] for fill in found["fills"]] == ["1", "2"]


def test_a_busted_fill_is_left_out(decode):
    bust = f"35=8|{ORDER}|37=9|17=3|19=1|150=H|39=0|14=0"
    assert decode(framed([DAY[5], bust, DAY[5]]), "--format", "json")["fills"] == []


def test_fxterms_own_log_gives_the_journals_fills_at_every_venue(rig, decode):
    venues = ("fss", "fxr", "agg", "ct", "std")
    desk = rig(*venues)
    for venue in venues:
        desk.deal(f"buy 1m eurusd quote venue={venue}")
    until(lambda: desk.position() == 5_000_000)
    booked = [(fill.venue, fill.exec_id, str(fill.price)) for fill in desk.fills()]
    desk.stop()
    found = decode(log_file(desk.state_dir).read_bytes(), "--format", "json")
    assert [(fill["venue"], fill["exec_id"], fill["price"]) for fill in found["fills"]] == booked


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        (b"\x00\xff nothing", (), "has no FIX message"),
        (b"", ("--profile", "fxmc"), "Did you mean"),
        (b"", ("--dialect", "fxcm"), "It is a profile"),
        (b"", ("--dialect", "ctrader", "--profile", "fxcm"), "only with the standard dialect"),
    ],
)
def test_bad_input_is_refused_with_its_cause(decode, content, flags, cause):
    assert cause in decode(content, *flags, status=1)


@pytest.mark.parametrize("dialect", ["standard", "ctrader", "forexster", "fxaggregator", "fxspotstream"])
def test_no_damaged_message_stops_the_reading(decode, dialect):
    rng = random.Random(dialect)
    bodies = [*DAY, "35=i|296=1|302=4|295=1|299=0|134=5|188=1.2", "35=AP|710=1|727=1|55=EUR/USD|702=1|703=TQ|704=5"]
    damaged = []
    for _ in range(1500):
        fields = rng.choice(bodies).split("|")
        place = rng.randrange(len(fields))
        value = rng.choice(["", "0", "-1", "9" * 18, "1e9", "x", "H", "G", "0.0000000001"])
        fields[place : place + 1] = rng.choice([[], [f"{fields[place].split('=')[0]}={value}"], [fields[place]] * 2])
        damaged.append("|".join(fields).replace("11=A1", f"11=A{rng.randrange(99)}"))
    assert decode(framed(damaged), "--dialect", dialect, "--format", "json")["messages"] == 1500
