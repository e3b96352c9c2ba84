"""Section 6 tag for tag, against a scripted gateway."""

import itertools
from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from tests.venues.gateway import Scripted, body, fields
from tests.venues.shared import cash, flows

M = 1_000_000
PLAIN = "21=1|55=USD/JPY|54=1|38=1000000|40=2|44=123.45|59=1|461=RCSXXX"
_exec_ids = itertools.count(1)


@pytest.fixture(scope="module")
def fxr(tmp_path_factory):
    roles = ("market_data", "trading", "drop_copy")
    with Scripted(tmp_path_factory.mktemp("fxr"), "fxr", "forexster", roles, answer_timeout=600, survive=False) as rig:
        yield rig


def report(fxr, sent, text, line=None):
    echo = "|".join(f"{tag}={sent[tag]}" for tag in (11, 55, 54, 38, 152, 40, 44, 59, 461) if tag in sent)
    exec_id = "" if text.startswith("17=") else f"17=E{next(_exec_ids)}"
    (line or fxr.trading).send("8", f"37=O{sent[11]}|{exec_id}|{echo}|{text}")


def placed(fxr, command):
    """What a command sends. The order is then rejected, so that none is left open."""
    _, sent = fxr.place(command)
    report(fxr, sent, "150=8|39=8|103=99")
    assert len(sent[11]) <= 30
    return body(sent, 11)


@pytest.mark.parametrize(
    ("options", "added"),
    [
        ("tif=day", "59=0"),
        ("tif=ioc", "59=3"),
        ("tif=fok", "59=3|18=G"),
        ("expire=2099-02-16", "59=6|432=20990216"),
        ("expire=2099-02-16T09:34:56", "59=6|126=20990216-09:34:56.000"),
        ("expire=30s", "59=9|126=00:00:30"),
        ("account=987-00123", "1=987-00123"),
        ("min_qty=10k show=500k increment=1000", "110=10000|111=500000|1089=1000"),
        ("aon=yes survive=yes route=yes", "18=G H g"),
        ("survive=no route=no", "18=Q h"),
        ("avg_limit=yes averaging=fill", "7762=Y|7763=F"),
        ("averaging=manual", "7763=M"),
        ("oco=123.65 oco_limit=123.75 oco_trigger=offer", "7751=123.65|7752=123.75|7753=1"),
        ("tp=123.70 sl=122.95", "7731=123.70|7741=122.95"),
        ("tp=25p sl=50t", "7732=25|7733=1|7742=50|7743=2"),
        ("tp=+0.25 sl=10kusd", "7732=0.25|7733=0|7742=10000|7743=8"),
        ("tp=1mjpy sl=5000eur", "7732=1000000|7733=9|7742=5000|7743=EUR"),
    ],
)
def test_each_option_of_a_limit_order_goes_in_its_own_tags(fxr, options, added):
    assert placed(fxr, f"buy 1m usdjpy 123.45 {options}") == fields(PLAIN) | fields(added)


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("mkt", "40=1|59=3"),
        ("mkt stop=123.55 trigger=bid", "40=3|99=123.55|1107=3|59=1"),
        ("123.60 stop=123.55", "40=4|44=123.60|99=123.55|59=1"),
        ("peg", "40=2|59=1|1094=5|835=1|211=0|836=1"),
        (
            "peg peg=mid peg_offset=-5p peg_flip=yes peg_round=aggressive peg_scope=all",
            "40=2|59=1|1094=2|835=1|211=-5|836=1|7761=Y|838=1|840=3",
        ),
    ],
)
def test_each_order_type_has_only_the_prices_that_it_needs(fxr, rest, expected):
    assert placed(fxr, f"buy 1m usdjpy {rest}") == fields(f"21=1|55=USD/JPY|54=1|38=1000000|461=RCSXXX|{expected}")


