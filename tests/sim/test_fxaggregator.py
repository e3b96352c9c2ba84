import ssl
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import pytest

from fxterm.sim.process import SimProcess
from fxterm.sim.tls import TlsFront, make_certificate, server_context
from tests.sim.client import SOON, Client, Reply, new_id, stamp
from tests.support.forked import ForkedSim

NAME = "fxaggregator"
STREAM = "263=1|265=1|267=2|269=0|269=1|146=1|55=EUR/USD"
RESTING = "54=1|38=2000000|40=2|44=1.08|59=1"
OFFERS = [
    {"price": price, "size": millions * 1_000_000}
    for price, millions in (("1.3520", 1), ("1.3521", 3), ("1.3522", 5), ("1.3524", 10))
]


class Aggregator:
    def __init__(self, sim: SimProcess) -> None:
        self.sim = sim
        self.addresses = sim.venues[NAME]["connections"]
        self.md, self.trading = Client(self.addresses["market_data"]), Client(self.addresses["trading"])
        self.call("opening_delay", seconds=0)
        self.call("allow_reset")
        for client in (self.md, self.trading):
            client.log_on()
        self.statuses = [client.expect("h") for client in (self.md, self.trading)]
        self.call("allow_reset", allow=False)

    def call(self, command: str, **args: object) -> Any:
        return self.sim.call(command, venue=NAME, **args)

    def offer(self, offers: list[dict[str, object]]) -> None:
        self.call("set_book", symbol="EUR/USD", bids=[], offers=offers)

    def subscribe(self, depth: int = 0, header: str = "", more: str = "") -> Reply:
        request_id = new_id()
        replies = self.md.ask("V", f"{header}|262={request_id}|264={depth}|{STREAM}|{more}")
        return next(each for each in replies if each[262] == request_id)

    def order(self, fields: str, cl_ord_id: str = "", header: str = "") -> list[Reply]:
        return self.trading.ask("D", f"{header}|11={cl_ord_id or new_id()}|55=EUR/USD|60={stamp()}|{fields}")

    def change(self, msg_type: str, cl_ord_id: str, fields: str = "38=2000000") -> list[Reply]:
        return self.trading.ask(msg_type, f"11={new_id()}|41={cl_ord_id}|55=EUR/USD|54=1|60={stamp()}|{fields}")

    def fill(self, cl_ord_id: str, amount: int | None = None) -> Reply:
        self.call("fill", cl_ord_id=cl_ord_id, amount=amount)
        return self.trading.drain()[-1]


@pytest.fixture(scope="module")
def shared(tmp_path_factory: pytest.TempPathFactory) -> Iterator[SimProcess]:
    with ForkedSim(tmp_path_factory.mktemp(NAME), venues=[NAME], calm=True) as sim:
        yield sim


@pytest.fixture
def agg(shared: SimProcess) -> Iterator[Aggregator]:
    venue = Aggregator(shared)
    yield venue
    for order in venue.trading.ask("AF", "584=tidy|585=100"):
        venue.change("F", order[11])
    venue.call("set_book", symbol="EUR/USD")
    venue.call("multiplier", symbol="EUR/USD")
    venue.call("exec_types")
    venue.md.close()
    venue.trading.close()
    assert shared.log_file.read_text() == ""


def secure_client(address: dict[str, Any], port: int, context: ssl.SSLContext, host: str = "127.0.0.1") -> Client:
    client = Client(address | {"port": port})
    client.socket = context.wrap_socket(client.socket, server_hostname=host)
    return client


def test_each_session_opens_with_its_name_and_the_counterparties(agg: Aggregator) -> None:
    assert [each.pick(336, 340) for each in agg.statuses] == [("Market Data", "2"), ("Trade", "2")]
    first, *others = agg.statuses[0][11020].split(";")
    agg.call("lp", lp=first, up=False)
    assert agg.md.expect("h")[11020].split(";") == others
    assert agg.order(RESTING, header=f"128={first}")[0][150] == "8"
    agg.call("lp", lp=first, up=True)


