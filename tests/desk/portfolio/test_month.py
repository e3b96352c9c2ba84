"""March 2027 on a real desk, against plain cash flows. New York's clocks change on the 14th; Easter is the 28th."""

import itertools
from datetime import date, datetime, time
from fractions import Fraction

import pytest

from tests.desk.portfolio import cash_flows
from tests.desk.portfolio.cash_flows import DAY, NEW_YORK, good_day, spot_date, trading_day
from tests.desk.portfolio.dealer import Dealer
from tests.support.shell import shell_json

ACCOUNTS = ("Fund1", "Fund2", "House")
PAIRS = ("EUR/USD", "USD/JPY", "EUR/GBP", "NZD/USD")
OPENING_DAY = date(2027, 2, 26)
MARCH = [day for day in (date(2027, 3, number) for number in range(1, 32)) if day.weekday() < 5]
CENT = 0.0101
MILLION = 1_000_000


def at(day, hour, minute=0):
    return datetime.combine(day, time(hour, minute), NEW_YORK)


def check_pnl(found, by_pair, when):
    expected = by_pair | {"total": sum(by_pair.values())}
    for name in (*PAIRS, "total"):
        assert float(found.get(name, 0)) == pytest.approx(float(expected.get(name, 0)), abs=CENT), (name, when)


class Month(Dealer):
    """It knows each day's closing prices, and compares what fxterm says with the cash flows."""

    def open(self):
        self.move_to(at(MARCH[0], 7))
        self.closes = {OPENING_DAY: self.market}
        self.book("House", "EUR/USD", 7 * MILLION, moment=at(OPENING_DAY, 12))
        self.book("Fund1", "USD/JPY", -4 * MILLION, moment=at(OPENING_DAY, 12))

    def any_terms(self):
        return self.random.choice(ACCOUNTS), self.random.choice(PAIRS), self.random.choice((1, -1))

    def any_amount(self):
        return self.random.randint(5, 90) * 100_000

    def any_forward_date(self, pair):
        return good_day(spot_date(pair, self.market.moment) + DAY * self.random.randint(2, 18), pair)

    def spot(self, pair=None):
        account, any_pair, sign = self.any_terms()
        return self.outright(account, pair or any_pair, sign, self.any_amount())

    def spot_in_the_term_currency(self):
        account, pair, sign = self.any_terms()
        amount = self.any_amount()
        if pair == "USD/JPY":
            amount *= 100
        return self.outright(account, pair, sign, amount, in_term=True)

    def forward(self):
        account, pair, sign = self.any_terms()
        return self.outright(account, pair, sign, self.any_amount(), value_date=self.any_forward_date(pair))

    def any_swap(self, *, is_even):
        account, pair, sign = self.any_terms()
        near = self.any_amount()
        far = near
        if not is_even:
            far += MILLION
        dates = (spot_date(pair, self.market.moment), self.any_forward_date(pair))
        return self.swap(account, pair, *dates, -sign * near, sign * far)

    def any_roll(self):
        for days, pair in itertools.product(range(1, 4), PAIRS):
            value_date = good_day(trading_day(self.market.moment) + DAY * days, pair)
            due = self.due(pair, value_date)
            if len(due) == 1:
                return self.roll(*due, pair, value_date)
        raise AssertionError("this seed leaves nothing to roll")

    def any_trade(self, legs):
        return self.random.choice([number for number in self.tickets if len(self.deals[number].flows) == legs])

    def last_close(self, day):
        return self.closes[max(each for each in self.closes if each < day)]

    def shell(self, *words):
        return shell_json(self.folder, self.market.moment, *words)

    def check_the_desk(self):
        self.trader.stream(self.market)
        day = trading_day(self.market.moment)
        expected = cash_flows.days_pnl(self.deals.values(), day, self.last_close(day), self.market)
        today = self.trader.portfolio.today()
        found = {str(pair): figure.value for pair, figure in today.by_pair.items()}
        check_pnl(found | {"total": today.total.value}, expected, (self.market.moment, today.total.why))
        positions = [row.position for row in self.trader.portfolio.positions("USD") if row.position.base]
        self.check_positions(
            {
                (each.account, str(each.pair), each.value_date): (each.base, each.term, each.average)
                for each in positions
            }
        )

    def check_the_shells_positions(self):
        found = {}
        for row in self.shell("positions"):
            value_date = None
            if row["product"] == "forward":
                value_date = date.fromisoformat(row["value_date"])
            if Fraction(row["base_amount"]):
                found[row["account"], row["pair"], value_date] = (
                    row["base_amount"],
                    row["term_amount"],
                    row["average"],
                )
        self.check_positions(found)

    def check_positions(self, found):
        expected = cash_flows.positions(self.deals.values(), self.market.moment)
        amounts = {key: (Fraction(base), Fraction(term)) for key, (base, term, _) in found.items()}
        assert amounts == {key: (each.base, each.term) for key, each in expected.items()}, self.market.moment
        averages = {key: float(average) for key, (_, _, average) in found.items()}
        assert averages == pytest.approx({key: float(each.average) for key, each in expected.items()}, rel=1e-9)

    def check_the_report(self, day):
        report = self.shell("report", "--day", day)
        expected = cash_flows.days_pnl(self.deals.values(), day, self.last_close(day), self.closes[day])
        check_pnl({row["pair"]: row["pnl_usd"] for row in report["pnl"]}, expected, day)
        due = {(date.fromisoformat(row["value_date"]), row["currency"]): row["amount"] for row in report["settlements"]}
        later = {key: Fraction(amount) for key, amount in due.items() if key[0] > day}
        assert later == cash_flows.ladder(self.deals.values(), day), day
        dated = [number for number, deal in self.deals.items() if cash_flows.trade_date(deal.pair, deal.moment) == day]
        assert sorted(int(row["order"]) for row in report["deals"]) == sorted(dated), day

    def close(self, day):
        self.move_to(at(day, 16, 58))
        self.closes[day] = self.market