def test_buying_the_term_currency_sells_the_base_and_is_filled_in_the_base(fxr):
    order, sent = fxr.place("buy 987600000 usdjpy 123.45 ccy=jpy")
    assert (sent[54], sent[152], 38 in sent, 15 in sent) == ("2", "987600000", False, False)
    report(fxr, sent, "150=F|39=2|32=8000000|31=123.45|1056=987600000|14=8000000|381=987600000")
    assert fxr.order(order).status == "filled"
    assert flows(fxr.fills_of(order)) == cash(USD=-8 * M, JPY=987_600_000)


def test_a_trade_in_the_term_currency_made_elsewhere_is_read_by_its_tag_15(fxr):
    parties = "453=2|448=trader01|447=D|452=36|448=BK33|447=D|452=17"
    fxr.lines["drop_copy"].send(
        "8",
        f"37=5|11=NonFix:5|{parties}|17=77|150=F|39=2|55=USD/JPY|54=1|15=JPY|38=30862500|32=30862500|31=123.45"
        "|1056=250000.00|14=30862500|1057=Y",
    )
    fill = fxr.fills()[-1]
    assert flows([fill]) == cash(USD=250_000, JPY=-30_862_500)
    assert (fill.lp, fill.trader, fxr.order(fill.order_id).origin) == ("BK33", "trader01", "outside FIX")


def test_an_outright_order_names_its_tenor(fxr):
    assert placed(fxr, "buy 1m usdjpy 123.45 tenor=imm1") == fields(PLAIN) | {461: "FFCPNO", 7820: "IMM1"}


@pytest.mark.parametrize(
    ("pair", "pips", "price"), [("eurusd", "-22.33", "-0.002233"), ("usdjpy", "3.45", "0.0345"), ("eurusd", "0", "0")]
)
def test_a_swaps_price_is_typed_in_pips_and_sent_in_price_units(fxr, pair, pips, price):
    sent = placed(fxr, f"sell 1m {pair} {pips} tenor=3m/6m")
    assert (sent[44], sent[461], sent[54]) == (price, "FFCPNW", "2")
    assert sent[64] < sent[193]


@pytest.mark.parametrize("last_px", ["1.085", "0.006199"], ids=["31 is the near rate", "31 is the points"])
def test_buying_a_swap_sells_the_base_near_and_buys_it_far(fxr, last_px):
    order, sent = fxr.place("buy 1m eurusd 61.99 tenor=sp/1m")
    dates = f"64=20261222|193={sent[193]}"
    report(fxr, sent, f"150=F|39=2|{dates}|192=1000000|32=1000000|31={last_px}|194=1.085|195=0|641=0.006199|14=1000000")
    assert flows(fxr.fills_of(order), 0) == cash(EUR=-M, USD=1_085_000)
    assert flows(fxr.fills_of(order), 1) == cash(EUR=M, USD=-1_091_199)


def test_a_swap_whose_rate_works_out_below_zero_raises_an_alarm_and_is_not_booked(fxr):
    order, sent = fxr.place("buy 1m eurusd 1 tenor=sp/1m")
    report(fxr, sent, "150=F|39=2|32=1000000|31=1.085|194=1.085|641=-22.33|14=1000000")
    fxr.hear("unreadable")
    assert fxr.fills_of(order) == []
    report(fxr, sent, "150=4|39=4")


def test_a_trade_on_both_connections_is_booked_once_and_a_bust_takes_it_out(fxr):
    order, sent = fxr.place("buy 1m usdjpy 123.45")
    for line in (fxr.lines["drop_copy"], fxr.trading):
        report(fxr, sent, "17=T1|150=F|39=2|32=1000000|31=123.45|14=1000000", line)
    assert len(fxr.fills_of(order)) == 1
    report(fxr, sent, "17=T1|19=T1|150=H|39=4|32=1000000|31=123.45|14=0")
    assert fxr.fills_of(order) == []


def test_status_reports_all_count_though_they_share_exec_id_0_and_book_nothing(fxr):
    order, sent = fxr.place("buy 1m usdjpy 123.45")
    report(fxr, sent, "17=0|150=I|39=0|14=0")
    assert fxr.order(order).status == "working"
    assert fxr.place(f"status {order.id}", "H")[1][11] == sent[11]
    report(fxr, sent, "17=0|150=I|39=4|14=0|32=1000000|31=123.45")
    assert (fxr.order(order).status, fxr.fills_of(order)) == ("cancelled", [])