def test_a_request_before_the_session_status_is_rejected(agg: Aggregator) -> None:
    agg.call("opening_delay", seconds=600)
    agg.md.close()
    agg.md = Client(agg.addresses["market_data"])
    agg.md.log_on()
    assert agg.md.ask("x", "320=early|559=0")[0].pick(35, 372, 379) == ("j", "x", "early")


def test_market_data_must_reset_its_numbers_and_trading_must_not(agg: Aggregator) -> None:
    for role, client, flag in (("market_data", agg.md, "N"), ("trading", agg.trading, "Y")):
        client.close()
        refused = Client(agg.addresses[role])
        assert "ResetSeqNumFlag" in refused.log_on(f"141={flag}")[58]
        refused.close()
    agg.call("allow_reset")
    agg.trading = Client(agg.addresses["trading"])
    assert agg.trading.log_on("141=Y")[35] == "A"
    agg.trading.expect("h")


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_the_tls_port_has_a_certificate_from_the_announced_authority(agg: Aggregator, host: str) -> None:
    agg.md.close()
    address = agg.addresses["market_data"]
    context = ssl.create_default_context(cafile=agg.sim.venues[NAME]["ca_file"])
    agg.md = secure_client(address, address["tls_port"], context, host)
    assert agg.md.log_on()[35] == "A"


@pytest.mark.parametrize(
    ("options", "cause"), [({"hosts": ["other.invalid"]}, "mismatch"), ({"valid_for": timedelta(days=-1)}, "expired")]
)
def test_certificates_can_be_made_to_fail(agg: Aggregator, tmp_path: Path, options: dict[str, Any], cause: str) -> None:
    certificate, address = make_certificate(tmp_path, **options), agg.addresses["market_data"]
    with TlsFront(server_context(certificate), address["port"]) as front, pytest.raises(ssl.SSLError, match=cause):
        secure_client(address, front.port, ssl.create_default_context(cafile=certificate.ca_file))


def test_a_front_can_demand_a_client_certificate(agg: Aggregator, tmp_path: Path) -> None:
    agg.md.close()
    server, trader = make_certificate(tmp_path), make_certificate(tmp_path, "trader", client=True)
    address, context = agg.addresses["market_data"], ssl.create_default_context(cafile=server.ca_file)
    with TlsFront(server_context(server, client_ca=trader.ca_file), address["port"]) as front:
        anonymous = secure_client(address, front.port, context)
        with anonymous.socket, pytest.raises(OSError):
            anonymous.log_on()
        context.load_cert_chain(trader.cert_file, trader.key_file)
        agg.md = secure_client(address, front.port, context)
        assert agg.md.log_on()[35] == "A"


def test_the_security_list_gives_precision_and_sizes(agg: Aggregator) -> None:
    (reply,) = agg.md.ask("x", "320=a|559=0|11021=S1")
    euro = next(each for each in reply.entries(55) if each[55] == "EUR/USD")
    assert [euro[tag] for tag in range(11001, 11006)] == ["0.0001", "0.00001", "1000", "50000000", "1000"]
    assert reply.pick(560, 11021) == ("0", "S1")
    assert agg.md.ask("x", "320=b|559=4")[0][560] == "1"


def test_a_change_names_the_id_that_it_replaces(agg: Aggregator) -> None:
    agg.offer(OFFERS[:2])
    book = agg.subscribe()
    small, large = book.entries(269)
    assert book.pick(35, 11010, 278) == ("W", "2", None)
    agg.offer([OFFERS[0] | {"price": "1.3519"}, OFFERS[2] | {"indicative": True}])
    deleted, changed, new = agg.md.drain()[-1].entries(279)
    assert (deleted[279], deleted[278]) == ("2", large[299])
    assert (changed[279], changed[280], changed[270]) == ("1", small[299], "1.3519")
    assert changed[278] != small[299]
    assert (new[279], new[276], new.get(280)) == ("0", "B", None)
    agg.call("snapshot")
    again = agg.md.drain()[-1]
    assert again[35] == "W" and again[299] != changed[278]


def test_depth_limits_the_tiers_and_top_of_book_has_only_snapshots(agg: Aggregator) -> None:
    tiers, top = agg.subscribe(3), agg.subscribe(1)
    assert (tiers[268], top[268]) == ("6", "2")
    agg.offer(OFFERS)
    assert {each.pick(262, 35) for each in agg.md.drain()} == {(tiers[262], "X"), (top[262], "W")}


