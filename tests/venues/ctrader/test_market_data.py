"""cTrader's sessions, symbols and books."""

from contextlib import ExitStack, closing

import pytest

from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.venues.ctrader.features.panel import SettingsPanel
from fxterm.venues.registry import build_config
from tests.fix.acceptor import Acceptor
from tests.support.rig import RISK, Rig, until
from tests.venues.ctrader.broker import EURUSD, LOGIN, USDJPY, Broker
from tests.venues.gateway import body
from tests.venues.shared import ladder

CONNECTION = {"host": "127.0.0.1", "port": 5212, "sender_comp_id": "demo.some.broker.1000001"}


def config_of(**keys):
    return build_config({"risk": RISK, "venues": {"ct": {"dialect": "ctrader", **keys}}}).venues["ct"]


def test_each_session_logs_on_with_its_sub_ids_the_login_and_a_reset(ct):
    for line, kind in ((ct.prices, "QUOTE"), (ct.trading, "TRADE")):
        (logon,) = line.got("A")
        assert body(logon) == {50: kind, 57: kind, 98: "0", 108: "30", 141: "Y", 553: LOGIN}
        assert body(line.got("x")[0], 320) == {50: kind, 57: kind, 559: "0"}


def test_the_login_the_account_and_the_servers_name_follow_from_the_comp_id():
    config = config_of(trading=CONNECTION)
    assert (config.account, config.trading.username, config.trading.target_comp_id) == ("1000001", "1000001", "cServer")


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ({"symbols": {"EUR/USD": "a", "GBP/USD": "A"}}, "two pairs the same symbol"),
        ({"trading": CONNECTION | {"reset_on_logon": False}}, "trading.reset_on_logon"),
        ({"trading": "localhost"}, r"ct\.trading"),
        ({"cancel_after": 5, "backstop": 5}, "backstop must be"),
    ],
)
def test_a_setting_that_could_not_work_is_refused(keys, why):
    with pytest.raises(Refusal, match=why):
        config_of(**keys)


def test_no_other_venue_may_share_its_account():
    venues = {
        "ct": {"dialect": "ctrader", "trading": CONNECTION},
        "fss": {"dialect": "fxspotstream", "account": "1000001"},
    }
    with pytest.raises(Refusal, match=r"venues\.ct\.account: fss has the same account"):
        build_config({"risk": RISK, "venues": venues})


@pytest.fixture
def dialled(tmp_path):
    venue = Acceptor()
    venue.client = CONNECTION["sender_comp_id"]
    venue.name = "CSERVER"
    desk = Rig(
        {"risk": RISK, "venues": {"ct": {"dialect": "ctrader", "trading": CONNECTION | {"port": venue.port}}}}, tmp_path
    )
    with ExitStack() as stack:
        stack.callback(desk.start(wait=False).stop)
        stack.enter_context(closing(venue))
        yield venue, desk


def test_the_server_may_spell_its_name_in_another_case(dialled):
    venue, _ = dialled
    assert venue.log_on()[56] == "cServer"
    assert venue.read("x")[559] == "0"


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("InternalError: RET_INVALID_DATA", "FIX password"),
        ("RET_NO_SUCH_LOGIN", "ends sender_comp_id"),
        ("RET_ACCOUNT_DISABLED", "enable FIX"),
        ("TargetSubID is assigned with the unexpected value 'TRADE', expected 'QUOTE'", "wrong way round"),
    ],
)
def test_a_logon_that_can_never_succeed_is_not_tried_again(dialled, text, advice):
    venue, desk = dialled
    venue.accept()
    venue.send("5", Text=text)
    desk.hear(advice)
    assert desk.inside.is_halted("ct")


def listed(ct):
    return sorted(str(each) for each in ct.desk.api.market.listed("ct"))


def test_only_two_known_currencies_make_a_pair_and_its_digits_make_its_tick(ct):
    assert listed(ct) == ["EUR/USD", "USD/JPY", "XAU/USD"]
    with pytest.raises(Refusal, match=r"in steps of 0\.00001"):
        ct.prepare("buy 1m eurusd 1.099995")


def test_the_map_outranks_the_suffix_which_outranks_a_plain_name(tmp_path):
    symbols = {
        "1": ("EURUSD", 5),
        "2": ("EURUSD.spa", 5),
        "3": ("GBPUSD.spa", 5),
        "4": ("CABLE", 5),
        "5": ("USDJPY", 3),
    }
    with Broker(tmp_path, symbols=symbols, suffix=".SPA") as ct:
        assert [ct.subscribe(pair)[55] for pair in ("EUR/USD", "GBP/USD", "USD/JPY")] == ["2", "3", "5"]
    broker = Broker(tmp_path / "mapped", symbols=symbols)
    broker.table["venues"]["ct"]["symbols"] = {"GBP/USD": "cable", "EUR/USD": 2, "USD/JPY": "USDJPY.x"}
    with broker as ct:
        assert [ct.subscribe(pair)[55] for pair in ("EUR/USD", "GBP/USD")] == ["2", "4"]
        assert listed(ct) == ["EUR/USD", "GBP/USD"]
        ct.hear("does not list USDJPY.x")


