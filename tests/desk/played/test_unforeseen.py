"""Legal FIX that no polite venue sends."""

from fxterm.domain.instruments import Instrument
from tests.support.played import offer


def test_a_message_of_an_unsupported_type_is_answered_and_kept(venue):
    venue.trading.send("AE", "571=capture|55=EUR/USD")
    answer = venue.trading.take("j")
    assert (answer[372], answer[380], answer[45].isdecimal()) == ("AE", "3", True)
    venue.alarm("type AE, which fxterm does not read")
    assert any("571=capture" in event.message for event in venue.story())


def test_a_pair_is_not_called_unlisted_before_the_last_fragment(fss):
    wanted = Instrument.parse("USD/MXN")
    fss.prices.send("y", "320=R|560=0|893=N|146=1|55=EUR/USD|167=FX")
    assert fss.inside.may_list("fss", wanted)
    fss.prices.send("y", "320=R|560=0|893=Y|146=1|55=GBP/USD|167=FX")
    assert not fss.inside.may_list("fss", wanted)


def test_a_stream_that_ran_at_an_earlier_logon_is_asked_for_again(fss):
    fss.show(offer("1.1"), instrument="GBP/USD")
    fss.inside.resubscribe_as_at_logon("fss")
    request = fss.prices.take("V", {263: "1", 55: "GBP/USD"})
    fss.prices.send("Y", fss.text(MDReqID=request[262], Text="not now"))
    assert fss.prices.take("V", {263: "1", 55: "GBP/USD"})[262] != request[262]


def test_a_stream_refused_for_a_technical_incident_is_asked_for_again(fss):
    request = fss.subscribe("EUR/USD")
    fss.prices.send("Y", fss.text(MDReqID=request[262], MDReqRejReason="Z"))
    assert fss.prices.take("V", {263: "1", 55: "EUR/USD"})[262] != request[262]
