"""cTrader's logons, sequence numbers and checks of form."""

import ssl

import pytest

from tests.sim import ctrader
from tests.sim.client import stamp
from tests.sim.ctrader import BUY, NAME, QUOTE, TRADE, code

sim = ctrader.sim
broker = ctrader.broker


def log_on_again(broker, role, sub_ids, *fields):
    broker.close()
    return broker.connect(role, sub_ids).log_on(*fields)


def test_both_connections_have_the_same_comp_ids(broker):
    for address in broker.sim.venues[NAME]["connections"].values():
        assert address.keys() == {"sender_comp_id", "target_comp_id", "port", "tls_port"}
        assert (address["sender_comp_id"], address["target_comp_id"]) == ("demo.fxterm.1000001", "cServer")


@pytest.mark.parametrize(
    ("role", "sub_ids", "answer"),
    [
        ("market_data", QUOTE, ("QUOTE", "QUOTE")),
        ("trading", TRADE, ("TRADE", "desk")),
        ("trading", "57=TRADE", ("TRADE", None)),
    ],
)
def test_sub_ids_come_back_turned_round_on_every_message(broker, role, sub_ids, answer):
    logon = log_on_again(broker, role, sub_ids)
    assert logon.pick(35, 34, 98, 108, 141, 553) == ("A", "1", "0", "30", "Y", None)
    assert logon.pick(50, 57) == answer
    assert broker.clients[-1].ask("x", "320=a|559=0")[0].pick(50, 57) == answer


@pytest.mark.parametrize(
    ("role", "sub_ids", "fields", "reason"),
    [
        ("market_data", TRADE, "553=1", "'TRADE', expected 'QUOTE'"),
        ("market_data", "57=QUOTE|50=desk", "553=1", "SenderSubID"),
        ("trading", "", "553=1", "TargetSubID"),
        ("trading", TRADE, "141=Y", "RET_INVALID_DATA"),
        ("trading", TRADE, "553=1|554=wrong", "RET_INVALID_DATA"),
        ("trading", TRADE, "553=1|1=account", "Invalid tag"),
    ],
)
def test_a_bad_logon_gets_a_logout(broker, role, sub_ids, fields, reason):
    reply = log_on_again(broker, role, sub_ids, fields)
    assert reply.pick(35, 34) == ("5", "1")
    assert reason in reply[58]


def test_credentials_can_be_required(broker):
    broker.call("credentials", login=77, password="secret")
    for fields in ("553=77", "553=77|554=guess", "553=78|554=secret"):
        assert log_on_again(broker, "trading", TRADE, fields).pick(35, 58) == ("5", "RET_INVALID_DATA")
    assert log_on_again(broker, "trading", TRADE, "553=77|554=secret")[35] == "A"


def test_the_tls_port_has_a_certificate_from_the_announced_authority(broker):
    broker.close()
    venue = broker.sim.venues[NAME]
    address = venue["connections"]["trading"]
    client = ctrader.SubIdClient(address | {"port": address["tls_port"]}, TRADE)
    context = ssl.create_default_context(cafile=venue["ca_file"])
    client.socket = context.wrap_socket(client.socket, server_hostname="127.0.0.1")
    assert client.log_on()[35] == "A"
    client.send("5")
    assert client.read()[35] == "5"
    client.close()


def test_numbers_restart_and_an_execution_report_made_meanwhile_is_lost(broker):
    first_id = broker.rest()
    broker.call("disconnect", role="trading")
    broker.call("fill", cl_ord_id=first_id)
    assert log_on_again(broker, "trading", TRADE, "553=1").pick(35, 34, 141) == ("A", "1", None)
    broker.trading = broker.clients[-1]
    assert [each[35] for each in broker.trading.ask("2", "7=1|16=0")] == ["4"]
    assert broker.status(first_id).pick(39, 14) == ("2", "2000000")


