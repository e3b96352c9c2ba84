"""An amendment cannot move an entry past its exits, or an exit past its entry."""

import pytest

from fxterm.domain.errors import Refusal
from tests.support.played import Played, bid, offer

PAST_THE_ENTRY = r"The stop-loss #2, at 1\.09700, must be below the order's price, 1\.09600"


@pytest.fixture
def fss(tmp_path):
    """A desk of the test's own, at the venue that amends by cancelling."""
    with Played(tmp_path, "fss", answer_timeout=600, max_price_age=600) as rig:
        rig.show(bid("1.1000"), offer("1.1001"))
        yield rig


def test_a_stop_loss_cannot_pass_the_new_price_at_any_step_of_its_entrys_amendment(fss):
    def require_refusal():
        with pytest.raises(Refusal, match=PAST_THE_ENTRY):
            fss.prepare("amend 2 stop=1.0970")

    _, sent = fss.rest("buy 1m eurusd 1.0990 sl=1.0950")
    fss.run("amend 1 price=1.0960")
    require_refusal()
    with fss.inside.remainders_delayed():
        fss.confirm_cancel(sent)
        require_refusal()
    fss.report(fss.trading.take("D"))
    require_refusal()
    assert fss.prepare("amend 2 stop=1.0955").plan


def test_a_twaps_take_profit_may_be_inside_its_limit_but_its_stop_loss_may_not_be_past_it(fss):
    fss.run("buy 1m eurusd twap over=10m limit=1.0960 tp=1.1050 sl=1.0900")
    assert fss.prepare("amend 2 price=1.0950").plan
    with pytest.raises(Refusal, match=r"The stop-loss #3, at 1\.09700, must be below"):
        fss.prepare("amend 3 stop=1.0970")


def test_an_entry_that_was_replaced_long_ago_still_cannot_pass_its_stop_loss(fss, monkeypatch):
    monkeypatch.setattr("fxterm.desk.journal.order_cache._KEPT", 1)
    _, sent = fss.rest("buy 1m eurusd 1.0990 sl=1.0950")
    fss.run("amend 1 price=1.0960")
    fss.confirm_cancel(sent)
    fss.report(fss.trading.take("D"))
    fss.rest("buy 1m eurusd 1.0800")
    with pytest.raises(Refusal, match=r"The stop-loss #2, at 1\.09500, must be below the order's price, 1\.09400"):
        fss.prepare("amend 3 price=1.0940")
    with pytest.raises(Refusal, match=PAST_THE_ENTRY):
        fss.prepare("amend 2 stop=1.0970")