@pytest.fixture
def month(tmp_path):
    month = Month(tmp_path, seed=2027)
    yield month
    month.stop()


def deal_the_morning(month, index):
    month.spot()
    month.spot_in_the_term_currency()
    month.forward()
    if index % 2 == 0:
        month.any_swap(is_even=index % 4 == 0)
    if index % 3 == 1:
        month.bust(month.any_trade(legs=1))
    if index % 3 == 2:
        month.correct(month.any_trade(legs=1))
    if index in (6, 13):
        month.any_roll()
    if index == 11:
        month.bust(month.any_trade(legs=2))
    if index == 15:
        month.bust(month.spot())


@pytest.mark.parametrize("restarts", [False, True], ids=["without a break", "restarted every night"])
def test_a_month_has_the_positions_and_the_daily_pnl_of_its_cash_flows(month, restarts):
    month.open()
    for index, day in enumerate(MARCH):
        month.move_to(at(day, 8))
        deal_the_morning(month, index)
        if index == 3:
            mistake = month.book("Fund2", "EUR/USD", -3 * MILLION)
            month.book("Fund2", "USD/JPY", 2 * MILLION, value_date=date(2027, 3, 17))
        if index == 9:
            month.unbook(mistake)
        month.check_the_desk()

        month.move_to(at(day, 15))  # Auckland has begun the next trade date
        month.spot("NZD/USD")
        month.close(day)
        month.check_the_desk()

        if index % 2:
            evening = day
            if day.weekday() == 4:
                evening += 2 * DAY  # Sunday
            month.move_to(at(evening, 17, 20))
            month.spot()
            month.check_the_desk()
        if restarts:
            month.stop()
        else:
            month.trader.wait_until_stored()
        month.check_the_shells_positions()
        month.check_the_report(day)

    month.stop()
    for day in MARCH:  # as the later busts and corrections have left them
        month.check_the_report(day)


@pytest.mark.parametrize("seed", range(2))
def test_the_days_add_up_to_the_total_though_the_desk_missed_some(tmp_path, seed):
    month = Month(tmp_path, seed)
    days = sorted(month.random.sample(MARCH[1:], 3))
    try:
        month.open()
        for day in days:
            month.stop()
            month.move_to(at(day, month.random.choice((3, 9, 15, 19))))
            month.forward()
            month.spot_in_the_term_currency()
            month.any_swap(is_even=False)
            month.correct(month.any_trade(legs=1))
            month.bust(month.any_trade(legs=1))
            month.trader.stream(month.market)
    finally:
        month.stop()
    last = trading_day(month.market.moment)
    every_day = [OPENING_DAY, *(day for day in MARCH if day < last), last]
    total = sum(Fraction(month.shell("report", "--day", day)["pnl_usd"]) for day in every_day)
    expected = sum(cash_flows.worth(month.deals.values(), month.market).values())
    assert float(total) == pytest.approx(float(expected), abs=CENT * len(every_day))


def test_a_sample_that_17_00_falls_in_does_not_move_the_closing_marks(month):
    month.open()
    month.outright("House", "EUR/USD", 1, 10 * MILLION, value_date=date(2027, 3, 8))
    month.close(MARCH[0])
    month.trader.inside.sample_marks(meanwhile=lambda: month.trader.clock.set(at(MARCH[0], 17, 1)))
    month.move_to(at(MARCH[1], 8))
    month.check_the_desk()
