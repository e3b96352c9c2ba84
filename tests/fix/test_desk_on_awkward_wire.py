"""The session layer's leniency and alarms, as the trader meets them."""

import pytest

from tests.campaign.proxy import field, rewritten
from tests.desk.bench import benched
from tests.support.rig import until


@pytest.fixture
def bench(tmp_path):
    with benched(tmp_path, "agg") as bench:
        yield bench


def alter_next_fill(bench, **tags):
    altered = []

    def alter(message):
        if altered or field(message, 35) != "8":
            return [message]
        altered.append(message)
        return [rewritten(message, **tags)]

    bench.proxies["agg", "trading"].to_desk = alter


def test_a_fill_with_a_delimiter_in_its_data_is_booked(bench):
    order = bench.rest("agg")
    alter_next_fill(bench, EncodedTextLen="5\x01355=ab\x01cd")
    bench.control("agg", "fill", cl_ord_id=order.cl_ord_id)
    bench.wait(order, "filled")
    assert bench.inside.logons("agg") == 1


def test_a_fill_for_another_firm_is_journalled_and_not_booked(bench):
    order = bench.rest("agg")
    alter_next_fill(bench, TargetCompID="OTHER.FIRM")
    bench.control("agg", "fill", cl_ord_id=order.cl_ord_id)
    bench.hear("tag 56 is 'OTHER.FIRM'")
    until(lambda: bench.inside.logons("agg") == 2)
    bench.wait_ready()
    assert any("56=OTHER.FIRM" in event.message for event in bench.story())
    assert bench.fills() == []
