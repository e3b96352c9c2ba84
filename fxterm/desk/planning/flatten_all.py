"""Planning the flatten of every pair at once."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from fxterm.desk.planning.flatten import AlreadyFlat, FlattenPlanner, deal_line
from fxterm.desk.planning.plan import FlattenAllPlan, FlattenPlan, FlattenRequest
from fxterm.desk.risk.breach import Breach
from fxterm.domain import words
from fxterm.domain.book import Book
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.pairs import Pair


def plan_flatten_all(
    planner: FlattenPlanner,
    request_for: Callable[[Pair], FlattenRequest],
    shown: Callable[[Instrument], Sequence[Book]],
) -> FlattenAllPlan:
    """Plan each pair's flatten. A pair that cannot be closed now is named, and the others go ahead without it."""
    plans: list[FlattenPlan] = []
    left_open: list[str] = []
    could_open: list[int] = []
    for pair in planner.pairs():
        request = request_for(pair)
        try:
            plans.append(planner.plan(request, shown(Instrument(pair))))
        except AlreadyFlat:
            could_open += planner.could_open(request)
        except Refusal as refusal:
            left_open.append(f"{pair} is NOT closed: {refusal}")
    notes = [note for plan in plans for note in plan.notes]
    if could_open:
        notes.append(f"{words.numbered(could_open)} will go on working, and could open a new position.")
    if not (plans or left_open):
        raise AlreadyFlat(" ".join(["Every pair is flat.", *notes]))
    if not plans:
        raise Refusal(" ".join(left_open))
    return FlattenAllPlan(
        asked=plans[0].asked,
        whole=plans[0].whole,
        words=tuple(deal_line(closing) for plan in plans for closing in plan.flatten.closings),
        terms=tuple(f"{plan.whole.pair}: {line}" for plan in plans for line in plan.terms),
        notes=(*left_open, *notes),
        mids=tuple(f"{plan.whole.pair}: {mid}" for plan in plans for mid in plan.mids),
        warnings=tuple(_naming(plan.whole.pair, breach) for plan in plans for breach in plan.warnings),
        pairs=tuple(plans),
        left_open=tuple(left_open),
    )


def _naming(pair: Pair, breach: Breach) -> Breach:
    return replace(breach, text=f"{pair}: {breach.text}")
