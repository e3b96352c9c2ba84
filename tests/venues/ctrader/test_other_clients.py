"""Answers that are meant for another client of the account, symbols that are listed twice, and odd refusals."""

import pytest

from fxterm.domain.errors import Refusal
from fxterm.venues.ctrader.features.panel import SettingsPanel
from tests.support.rig import until
from tests.venues.ctrader.broker import EURUSD, SYMBOLS, USDJPY, Broker

LIMIT = "buy 10k eurusd 1.0990"


def test_another_clients_list_adds_to_our_symbols_and_takes_none_away(ct):
    for line in (ct.trading, ct.prices):
        line.send("y", "320=theirs|322=responce:theirs|560=0|146=1|55=2|1007=GBPUSD|1008=5")
    sent = [ct.place(text)[1][55] for text in (LIMIT, "buy 10k gbpusd 1.25")]
    assert sent == [EURUSD, "2"]


def test_a_stream_is_stopped_under_the_symbol_that_it_was_started_under(ct):
    request = ct.subscribe()
    ct.symbols = {USDJPY: SYMBOLS[USDJPY]}
    ct.trading.log_on_again()
    assert ct.prices.take("V", {263: "2", 262: request[262]})[55] == EURUSD


def test_a_refusal_for_another_client_is_no_alarm_and_touches_no_order(ct):
    order, sent = ct.place(LIMIT)
    ct.refuse("theirs", "TRADING_BAD_VOLUME:Wrong volume.")
    ct.refuse("theirs", "ORDER_NOT_FOUND:No such order.")
    ct.trading.send("j", f"45={sent[34]}|58=Wrong symbol.|379=theirs|380=0")
    assert ct.order(order).status == "sent"
    ct.report(sent)
    ct.trading.send("9", f"37=500|11=theirs|41={sent[11]}|39=8|434=1|58=Unknown order")
    ct.trading.send("9", "37=777|11=theirs|41=old|39=0|434=1|58=Order is under execution")
    ct.trading.send("8", "37=NONE|11=theirs|150=8|39=8|58=NOT_ENOUGH_MONEY")
    ct.trading.send("AP", "710=theirs|728=1")
    assert (ct.order(order).status, ct.alarms()) == ("working", [])


def test_another_clients_order_ends_if_it_is_refused_after_its_acknowledgement(ct):
    ct.trading.send("8", f"11=theirs|37=9|55={EURUSD}|54=1|38=1000|40=2|44=1.09|150=0|39=0|14=0")
    ct.refuse("theirs", "NOT_ENOUGH_MONEY:No margin.")
    assert ([order.status for order in ct.orders()], ct.alarms()) == (["rejected"], [])


def test_a_list_of_positions_is_whole_though_another_clients_comes_in_the_middle(tmp_path):
    with Broker(tmp_path, keep_quiet=("AN",), hedging=True) as ct:
        ours = ct.trading.take("AN")[710]
        for request, total, name in ((ours, 2, 5), ("theirs", 1, 5), (ours, 2, 6)):
            ct.trading.send("AP", f"55={EURUSD}|710={request}|721={name}|727={total}|728=0|702=1|704=1000|705=0")
        assert "has you long 2,000 EUR" in ct.hear("position differs")


@pytest.mark.parametrize(
    ("kind", "text"),
    [("j", "379={id}|380=0"), ("j", "45={number}|380=0"), ("8", "37=0|150=I|39=8|584={id}|911=0")],
)
def test_an_empty_list_of_orders_needs_no_words(tmp_path, kind, text):
    with Broker(tmp_path, keep_quiet=("AF",)) as ct:
        asked = ct.trading.take("AF")
        ct.trading.send(kind, text.format(id=asked[584], number=asked[34]))
        ct.wait_reconciled()
        assert (len(ct.trading.got("AF")), ct.alarms()) == (1, [])


@pytest.mark.parametrize("name", ["EUR/USD", "EURUSD.pro"])
def test_a_position_in_a_pairs_second_symbol_is_an_alarm_and_is_not_called_flat(tmp_path, name):
    advice = 'symbols = { "EUR/USD" = "89" }'
    with Broker(tmp_path, symbols=SYMBOLS | {"89": (name, 5)}, positions=[(5, "89", 1000)]) as ct:
        assert advice in until(ct.alarms, ct.said)[0]
        with pytest.raises(Refusal, match=advice):
            ct.run("flatten eurusd")
        ct.trading.send("8", "37=9|55=89|54=1|38=1000|40=1|150=F|39=2|14=1000|32=1000|6=1.1")
        assert [advice in text for text in ct.alarms()] == [True, True]


def test_a_trade_that_comes_again_as_cancelled_ends_its_order(ct):
    order, sent = ct.rest(LIMIT)
    ct.trade(sent, 4000, "1.099")
    ct.trade(sent, 4000, "1.099", OrdStatus="4", PossResend="Y")
    assert (ct.order(order).status, len(ct.booked(order))) == ("cancelled", 1)


def test_an_amount_has_at_most_two_decimal_places(ct):
    with pytest.raises(Refusal, match="at most 2 decimal places"):
        ct.run("buy 1.005 xauusd 4300")
    assert ct.place("buy 1.05 xauusd 4300")[1][38] == "1.05"


def test_a_refusal_says_what_would_mend_it(ct):
    for text, advice in (("TRADING_BAD_VOLUME:Wrong.", "steps setting"), ("CHANNEL_IS_BLOCKED:No.", "ask the broker")):
        order, sent = ct.place(LIMIT)
        ct.refuse(sent[11], text)
        assert ct.order(order).status == "rejected"
        assert advice in ct.order(order).note


def test_an_amount_above_the_assumed_size_names_the_setting(tmp_path):
    with Broker(tmp_path, depth=1) as ct:
        ct.subscribe()
        ct.prices.send("W", f"55={EURUSD}|268=2|269=0|270=1.1|269=1|270=1.1001")
        with pytest.raises(Refusal, match="top_size"):
            ct.run("buy 2m eurusd quote")


def panel(host):
    return SettingsPanel().read(f"Host name: {host}\nPort: 5211 (SSL)\nSenderCompID: demo.broker.1\n")


@pytest.mark.parametrize("host", ["(Current IP address 192.0.2.1 can be changed without notice)", "https://a.example"])
def test_a_panel_with_no_hosts_name_is_refused(host):
    with pytest.raises(Refusal, match="does not start with a host's name"):
        panel(host)


def test_a_panels_host_is_read_without_the_address_beside_it():
    assert panel("fix.example.com(Current IP address 192.0.2.1)")["trading"]["host"] == "fix.example.com"
