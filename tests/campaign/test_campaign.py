from copy import deepcopy
from dataclasses import replace

import pytest

from fxterm.domain.states import State
from tests.campaign.audit import compare
from tests.campaign.runner import Campaign


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    campaign = Campaign(tmp_path_factory.mktemp("campaign"), seed=1)
    return campaign, campaign.run(orders=120, faults=12)


def test_the_journal_equals_the_ledgers_after_a_short_campaign(finished):
    campaign, found = finished
    assert {kind: details for kind, details in found.items() if details} == {}
    assert {"desk killed at an order", "simulator killed", "report dropped"} <= campaign.faults.keys()
    assert len(campaign.books.fills) > 20


def _first(records, change, fits=lambda record: True):
    at = next(n for n, record in enumerate(records) if fits(record))
    records[at] = change(records[at])


SPOILERS = {
    "lost": lambda books, wire: books.fills.pop(),
    "doubled": lambda books, wire: books.fills.append(books.fills[0]),
    "invented": lambda books, wire: books.fills.append(replace(books.fills[0], exec_id="made up")),
    "wrong terms": lambda books, wire: _first(books.fills, lambda fill: replace(fill, side=fill.side.opposite)),
    "sent twice": lambda books, wire: wire.update([next(iter(wire))]),
    "orders not in the journal": lambda books, wire: books.names.pop(next(iter(wire))),
    "wrong state": lambda books, wire: _first(
        books.orders, lambda order: replace(order, state=State.UNKNOWN), lambda o: o.filled and not o.children
    ),
    "wrong position": lambda books, wire: _first(books.positions, lambda each: replace(each, base=each.base + 1)),
}


@pytest.mark.parametrize("kind", SPOILERS)
def test_the_comparison_notices_a_spoiled_journal(finished, kind):
    campaign, _ = finished
    books, wire = deepcopy(campaign.books), campaign.on_the_wire.copy()
    SPOILERS[kind](books, wire)
    assert compare(books, campaign.ledgers, wire)[kind]
