"""Deals made on a real desk, with their cash flows noted beside it. The test plays two venues."""

import random
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tests.desk.portfolio import cash_flows
from tests.desk.portfolio.book import Trader
from tests.desk.portfolio.cash_flows import DAY, Deal, Flow, Market, Rates, good_day, spot_date
from tests.support.played import bid, offer
from tests.support.rig import until
from tests.venues.gateway import Line

OPENING_BIDS = {"EUR/USD": "1.1", "USD/JPY": "150", "EUR/GBP": "0.88", "NZD/USD": "0.6", "GBP/USD": "1.25"}
POINTS_A_DAY = {"EUR/USD": 50, "USD/JPY": -170, "EUR/GBP": 40, "NZD/USD": -10, "GBP/USD": 0}  # hundredths of a pip
_TENOR_DAYS = {"W": 7, "M": 30}
_SIDES = {1: "buy", -1: "sell"}
_STORED_WITHIN = 10


def pip(pair):
    if pair.endswith("JPY"):
        return Fraction(1, 100)
    return Fraction(1, 10_000)


def text(number):
    return f"{Decimal(number.numerator) / Decimal(number.denominator):f}"


def cash(amount, currency):
    if currency == "JPY":
        return round(amount, 0)
    return round(amount, 2)


class TwoVenues(Trader):
    """Forexster streams prices and takes orders, and FXSpotStream answers requests."""

    def __init__(self, folder, now):
        fresh = {"reset_on_logon": True}
        risk = {"collar": "10%", "max_order": "500m"}
        super().__init__(folder, now=now, risk=risk, connection=fresh, watch=list(OPENING_BIDS))
        requests = {role: Line("FIX.4.4") for role in ("rfs_quotes", "rfs_trading")}
        connections = {role: line.table | fresh for role, line in requests.items()}
        self.table["venues"]["fss"] = {"dialect": "fxspotstream", "max_lag": 30} | connections
        self.lines |= requests

    def go_to(self, moment):
        """On the desk's thread, since a real clock does not jump by hours in the middle of a tick."""
        self.inside.between_jobs(lambda: self.clock.set(moment))
        self.tick()

    def stream(self, market):
        """Answer every subscription that the desk has, and those that the answers lead to.

        A tenor's value date comes with its prices, and may show that the curve needs one more tenor.
        """
        answered = set()
        self.tick()
        while streams := [each for each in self._requested_streams() if each.id not in answered]:
            for stream in streams:
                self._answer(stream, market)
                answered.add(stream.id)
            self.prices.settle()
            self.tick()
            self.clock.advance(1)  # a jump counts after a second, and the curve is reviewed once a second
            self.tick()

    def _requested_streams(self):
        """A logon gives each stream a new id, a moment after the session is up."""
        streams = []

        def are_requested():
            streams[:] = self.inside.streams(self.name)
            return {each.id for each in streams} <= {sent[262] for sent in self.prices.got("V")}

        until(are_requested, "each stream's request")
        return streams

    def _answer(self, stream, market):
        instrument = stream.subscription.instrument
        entries = self.entries(*_entries(market, str(instrument.pair), instrument.far_tenor))
        self.prices.write("W", f"262={stream.id}|55={stream.symbol}|{entries}")

    def wait_until_stored(self):
        self.clock.advance(_STORED_WITHIN)
        self.tick()
        self.inside.wait_until_stored()


def _entries(market, pair, tenor):
    spot = spot_date(pair, market.moment)
    if tenor is None:
        rates = market.rates[pair]
        day = f"{spot:%Y%m%d}"
        return bid(text(rates.bid), SettlDate=day), offer(text(rates.offer), SettlDate=day)
    far = good_day(spot + DAY * int(tenor[:-1]) * _TENOR_DAYS[tenor[-1]], pair)
    points = text(market.points(pair, far))
    dates = {"SwapNearDate": f"{spot:%Y%m%d}", "SwapFarDate": f"{far:%Y%m%d}"}
    return bid(None, MDEntryForwardPoints=points, **dates), offer(None, MDEntryForwardPoints=points, **dates)


class Ticket(NamedTuple):
    """What the venue needs to bust or correct a trade."""

    sent: dict
    exec_id: str


