"""Simulated prices and fills never meet real money."""

import pytest

from fxterm.domain.errors import Refusal


def test_beside_a_real_venue_a_simulated_one_is_left_out_with_its_fills_and_orders(rig):
    desk = rig("fss", "agg")
    desk.deal("buy 2m eurusd quote venue=fss")
    desk.deal("buy 1m eurusd 1.0800 venue=fss", "working")
    desk.table["venues"]["agg"]["simulated"] = False
    desk.restart()
    desk.hear("cannot run beside a real venue: fss")
    assert ([venue.name for venue in desk.desk.api.health.venues()], desk.desk.api.orders.left_behind()) == (
        ["agg"],
        (),
    )
    with pytest.raises(Refusal, match="is flat"):
        desk.run("flatten eurusd")
    for command in ("cancel 2", "settle 2 gone price=1.08", "amend 2 price=1.07", "status 2"):
        with pytest.raises(Refusal, match="#2 is a simulated order"):
            desk.run(command)
    assert (desk.desk.api.orders.recent(), desk.desk.api.orders.recent_fills()) == ((), ())
    order = desk.deal("sell 1m eurusd quote")
    assert (order.id, order.request.venue) == (3, "agg")
    del desk.table["venues"]["fss"]
    assert desk.restart().position() == -1_000_000


def test_a_practice_stop_that_names_no_venue_keeps_its_venues_from_turning_real(rig):
    desk = rig("fss", "agg")
    assert desk.deal("sell 1m eurusd mkt stop=1.0800 hold=yes", "working").request.venue == "fss+agg"
    for venue in desk.table["venues"].values():
        venue["simulated"] = False
    with pytest.raises(Refusal, match="contains simulated orders on agg"):
        desk.restart()
