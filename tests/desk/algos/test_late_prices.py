"""A price that arrives late is not live, even for a reader that it has only just woken."""

from datetime import timedelta

from tests.support.played import bid, offer
from tests.support.rig import until


def test_a_stop_does_not_fire_on_the_first_late_price(fss):
    stop = fss.run("sell 2m eurusd mkt stop=1.0950 within=10p")
    instrument = stop.request.instrument
    api = fss.desk.api
    seen = []

    def run_before_the_connection_goes_on():
        fss.tick()
        seen.append((api.market.books(instrument)[0].stale, fss.order(stop).status))

    api.subscribe(lambda: None).wake_at_next_price = run_before_the_connection_goes_on
    fss.prices.late = timedelta(minutes=2)
    fss.prices.write("W", fss.stream() + fss.entries(bid("1.0949"), offer("1.0950")))
    assert until(lambda: seen) == [("behind", "working")]