class Dealer:
    """`deals` has the trades that stand, by order number. Two dealers with one seed do the same things."""

    def __init__(self, folder, seed):
        self.folder = folder
        self.random = random.Random(seed)
        self.deals = {}
        self.tickets = {}
        self.market = None
        self.trader = None
        self._bids = {pair: Fraction(price) for pair, price in OPENING_BIDS.items()}

    def start(self, moment):
        self.trader = TwoVenues(self.folder, moment).__enter__()

    def stop(self):
        if self.trader:
            said = self.trader.said()
            for line in self.trader.lines.values():
                line.write("5", "")  # the venue closes first, which halves the wait
            self.trader.__exit__()
            self.trader = None
            assert [line for line in said if "Internal error" in line] == []

    def move_to(self, moment):
        """Time passes, and every price moves."""
        rates = {}
        for pair in self._bids:
            self._bids[pair] += pip(pair) * self.random.randint(-30, 30)
            slope = POINTS_A_DAY[pair] + self.random.randint(-5, 5)
            spread = pip(pair) * self.random.randint(1, 3)
            rates[pair] = Rates(self._bids[pair], self._bids[pair] + spread, slope * pip(pair) / 100)
        self.market = Market(moment, rates)
        if self.trader is None:
            self.start(moment)
        self.trader.go_to(moment)
        self.trader.stream(self.market)

    def outright(self, account, pair, sign, amount, *, in_term=False, value_date=None):
        """`sign` is 1 to buy the base currency. `amount` is of the dealt currency."""
        command = f"{_SIDES[sign]} {amount} {pair}"
        tenor = ""
        if value_date:
            tenor = f"tenor={value_date}"
        value_date = value_date or spot_date(pair, self.market.moment)
        price = self._price(pair, value_date)
        flow = _flow(pair, value_date, sign * amount, price)
        if in_term:
            command = f"{_SIDES[-sign]} {amount} {pair} ccy={pair[4:]}"
            flow = Flow(value_date, sign * cash(amount / price, pair[:3]), Fraction(-sign * amount))
        order, sent = self.trader.send_limit(f"{command} {text(price)} {tenor} account={account} venue=fxr")
        ticket = Ticket(sent, f"T{order.id}")
        self.tickets[order.id] = ticket
        self._report_trade(ticket, flow, price, ExecID=ticket.exec_id, Account=None)
        self.trader.wait(order, "filled")
        return self._note(order, account, pair, flow)

    def swap(self, account, pair, near_date, far_date, near_base, far_base):
        side = _SIDES[far_base // abs(far_base)]
        terms = f"far={abs(far_base)} side={side} account={account} venue=fss"
        self.trader.run(f"rfs {abs(near_base)} {pair} {near_date}/{far_date} {terms}")
        return self._deal_on_request(account, pair, {near_date: near_base, far_date: far_base})

    def roll(self, account, pair, value_date):
        due = self.due(pair, value_date)[account]
        self.trader.run(f"roll {pair} value={value_date} venue=fss")
        return self._deal_on_request(account, pair, {value_date: -due, good_day(value_date + DAY, pair): due})

    def due(self, pair, value_date):
        """The base currency that each account receives on that date."""
        due = {}
        for deal in self.deals.values():
            for flow in deal.flows:
                if (deal.pair, flow.value_date) == (pair, value_date):
                    due[deal.account] = due.get(deal.account, 0) + flow.base
        return {account: base for account, base in due.items() if base}

    def book(self, account, pair, base, *, moment=None, value_date=None):
        options = f"account={account}"
        if moment:
            options += f" day={cash_flows.trading_day(moment)}"
        if value_date:
            options += f" value={value_date}"
        value_date = value_date or spot_date(pair, moment or self.market.moment)
        price = self._price(pair, value_date)
        side = _SIDES[base // abs(base)]
        order = self.trader.run(f"book {side} {abs(base)} {pair} {text(price)} {options} done by phone")
        self._note(order, account, pair, _flow(pair, value_date, base, price))
        if moment:
            self.deals[order.id] = self.deals[order.id]._replace(moment=moment)
        return order.id

    def unbook(self, number):
        self.trader.run(f"unbook {number} entered twice")
        del self.deals[number]

    def bust(self, number):
        ticket = self.tickets.pop(number)
        is_swap = len(self.deals.pop(number).flows) == 2
        fields = {"ExecType": "H", "ExecRefID": ticket.exec_id, "OrdStatus": "4", "TransactTime": self.trader.stamp()}
        if is_swap:
            stated = f"693={ticket.sent[693]}|37=O{number}|17=B{number}|55={ticket.sent[55]}|54={ticket.sent[54]}|14=0"
            self.trader.lines["rfs_trading"].send("8", f"{stated}|{self.trader.text(**fields)}")
        else:
            self.trader.report(ticket.sent, **fields)

    def correct(self, number):
        """Another price for the same amount of the dealt currency."""
        deal = self.deals[number]
        (old,) = deal.flows
        price = self._price(deal.pair, old.value_date)
        ticket = self.tickets[number]
        flow = _flow(deal.pair, old.value_date, old.base, price)
        if _is_in_term(ticket.sent):
            flow = old._replace(base=cash(-old.term / price, deal.pair[:3]))
        self.tickets[number] = ticket._replace(exec_id=f"{ticket.exec_id}C")
        self._report_trade(ticket, flow, price, ExecType="G", ExecID=f"{ticket.exec_id}C", ExecRefID=ticket.exec_id)
        self.deals[number] = deal._replace(flows=(flow,))

    def _report_trade(self, ticket, flow, price, **fields):
        dealt = abs(flow.base)
        other = abs(flow.term)
        if _is_in_term(ticket.sent):
            dealt = abs(flow.term)
            other = abs(flow.base)
        fields |= {"OrdStatus": "2", "SettlDate": f"{flow.value_date:%Y%m%d}", "CalculatedCcyLastQty": text(other)}
        if _is_in_term(ticket.sent):
            fields["Currency"] = ticket.sent[55][4:]
        self.trader.fill(ticket.sent, text(dealt), text(price), TransactTime=self.trader.stamp(), **fields)

    def _deal_on_request(self, account, pair, legs):
        (near_date, near_base), (far_date, far_base) = legs.items()
        quotes = self.trader.lines["rfs_quotes"]
        request = quotes.take("R")
        asked = (request[1], Fraction(request[38]), Fraction(request[192]), request[54] == "1")
        assert asked == (account, abs(near_base), abs(far_base), far_base > 0)
        near_price = self._price(pair, near_date)
        far_price = near_price + self.market.points(pair, far_date) - self.market.points(pair, near_date)
        near = text(near_price)
        far = text(far_price)
        quote = f"133={near}|135={request[38]}|7576={far}|6052={request[192]}"
        if far_base > 0:
            quote = f"132={near}|134={request[38]}|7577={far}|6053={request[192]}"
        dates = f"64={near_date:%Y%m%d}|193={far_date:%Y%m%d}"
        head = "|".join(f"{tag}={request[tag]}" for tag in (131, 55, 63, 9999))
        quotes.send("i", f"{head}|295=1|299=Q|54={request[54]}|{quote}|15={pair[:3]}|{dates}|282=GS|268=0")
        order, sent = self.trader.place(f"deal {_SIDES[1 if far_base > 0 else -1]}", "AJ")
        self.tickets[order.id] = Ticket(sent, f"T{order.id}")
        echo = "|".join(f"{tag}={sent[tag]}" for tag in (693, 131, 117, 55, 54, 15, 63, 9999))
        amounts = f"38={request[38]}|32={request[38]}|14={request[38]}|31={near}|6160={far}|6808={request[192]}"
        filled = f"37=O{order.id}|17=T{order.id}|150=2|39=2|60={self.trader.stamp()}"
        self.trader.lines["rfs_trading"].send("8", f"{filled}|{echo}|{dates}|{amounts}")
        self.trader.wait(order, "filled")
        flows = (_flow(pair, near_date, near_base, near_price), _flow(pair, far_date, far_base, far_price))
        return self._note(order, account, pair, *flows)

    def _price(self, pair, value_date):
        """Near the market, in whole tenths of a pip."""
        fair = self.market.rates[pair].bid + self.market.points(pair, value_date)
        tenth = pip(pair) / 10
        return (round(fair / tenth) + self.random.randint(-40, 40)) * tenth

    def _note(self, order, account, pair, *flows):
        moment = self.market.moment + timedelta(milliseconds=order.id)
        self.deals[order.id] = Deal(moment, account, pair, flows)
        return order.id


def _is_in_term(sent):
    return 152 in sent or sent.get(15) == sent[55][4:]


def _flow(pair, value_date, base, price):
    return Flow(value_date, Fraction(base), cash(-base * price, pair[4:]))
