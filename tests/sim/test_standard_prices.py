"""The four kinds of price feed at the standard FIX venue."""

from tests.sim.standard import CENTROID, FXCM, LMAX, PRIMEXM, STANDARD, at, venue

__all__ = ["venue"]

BIDS = [("1.0849", 50_000), ("1.0848", 70_000)]
OFFERS = [("1.0851", 30_000)]


def latest(client, msg_type):
    return [each for each in client.drain() if each[35] == msg_type][-1]


@at(STANDARD)
def test_increments_name_the_entries_of_the_snapshot_on_either_connection(venue):
    venue.pin(BIDS, OFFERS)
    best, second, _ = (each[278] for each in venue.subscribe("264=0|265=1")[0].entries(269))
    assert venue.subscribe(client=venue.trading)[0][35] == "W"
    venue.pin([("1.085", 50_000)], OFFERS)
    changes = [(each[279], each[278], each.get(270)) for each in latest(venue.md, "X").entries(279)]
    assert changes == [("2", second, None), ("1", best, "1.085")]
    assert venue.subscribe()[-1].pick(35, 281) == ("Y", "1")
    assert "GBP/JPY" in [each[55] for each in venue.trading.ask("x", "320=s|559=4")[-1].entries(55)]


@at(LMAX, CENTROID)
def test_some_venues_send_only_snapshots(venue):
    venue.pin(BIDS, OFFERS)
    assert venue.subscribe("264=1|265=1")[0].pick(35, 281) == ("Y", "6")
    assert venue.subscribe("264=0", request_id=1)[0][35] == ("Y" if venue.name == CENTROID else "W")
    sizes = [each[271] for each in venue.subscribe("264=1")[-1].entries(269)]
    assert sizes == (["5", "3"] if venue.name == LMAX else ["50000", "30000"])


@at(FXCM)
def test_fxcm_shows_the_top_without_sizes_or_ids(venue):
    snapshot = venue.subscribe("264=0|265=0")[0]
    assert [(each[269], each.get(271)) for each in snapshot.entries(269)] == [
        ("0", "0"),
        ("1", "0"),
        ("7", None),
        ("8", None),
    ]
    assert snapshot[9001] == "5"
    update = venue.subscribe("264=0|265=1", request_id=8)[-1]
    assert update.pick(35, 262, 278, 279, 55) == ("X", None, None, "1", "EUR/USD")
    assert venue.trading.ask("g", "335=t|263=0")[0].pick(35, 335, 340) == ("h", "t", "2")


@at(PRIMEXM)
def test_mass_quotes_wait_for_their_acknowledgement_and_give_only_changes(venue):
    venue.pin(BIDS, OFFERS)
    assert venue.subscribe(request_id="abc")[0][35] == "Y"
    assert venue.subscribe("264=0|267=1|269=0")[0].pick(35, 371) == ("3", "267")
    (first,) = venue.subscribe("264=0")
    assert first.entries(299)[0] == {299: "1", 106: "0", 134: "50000", 188: "1.0849", 135: "30000", 190: "1.0851"}
    venue.pin([("1.0849", 60_000)], OFFERS)
    assert venue.subscribe("264=1", request_id=8) == []
    assert venue.call("acknowledgements")["unanswered"] == 1
    venue.md.send("b", f"117={first[117]}")
    second = venue.md.expect("i")
    assert [each[302] for each in second.entries(302)] == ["7", "8"]
    assert [(each[299], each[134], each.get(188)) for each in second.entries(299)[:2]] == [
        ("1", "60000", None),
        ("2", "-1", None),
    ]
    assert venue.call("acknowledgements")["unanswered"] == 0
    venue.call("snapshot")
    assert latest(venue.md, "W").pick(55, 299, 106) == ("EUR/USD", "1", "0")
