"""What the cTrader dialect makes of single messages and requests."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

from fxterm.domain.errors import Refusal
from fxterm.domain.orders import Tif
from fxterm.fix.identify import Rejection
from fxterm.fix.wire import Unreadable
from fxterm.venues.ctrader.features.pending_requests import PendingRequests
from fxterm.venues.events import AwaitingSecurityList, ExecKind, OrdersListed
from tests.venues.alone import LIMIT, decoded, dialect_of, working

ORDER = "35=8|11=a|37=500|55=17|54=1|38=1000000|40=2|44=1.1"


@pytest.fixture
def dialect():
    dialect = dialect_of("ctrader", hedging=True)
    decoded(dialect, "35=y|320=a|560=0|146=1|55=17|1007=EURUSD|1008=5")
    return dialect


def test_a_trade_with_no_total_has_filled_what_is_not_left(dialect):
    (report,) = decoded(dialect, f"{ORDER}|150=F|39=1|151=600000|6=1.1")
    assert report.cum_base == 400_000


def test_an_order_with_unreadable_terms_can_end_but_cannot_fill(dialect):
    odd = ORDER.replace("54=1", "54=?")
    (report,) = decoded(dialect, f"{odd}|150=4|39=4|14=0", known=None)
    assert (report.kind, report.terms) == (ExecKind.CANCELLED, None)
    with pytest.raises(Unreadable):
        decoded(dialect, f"{odd}|150=F|39=2|14=1000000|6=1.1", known=None)


@pytest.mark.parametrize("kind", ["150=D", "150=H|19=e"])
def test_a_restatement_or_a_bust_is_not_guessed_at(dialect, kind):
    with pytest.raises(Unreadable, match="not one of cTrader's"):
        decoded(dialect, f"{ORDER}|{kind}|39=0|14=0")


def test_a_status_that_may_be_a_resend_does_not_pass_for_the_present_one(dialect):
    kinds = [decoded(dialect, f"{ORDER}|150=I|39=0|14=0|97={flag}")[0].kind for flag in "NY"]
    assert kinds == [ExecKind.STATUS, ExecKind.ACCEPTED]


def test_a_list_of_orders_is_whole_when_each_has_come_however_often(dialect):
    def ends_the_list(number):
        events = decoded(dialect, ORDER.replace("37=500", f"37={number}") + "|150=I|39=0|14=0|584=L|911=2")
        return OrdersListed("L") in events

    assert [ends_the_list(number) for number in (500, 500, 501)] == [False, False, True]


def test_a_position_waits_for_the_list_that_names_its_symbol():
    position = "35=AP|55=17|710=a|721=5|727=1|728=0|730=1.1|702=1|704=1000|705=0"
    assert decoded(dialect_of("ctrader"), position) == [AwaitingSecurityList()]


def test_a_reject_that_is_known_to_be_of_a_new_order_is_the_orders_own_whatever_it_says():
    assert PendingRequests().meaning(Rejection("D", "a", "ORDER_NOT_FOUND:not found.")) is None


def test_an_order_with_no_cl_ord_id_cannot_be_asked_about(dialect):
    assert dialect.status_request(working(LIMIT, "")) is None


def test_an_amendment_cannot_take_an_expiry_away(dialect):
    order = working(replace(LIMIT, tif=Tif.GTD, expire_at=datetime(2099, 1, 5, tzinfo=UTC)))
    with pytest.raises(Refusal, match="cannot take an expiry away"):
        dialect.amend_request("b", order, LIMIT)


def test_a_position_is_named_by_a_number(dialect):
    with pytest.raises(Refusal, match="'first' is not a position's id"):
        dialect.with_defaults(replace(LIMIT, options={"position": "first"}))


def test_settings_that_are_no_table_are_refused(dialect):
    with pytest.raises(ValueError, match="valid dictionary"):
        dialect.settings_model.model_validate("ctrader")