def test_streams_and_counterparties_have_prices_of_their_own(agg: Aggregator) -> None:
    best, stream, single = agg.subscribe(), agg.subscribe(more="11021=S2"), agg.subscribe(header="128=Uralbank")
    assert stream[11021] == "S2"
    assert Decimal(stream[270]) < Decimal(best[270]) > Decimal(single[270])
    assert agg.order("54=2|38=1000000|40=1|44=0|59=3", header="128=Uralbank")[-1][31] == single[270]


@pytest.mark.parametrize(
    "fields",
    [
        STREAM.replace("265=1", "265=0"),
        STREAM.replace("263=1", "263=0"),
        STREAM.replace("267=2|269=0", "267=1"),
        STREAM.replace("EUR/USD", "EURUSD"),
        f"{STREAM}|11021=unknown",
        f"{STREAM}|128=Nobody",
    ],
)
def test_a_bad_subscription_is_rejected(agg: Aggregator, fields: str) -> None:
    assert agg.md.ask("V", f"262=a|264=0|{fields}")[0].pick(35, 281) == ("Y", "99")


def test_the_whole_amount_deals_at_one_bands_price(agg: Aggregator) -> None:
    agg.offer(OFFERS)
    new, fill = agg.order("54=1|38=2000000|40=1|44=0|59=3|1=ACC|11030=1.35|210=1000")
    assert new.pick(150, 39, 14, 151, 6) == ("0", "0", "0", "2000000", "0")
    assert fill.pick(150, 39, 32, 31, 1, 11030, 210) == ("F", "2", "2000000", "1.3521", "ACC", "1.35", "1000")
    assert fill.pick(11033, 11034, 11035, 11036) == ("EUR", "2000000", "USD", "2704200.00")


def test_bands_do_not_add_up_and_indicative_ones_do_not_deal(agg: Aggregator) -> None:
    agg.offer([*OFFERS[:2], OFFERS[2] | {"indicative": True}])
    _, fill, canceled = agg.order("54=1|38=4000000|40=2|44=1.3522|59=3")
    assert fill.pick(39, 32, 31, 151) == ("0", "3000000", "1.3521", "1000000")
    assert canceled.pick(150, 14, 151) == ("4", "3000000", "0")


def test_a_stop_takes_its_level_from_the_price_field(agg: Aggregator) -> None:
    assert len(agg.order("54=1|38=1000000|40=3|44=1.352|59=1")) == 1
    agg.offer(OFFERS)
    assert agg.trading.drain()[-1].pick(39, 31) == ("2", "1.3520")


def test_an_amendment_is_confirmed_as_new_or_as_replaced(agg: Aggregator) -> None:
    (first,) = agg.order(f"{RESTING}|210=1000")
    agg.fill(first[11], 700_000)
    (second,) = agg.change("G", first[11], "38=3000000|40=2|44=1.081")
    assert second.pick(150, 39, 41, 37, 14, 151, 210) == ("0", "0", first[11], first[37], "700000", "2300000", None)
    assert agg.change("G", second[11], "38=600000|40=2|44=1.081")[0].pick(35, 434) == ("9", "2")
    agg.call("exec_types", amend="5", fill="2")
    (third,) = agg.change("G", second[11], "38=3000000|40=2|44=1.082")
    assert third[150] == "5"
    assert agg.fill(third[11]).pick(150, 39, 11, 32) == ("2", "2", third[11], "2300000")


def test_a_cancel_ends_a_working_order_and_nothing_else(agg: Aggregator) -> None:
    order = agg.order(RESTING)[0][11]
    assert agg.change("F", order, "")[0].pick(35, 371) == ("3", "38")
    assert agg.change("F", order)[0].pick(150, 39, 41, 151) == ("4", "4", order, "0")
    assert agg.change("F", order)[0].pick(35, 39, 434) == ("9", "4", "1")
    assert agg.change("F", "never")[0].pick(35, 37) == ("9", "NONE")