def test_an_amendment_keeps_the_dealt_currency_and_does_not_restart_an_elapsed_time(fxr):
    order, sent = fxr.place("sell 100m usdjpy 123.45 ccy=jpy expire=10m aon=yes")
    report(fxr, sent, "150=0|39=0|14=0")
    _, change = fxr.place(f"amend {order.id} price=123.40 amount=200m aon=no", "G")
    assert body(change, 11) == fields(f"41={sent[11]}|55=USD/JPY|54=1|152=200000000|44=123.40|18=Q|21=1|40=2")
    report(fxr, change, f"41={sent[11]}|150=E|39=E|14=0")
    assert fxr.order(order).status == "amending"
    report(fxr, change, f"41={sent[11]}|150=5|39=0|14=0")
    assert fxr.order(order).request.price == Decimal("123.40")
    _, cancel = fxr.place(f"cancel {order.id}", "F")
    assert cancel[41] == change[11]
    report(fxr, change | {11: cancel[11]}, f"41={change[11]}|150=4|39=4|14=0")
    assert fxr.order(order).status == "cancelled"


def test_an_expiry_date_can_become_another_date_but_not_a_time(fxr):
    order, sent = fxr.place("buy 1m usdjpy 123.45 expire=2099-02-16")
    report(fxr, sent, "150=0|39=0|14=0")
    assert fxr.prepare(f"amend {order.id} expire=2099-02-17").plan
    with pytest.raises(Refusal, match="keep the old expiry"):
        fxr.prepare(f"amend {order.id} expire=2099-02-13T10:00")
    report(fxr, sent, "150=C|39=C|14=0")


def test_mass_requests_cover_one_pair_or_all(fxr):
    assert body(fxr.place("cancel gbpusd", "q")[1], 11) == {530: "1", 55: "GBP/USD"}
    assert body(fxr.place("cancel all", "q")[1], 11) == {530: "7"}
    assert body(fxr.place("status", "AF")[1], 584) == {585: "7"}
    fxr.trading.send("r", "11=a|37=b|530=7|531=7|534=2|41=x|535=1|41=y|535=2")
    fxr.trading.send("r", "11=a|37=b|530=1|531=0|532=1")
    fxr.hear("refused the mass cancel")
    assert not fxr.trading.got("3")


@pytest.mark.parametrize(
    ("rest", "reason"),
    [
        ("123.45 oco_limit=124", "needs oco="),
        ("123.45 oco=123.40", "must be above"),
        ("123.45 oco=123.65 tif=ioc", "must rest"),
        ("123.45 tp=123.40", "must be above"),
        ("123.45 sl=123.50", "must be below"),
        ("123.45 sl=-20p", "without a minus"),
        ("123.45 peg=mid", "Write peg"),
        ("peg peg=best", "peg= takes .*primary.*, not 'best'"),
        ("peg peg_offset=-500", "larger than the rate"),
        ("123.45 lp=BK33", "choose its LP"),
        ("3 tenor=sp/1m ccy=jpy", "only in the base"),
        ("3 tenor=sp/1m tp=5p", "A swap takes no"),
    ],
)
def test_an_order_that_makes_no_sense_is_refused_with_the_reason(fxr, rest, reason):
    with pytest.raises(Refusal, match=reason):
        fxr.prepare(f"buy 1m usdjpy {rest}")


def test_a_correction_to_nothing_takes_the_trade_out(fxr):
    order, sent = fxr.place("buy 1m usdjpy 123.45")
    report(fxr, sent, "17=T2|150=F|39=2|32=1000000|31=123.45|14=1000000")
    assert len(fxr.fills_of(order)) == 1
    report(fxr, sent, "17=T3|19=T2|150=G|39=4|32=0|31=123.45|14=0")
    assert fxr.fills_of(order) == []
