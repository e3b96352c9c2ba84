from contextlib import ExitStack

import pytest

from fxterm.config.models import RiskConfig
from fxterm.desk.planning.plan import NeedsConfirmation
from fxterm.domain.errors import NotStored, Refusal
from tests.support.rig import RISK, until
from tests.support.waiting import DEADLINE

VENUES = ("fss", "agg")


@pytest.fixture
def limit(bench):
    """Change the limits without the cost of a restart."""
    with ExitStack() as stack:
        yield lambda **keys: stack.enter_context(bench.inside.risk_limits(RiskConfig.model_validate(RISK | keys)))


def rules(bench, text):
    return [breach.rule for breach in bench.prepare(text).plan.warnings]


@pytest.mark.parametrize(
    "text",
    [
        "buy 1m eurusd quote",
        "buy 1m eurusd sweep",  # other tests leave the desk long, and a sale would then reduce
        "buy 1m eurusd mkt venue=agg",
        "buy 1m eurusd 1.08 venue=fss",
        "sell 1050k eurusd quote ccy=usd venue=fss",
        "deal buy",
        "amend {} amount=1m",
    ],
)
def test_max_order_lies_on_every_path_and_its_refusal_is_in_the_journal(bench, limit, text):
    order, number = bench.rest("agg", "100k"), bench.run("rfs 1m eurusd 1M").number
    until(lambda: bench.request(number).quotes)
    plan = bench.prepare(text.format(order.id)).plan
    limit(max_order="1m")
    with pytest.raises(Refusal, match="over the order size limit of 1m USD"):
        bench.submit(plan).result(DEADLINE)
    assert (bench.story()[-1].kind, bench.orders()[-1].id) == ("refused", order.id)
    bench.run(f"cancel {order.id}")
    bench.wait(order, "cancelled")


def test_a_soft_limit_asks_and_its_override_is_in_the_journal(bench, limit):
    plan = bench.prepare("buy 1m eurusd quote").plan
    limit(warn_order="500k")
    with pytest.raises(NeedsConfirmation) as asked:
        bench.submit(plan).result(DEADLINE)
    order = bench.wait(bench.submit(asked.value.plan).result(DEADLINE), "filled")
    assert ["order size warning level" in event.text for event in bench.story(order) if event.kind == "override"] == [
        True
    ]


@pytest.mark.parametrize("text", ["buy 1m eurusd 1.10", "sell 1m eurusd 1.07", "buy 1m eurusd mkt stop=1.07"])
def test_the_collar_is_on_by_default(bench, text):
    with pytest.raises(Refusal, match="too far through"):
        bench.prepare(f"{text} venue=agg")


def test_the_collar_ignores_a_price_far_behind_the_market_and_its_soft_form_asks(bench, limit):
    limit(warn_collar="0.1%")
    assert rules(bench, "buy 1m eurusd 0.90 venue=agg") == []
    assert rules(bench, "buy 1m eurusd 1.09 venue=agg") == ["collar"]


def test_the_position_limit_counts_working_and_unknown_orders_on_their_side_only(bench, limit):
    limit(max_position="30m")
    working = bench.rest("agg", "12m")
    unknown = bench.unanswered("agg", "buy 12m eurusd 1.08")
    with pytest.raises(Refusal, match="over the position limit"):
        bench.prepare("buy 5m eurusd 1.08 venue=agg")
    assert rules(bench, "sell 20m eurusd 1.09 venue=agg") == []
    bench.run(f"settle {unknown.id} never arrived")
    limit(warn_position="15m", positions={"EUR/USD": "25m"})
    assert rules(bench, "buy 5m eurusd 1.08 venue=agg") == ["position"]
    with pytest.raises(Refusal, match="limit of 25m"):
        bench.prepare(f"amend {working.id} amount=24m")


def test_the_same_order_twice_asks(bench, limit):
    limit(duplicate_seconds=60)
    bench.deal("buy 123k eurusd quote venue=agg")
    assert rules(bench, "buy 123k eurusd quote venue=fss") == ["duplicate"]
    assert rules(bench, "sell 123k eurusd quote") == []


def test_the_rate_limit_refuses_orders_but_never_a_cancel(bench, limit):
    order, plan = bench.rest("agg"), bench.prepare("buy 1k eurusd 1.08 venue=agg").plan
    limit(max_orders_per_second=1)
    errors = [future.exception(10) for future in [bench.submit(plan) for _ in range(3)]]
    assert any("order rate limit" in str(error) for error in errors)
    bench.run(f"cancel {order.id}")
    bench.wait(order, "cancelled")


def test_an_order_with_no_known_rate_is_not_waved_through(bench, limit):
    limit(collar="off")
    with pytest.raises(Refusal, match="No GBP rate against USD is known"):
        bench.prepare("buy 1m gbpusd mkt venue=agg")
    assert rules(bench, "sell 40m gbpusd 0.01 venue=agg") == ["no rate"]
    limit(collar="off", usd_rates={"GBP": "1.27"}, max_order="50m")
    with pytest.raises(Refusal, match="worth 50,800,000 USD"):
        bench.prepare("sell 40m gbpusd 0.01 venue=agg")


def test_a_read_only_venue_takes_no_order(bench):
    with bench.inside.venue_keys("agg", read_only=True):
        with pytest.raises(Refusal, match="agg is read-only"):
            bench.prepare("buy 1m eurusd 1.08 venue=agg")
        assert {part.venue for part in bench.prepare("buy 3m eurusd sweep").plan.parts} == {"fss"}


def test_kill_cancels_everything_names_what_it_cannot_and_holds_across_a_restart(bench):
    orders, number = [bench.rest("fss"), bench.rest("agg")], bench.run("rfs 1m eurusd 1M").number
    unknown = bench.unanswered("agg", "buy 1m eurusd quote")
    bench.run("kill")
    assert (
        bench.desk.api.health.alarms()[-1].text
        == f"#{unknown.id} is unknown and immediate or cancel: it has no cancel."
    )
    assert bench.request(number).state == "cancelled"
    for order in orders:
        bench.wait(order, "cancelled")
    bench.restart()
    for text in ("buy 1m eurusd quote", "rfs 1m eurusd 1M"):
        with pytest.raises(Refusal, match="Trading is killed"):
            bench.run(text)
    bench.run("resume")
    bench.deal("buy 1m eurusd quote")
    assert [event.kind for event in bench.story() if event.kind in ("kill", "resume")][-2:] == ["kill", "resume"]


def test_a_kill_that_the_journal_missed_still_cancels_after_a_restart(bench):
    order = bench.rest("agg")
    bench.stop()
    (bench.state_dir / "killed").touch()
    bench.start().wait(order, "cancelled")


@pytest.mark.parametrize(
    ("command", "why"), [("kill", "Trading is killed"), ("resume reduce", "Only orders that reduce a position")]
)
def test_a_switch_that_cannot_be_stored_blocks_orders_all_the_same_and_raises_an_alarm(bench, command, why):
    in_the_way = bench.state_dir / "killed"
    in_the_way.mkdir()
    try:
        with pytest.raises(NotStored, match="The kill switch cannot be stored"):
            bench.run(command)
        assert any("The kill switch cannot be stored" in alarm.text for alarm in bench.desk.api.health.alarms())
        with pytest.raises(Refusal, match=why):
            bench.prepare("buy 1m eurusd 1.08 venue=fss sl=30p")
    finally:
        in_the_way.rmdir()
        bench.run("resume")
