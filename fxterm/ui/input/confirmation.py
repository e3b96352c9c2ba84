"""The question that stands between a command and the desk."""

from collections.abc import Callable
from functools import partial

from fxterm.commands.verb import Action
from fxterm.desk.door import Door
from fxterm.desk.views import Plan
from fxterm.domain.errors import Refusal
from fxterm.ui.dialogs import Question
from fxterm.ui.drawing.rows import Span
from fxterm.ui.input.preview import spoken


def confirmation(door: Door, action: Action, *, accept: Callable[[], None], again: Callable[[], None]) -> Question:
    """`again` is offered only where a price can go while the question is open."""
    mode = "SIMULATED" if door.config.simulated else "LIVE"
    question = Question(f"Confirm: {mode}", spoken(action, with_mids=False), "yes", accept)
    plan = action.plan
    if plan is None:
        return question
    question.yes = "override and send" if plan.warnings else "send"
    if plan.slices or plan.rfs:
        question.current = partial(_as_it_stands, door, plan)
        question.again = again
    return question


def _as_it_stands(door: Door, plan: Plan) -> list[Span]:
    """The LPs' mids as they are now, and why accepting would fail. Blank lines keep the dialog's height."""
    blank = ("", "")
    try:
        mids = door.plans.refreshed(plan).mids
    except Refusal as refusal:
        warning = (str(refusal), "warning bold")
        return [blank, warning] if plan.mids else [warning]
    if mids:
        return [("; ".join(mids), ""), blank]
    return [blank]