def test_a_resend_brings_the_real_messages_and_skips_session_messages(broker):
    reports = broker.order(BUY)
    first = int(reports[0][34])
    gap, ack, fill, last_gap = broker.trading.ask("2", f"7={first - 1}|16=0")
    assert gap.pick(35, 34, 36, 123) == ("4", str(first - 1), str(first), "Y")
    assert last_gap.pick(35, 34) == ("4", str(first + 2))
    for again, original in zip((ack, fill), reports, strict=True):
        assert again.pick(43, 122) == ("Y", original[52])
        assert again.pick(34, 50, 57, 37, 150, 14) == original.pick(34, 50, 57, 37, 150, 14)


def test_prices_are_resent_too(broker):
    (snapshot,) = broker.request_prices(depth=0)
    (again,) = broker.md.ask("2", f"7={snapshot[34]}|16={snapshot[34]}")
    assert again.entries(269) == snapshot.entries(269)


@pytest.mark.parametrize(
    ("fields", "tag", "reason"),
    [
        (f"{BUY}|1=account", "1", "0"),
        (f"{BUY}|15=EUR", "15", "0"),
        (f"{BUY}|21=1", "21", "0"),
        (f"{BUY}|1002=1.07", "1002", "2"),
        ("54=1|40=1", "38", "1"),
        (f"{BUY}|494=", "494", "4"),
        ("54=Z|38=1000|40=1", "54", "5"),
        ("54=1|38=1e3|40=1", "38", "6"),
        (f"{BUY}|126=tomorrow", "126", "6"),
        (f"{BUY}|38=1000", "38", "13"),
        (f"{BUY}|97=Y", "97", "14"),
    ],
)
def test_a_malformed_order_gets_a_session_reject(broker, fields, tag, reason):
    (reply,) = broker.order(fields)
    assert reply.pick(35, 371, 372, 373) == ("3", tag, "D", reason)
    assert int(reply[45]) == broker.trading.next_out - 2


def test_a_cancel_may_not_describe_its_order(broker):
    (reply,) = broker.cancel(broker.rest(), f"60={stamp()}")
    assert reply.pick(35, 371, 373) == ("3", "60", "2")


def test_a_logout_with_a_username_is_rejected_and_the_session_goes_on(broker):
    (reply,) = broker.trading.ask("5", "553=1000001")
    assert reply.pick(35, 371, 372, 373) == ("3", "553", "5", "2")


def test_a_wrong_sub_id_after_the_logon_is_rejected(broker):
    broker.trading.sub_ids = QUOTE
    broker.trading.send("AN", "710=a")
    assert broker.trading.read().pick(35, 371, 373) == ("3", "57", "5")


def test_a_message_of_another_kind_is_refused(broker):
    assert broker.trading.ask("R", "131=a")[0].pick(35, 373) == ("3", "11")
    (reply,) = broker.md.ask("AN", "710=a")
    assert (code(reply), reply[379]) == ("INVALID_REQUEST", "a")


def test_orders_positions_and_settings_survive_a_kill(broker):
    broker.call("account", hedging=True)
    broker.order(BUY)
    broker.script("partial", amount=1000)
    first_id = broker.rest("54=1|38=5000|40=2|44=1.09|126=20990101-00:00:00|494=mine")
    broker.amend(first_id, "38=6000")
    broker.call("suffix", suffix=".x")
    tags = (37, 39, 38, 14, 6, 44, 60, 126, 494, 721)
    before = (broker.call("ledger"), broker.call("positions"), broker.status(first_id).pick(*tags))
    broker.restart()
    assert broker.pin(offers=[("1.08", 1_000_000)]) == []
    assert (broker.call("ledger"), broker.call("positions"), broker.status(first_id).pick(*tags)) == before
    broker.order(BUY, name="EURUSD.x")
    assert len(broker.call("positions")) == 3


def test_a_fill_that_was_put_off_is_made_after_a_kill(broker):
    broker.call("awkward", on=True, quirks=["late_fill"], rate=1, seconds=600)
    (ack,) = broker.order(BUY)
    broker.restart()
    assert broker.status(ack[11]).pick(39, 14) == ("2", "10000")