def test_timed_orders_expire_under_both_editions_codes(agg: Aggregator) -> None:
    soon = stamp(datetime.now(UTC) + SOON)
    for tif, expiry in (("A", soon), ("101", soon), ("B", "00000000-00:00:01"), ("102", "00000000-00:00:01")):
        agg.trading.send("D", f"11={new_id()}|55=EUR/USD|60={stamp()}|54=1|38=1000|40=2|44=1|59={tif}|126={expiry}")
    replies = [agg.trading.expect("8") for _ in range(8)]
    assert {each[59] for each in replies if each[150] == "C"} == {"A", "B", "101", "102"}


@pytest.mark.parametrize(
    "fields",
    [
        "38=500|40=1|44=0|59=3",
        "38=1500|40=1|44=0|59=3",
        "38=51000000|40=1|44=0|59=3",
        "38=1000|40=2|44=1.080001|59=1",
        "38=1000|40=4|44=1.08|59=1",
        "38=1000|40=2|44=1.08|59=0",
        "38=1000|40=2|44=1.08|59=A",
        "38=1000|40=2|44=1.08|59=B|126=00:01:30",
        "38=1000|40=2|44=1.08|59=1|15=USD",
    ],
)
def test_a_rejection_has_no_order_id(agg: Aggregator, fields: str) -> None:
    assert agg.order(f"54=1|{fields}")[0].pick(150, 39, 37) == ("8", "8", None)


def test_a_market_order_needs_a_price_and_ids_must_be_short_and_new(agg: Aggregator) -> None:
    assert agg.order("54=1|38=1000|40=1|59=3")[0].pick(35, 371) == ("3", "44")
    assert agg.order(RESTING, "x" * 33)[0][150] == "8"
    assert agg.order(RESTING, agg.order(RESTING)[0][11])[0][103] == "6"


def test_with_a_multiplier_execution_reports_count_contracts(agg: Aggregator) -> None:
    agg.call("multiplier", symbol="EUR/USD", value=100_000)
    fill = agg.fill(agg.order(RESTING)[0][11], 500_000)
    assert fill.pick(231, 38, 32, 14, 151, 11034) == ("100000", "20", "5", "5", "15", "500000")
    assert agg.call("ledger")["fills"][-1]["base_amount"] == "500000"


def test_a_mass_status_request_is_still_answered(agg: Aggregator) -> None:
    order = agg.order(RESTING)[0][11]
    assert [each.pick(11, 150, 584) for each in agg.trading.ask("AF", "584=a|585=100")] == [(order, "I", "a")]


def test_scripts_overrule_the_book(agg: Aggregator) -> None:
    agg.call("script", outcomes=[{"do": "reject"}, {"do": "partial", "amount": 1000}, {"do": "fill_on_cancel"}])
    assert [each[150] for each in agg.order(RESTING)] == ["8"]
    assert [each[150] for each in agg.order("54=1|38=5000|40=1|44=0|59=3")] == ["0", "F", "4"]
    assert [each.pick(35, 39) for each in agg.change("F", agg.order(RESTING)[0][11])] == [("8", "2"), ("9", "2")]


def test_a_fill_made_while_away_is_resent_even_after_a_crash(tmp_path: Path) -> None:
    with ForkedSim(tmp_path, venues=[NAME], calm=True) as sim:
        agg = Aggregator(sim)
        before, authority = sim.venues, Path(sim.venues[NAME]["ca_file"]).read_bytes()
        order = agg.order(RESTING)[0][11]
        agg.md.close()
        agg.trading.close()
        missed = agg.trading.last_in + 1
        agg.call("fill", cl_ord_id=order, amount=700_000)
        sim.kill()
        sim.start()
        assert (sim.venues, Path(sim.venues[NAME]["ca_file"]).read_bytes()) == (before, authority)
        agg.trading.connect()
        agg.trading.log_on("141=N")
        agg.trading.send("2", f"7={missed}|16=0")
        assert agg.trading.expect("8").pick(43, 32) == ("Y", "700000")
        agg.trading.expect("h")
        assert agg.fill(order).pick(39, 14) == ("2", "2000000")
        agg.trading.close()
