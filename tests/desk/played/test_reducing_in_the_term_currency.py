"""A position is in the base currency, so an order in the term currency must be converted to stop at flat."""

import pytest

from tests.support.played import Played, bid, offer


@pytest.fixture
def short(tmp_path):
    """Short 1m EUR/USD, with the offer at 1.25."""
    with Played(tmp_path, "fss", answer_timeout=600, max_price_age=600) as fss:
        fss.stream = fss.show(bid("1.2499"), offer("1.2500"))
        order, sent = fss.place("sell 1m eurusd quote")
        fss.fill(sent, 1_000_000)
        fss.wait(order, "filled")
        yield fss


def test_an_exit_in_dollars_that_rests_or_could_pass_flat_is_for_euros(short):
    def terms(text):
        whole = short.prepare(f"sell {text} ccy=usd reduce=yes").plan.whole
        return f"{whole.side} {whole.amount:.2f} {whole.ccy}"

    assert terms("500k eurusd quote") == "sell 500000.00 USD"
    assert terms("2m eurusd quote") == "buy 1000000.00 EUR"
    assert terms("500k eurusd 1.2400") == "buy 403225.00 EUR"


def test_while_only_reducing_orders_go_a_stop_in_dollars_deals_as_far_as_flat(short):
    short.run("sell 2m eurusd mkt stop=1.2510 ccy=usd")
    short.run("resume reduce")
    short.prices.send("W", short.stream + short.entries(bid("1.2509"), offer("1.2510")))
    sent = short.trading.take("D")
    assert (sent[54], sent[38], sent[15]) == ("2", "1251000", "USD")
    short.fill(sent, 1_251_000)
