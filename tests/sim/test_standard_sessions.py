"""Logons, disconnections and restarts at the standard FIX venue."""

from fxterm.sim import registry
from tests.sim.awkward import kinds
from tests.sim.standard import CENTROID, FXCM, LMAX, NAMES, PRIMEXM, RESTING, STANDARD, at, everywhere, venue
from tests.support.forked import ForkedSim

__all__ = ["venue"]


def test_the_profiles_run_together_but_only_when_named(tmp_path):
    assert not set(NAMES) & set(registry.PACKAGES)
    with ForkedSim(tmp_path, venues=NAMES) as sim:
        assert tuple(sim.venues) == registry.PROFILES
        assert [each["target_comp_id"] for each in sim.venues[LMAX]["connections"].values()] == ["LMXBDM", "LMXBD"]


@at(FXCM, CENTROID, PRIMEXM)
def test_a_logon_with_the_wrong_reset_flag_is_refused(venue):
    venue.trading.close()
    venue.trading = venue.client("trading")
    refusal = venue.trading.log_on("553=user|141=Y" if venue.name == CENTROID else "553=user")
    assert refusal[35] == "5" and "141" in refusal[58]


@everywhere
def test_an_order_survives_a_kill_and_only_a_session_that_keeps_its_numbers_resends(venue):
    (ack,) = venue.order(f"{RESTING}|18=H")
    venue.sim.kill()
    venue.sim.start()
    venue.call("fill", cl_ord_id=ack[11])
    assert [each[39] for each in venue.come_back()] == ([] if venue.name in (FXCM, PRIMEXM) else ["2"])
    assert venue.status(ack[11])[39] == "2"


@at(STANDARD)
def test_orders_can_be_cancelled_at_a_disconnection_with_or_without_a_report(venue):
    for mode, told, status in (("stay", "", "0"), ("cancel_silently", "", "4"), ("cancel", "4", "4")):
        venue.call("on_disconnect", mode=mode)
        (ack,) = venue.order(RESTING)
        venue.call("disconnect", role="trading")
        assert kinds(venue.come_back()) == told
        assert venue.status(ack[11])[39] == status


@at(LMAX)
def test_lmax_logs_out_a_fast_sender_and_cancels_what_is_not_marked_to_stay(venue):
    (kept,) = venue.order(f"{RESTING}|18=H")
    (lost,) = venue.order(RESTING)
    venue.call("throttle", per_second=1)
    for _ in range(2):
        venue.trading.send("H", f"11={kept[11]}|{venue.instrument}|54=1")
    assert "Too many" in venue.trading.expect("5")[58]
    assert [each["cl_ord_id"] for each in venue.call("working")] == [kept[11]]
    assert venue.row(lost[11])["status"] == "canceled"