def test_a_watched_pair_is_asked_for_by_its_number_once_the_list_has_come(tmp_path):
    broker = Broker(tmp_path, keep_quiet=("x",), watch=["EUR/USD", "GBP/USD"])
    broker.prices.answers.clear()
    with broker as ct:
        ct.prices.take("x")
        ct.let_answer_timeout_pass()
        again = ct.prices.take("x")
        assert ct.prices.got("V") == []
        ct.list_symbols(ct.prices, again)
        request = ct.prices.take("V")
        assert "|146=1|55=17|" in request.text
        assert "|267=2|269=0|269=1|" in request.text
        assert (request[263], request[264], request[265]) == ("1", "0", "1")
        ct.hear("ct has no GBP/USD prices: it has no symbol for GBP/USD")
        assert len(ct.prices.got("V")) == 1


def test_a_depth_snapshot_needs_no_request_id_and_may_be_unsorted_and_locked(ct):
    levels = [(1, "1.10012", 500), (1, "1.1001", 100), (0, "1.10007", 300), (0, "1.1001", 5)]
    entries = "|".join(f"269={side}|270={price}|271={size}000|278={size}" for side, price, size in levels)
    ct.prices.send("W", f"55={EURUSD}|268=4|{entries}")
    assert ladder(ct.book().bids) == [("1.1001", 5_000), ("1.10007", 300_000)]
    assert ladder(ct.book().offers) == [("1.1001", 100_000), ("1.10012", 500_000)]


def test_an_increment_may_start_a_book_add_before_it_deletes_and_span_symbols(ct):
    ct.subscribe("USD/JPY")
    ct.prices.send(
        "X",
        f"268=4|279=0|269=1|278=3|55={EURUSD}|270=1.10011|271=7000|279=0|269=0|278=2|55={USDJPY}|270=150.001|271=8000"
        f"|279=2|278=2|55={EURUSD}|279=2|278=77|55=41",
    )
    assert (ladder(ct.book().bids), ladder(ct.book().offers)) == ([("1.10000", 9_000_000)], [("1.10011", 7_000)])
    assert (ladder(ct.book("USD/JPY").bids), ct.book("USD/JPY").stale) == ([("150.001", 8_000)], "")


def test_an_increment_under_a_stream_that_was_just_dropped_still_moves_the_other_symbols(ct):
    yen = ct.subscribe("USD/JPY")
    ct.run("unwatch usdjpy")
    ct.prices.take("V", {263: "2"})
    ct.prices.send(
        "X",
        f"262={yen[262]}|268=3|279=2|278=11|55={USDJPY}|279=2|278=1|55={EURUSD}"
        f"|279=0|269=0|278=3|55={EURUSD}|270=1.09400|271=7000",
    )
    assert (ladder(ct.book().bids), ct.book().stale) == ([("1.09400", 7_000)], "")


def test_the_top_of_the_book_has_no_sizes_so_it_is_dealt_up_to_the_configured_one(tmp_path):
    with Broker(tmp_path, depth=1, top_size="2m") as ct:
        assert ct.subscribe()[264] == "1"
        ct.prices.send("W", f"55={EURUSD}|268=2|269=0|270=1.1|269=1|270=1.1001")
        assert ladder(ct.book().offers) == [("1.1001", 2_000_000)]
        assert ct.place("buy 2m eurusd quote")[1][44] == "1.1001"


@pytest.mark.parametrize(
    ("kind", "text"), [("Y", "58=INVALID_REQUEST: no|262={}|281=0"), ("j", "58=NO:no|379={}|380=0")]
)
def test_a_refused_subscription_says_why(ct, kind, text):
    ct.prices.send(kind, text.format(ct.subscribe("USD/JPY")[262]))
    ct.hear("ct has no USD/JPY prices")
    until(lambda: ct.inside.is_stream_refused(Instrument.parse("USD/JPY")))


@pytest.mark.parametrize(
    ("lines", "why"), [("Port: 5211\nSenderSubID: PRICE", "must be QUOTE or TRADE"), ("Port: SSL", "has no number")]
)
def test_a_settings_panel_with_a_wrong_line_is_refused(lines, why):
    with pytest.raises(Refusal, match=why):
        SettingsPanel().read(f"Host name: fix.example\nSenderCompID: demo.broker.1\n{lines}")
