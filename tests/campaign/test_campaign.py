"""A short campaign across midnight."""

from tests.campaign.faults import Fault
from tests.campaign.runner import Campaign
from tests.support import disk, faketime


def test_the_desk_agrees_with_the_venues_after_two_days_of_faults(tmp_path):
    faketime.require()
    disk.require()
    without = ("stalled_disk", "journal_restored", "fxcm", "cen", "pxm")  # to keep it short
    campaign = Campaign(tmp_path, seed=1, without=without)
    campaign.run(days=2, orders=100, fault_count=len(Fault) + 2)
    assert campaign.failures == {}
    assert {Fault.KILL_AT_ORDER, Fault.SIM_KILL, Fault.DROPPED, Fault.CLOCK_STEP} <= campaign.struck.keys()
    assert {Fault.SLOW_DISK, Fault.FULL_DISK, Fault.FOLDER_RESTORED, Fault.POWER_CUT} <= campaign.struck.keys()
    assert {"std", "lmax"} <= {venue for venue, _ in campaign.evidence.wire.sent}
    assert campaign.events["fills while the desk was down"] > 0
    assert any(name.startswith("orders sent for") for name in campaign.events)
    assert campaign.events["awkward acts by the venues"] > 0
    assert {fill["time"][:10] for fill in campaign.evidence.books.fills} == {"2027-10-27", "2027-10-28"}
