"""The steps of a scenario. One that names a venue, an LP or an order that is not there does nothing."""

import re
from decimal import Decimal

from tests.simulation.ledger import net
from tests.simulation.market import PAIRS, amount_typed
from tests.simulation.venues.sessions import PRICES, TRADING

_NUMBER = r"([-+]?[0-9.]+)"
_WORDS = {"N": _NUMBER, "TEXT": "(.+)"} | dict.fromkeys(("VENUE", "LP", "PAIR", "AMOUNT", "CONNECTION"), r"(\S+)")
_MOVE_EVERY = 0.125
_CONNECTIONS = {"prices": (PRICES,), "trading": (TRADING,), "all": None}
_STEPS = []


def step(form):
    def register(action):
        pattern = " ".join(_WORDS.get(word, word) for word in form.split())
        _STEPS.append((re.compile(pattern), [word for word in form.split() if word in _WORDS], action))
        return action

    return register


def play(world, line):
    for pattern, names, action in _STEPS:
        if match := pattern.fullmatch(line):
            arguments = _arguments(world, names, match.groups())
            if None not in arguments:
                action(world, *arguments)
            return
    raise ValueError(f"No such step: {line}")


def _arguments(world, names, words):
    found = []
    for name, word in zip(names, words, strict=True):
        match name:
            case "N" | "AMOUNT":
                found.append(amount_typed(word))
            case "VENUE":
                found.append(world.venues.get(word))
            case "LP":
                venue = found.pop()
                found.append(venue and next((lp for lp in venue.lps if lp.name == word), None))
            case "PAIR":
                found.append(PAIRS[word] if PAIRS[word] in world.market.pairs else None)
            case _:
                found.append(word)
    return found


# The trader


@step("type TEXT")
def type_line(world, text):
    world.trader.type(text)
    world.timeline.run(0.11)  # ten orders a second is the default limit


@step("ask TEXT")
def ask(world, text):
    world.trader.ask(text)


@step("yes")
def confirm(world):
    world.trader.confirm()


# Time and the market


@step("wait N")
def wait(world, seconds):
    world.timeline.run(float(seconds))


@step("skip N hours")
def skip(world, hours):
    """Only while fxterm is down."""
    if not world.terminal.is_running:
        world.timeline.skip(float(hours) * 3600)


@step("move PAIR N pips")
def gap(world, pair, pips):
    world.market.level[pair] += pips * pair.pip
    world.publish()


@step("move PAIR N pips over N s")
def move(world, pair, pips, seconds):
    start = world.market.level[pair]
    count = max(1, round(float(seconds) / _MOVE_EVERY))
    for done in range(1, count + 1):
        world.timeline.run(_MOVE_EVERY)
        world.market.level[pair] = pair.on_tick(start + pips * pair.pip * done / count)
        world.publish()


@step("widen N times for N s")
def widen(world, times, seconds):
    world.market.widening = times
    world.publish()
    wait(world, seconds)
    world.market.widening = 1
    world.publish()


@step("wait for 17:00")
def wait_for_the_roll(world):
    """Only in its last minute."""
    if 0 < world.roll_at - world.timeline.now <= 60:
        world.timeline.run(world.roll_at - world.timeline.now)


# LPs


def _set_fault(world, lp, fault, pips=Decimal(0)):
    lp.fault = fault
    lp.fault_pips = pips
    world.publish()


@step("freeze VENUE LP")
def freeze(world, lp):
    lp.fault = ""
    lp.frozen_at = {pair: world.market.quote(lp, pair) for pair in world.market.pairs}
    _set_fault(world, lp, "frozen")


@step("rogue VENUE LP N pips")
def rogue(world, lp, pips):
    _set_fault(world, lp, "rogue", pips)


@step("wide VENUE LP N pips")
def wide(world, lp, pips):
    _set_fault(world, lp, "wide", pips)


@step("heal VENUE LP")
def heal(world, lp):
    _set_fault(world, lp, "")


@step("blip VENUE LP N pips for N s")
def blip(world, lp, pips, seconds):
    _for_a_while(world, lp, "blip", pips, seconds)


@step("away VENUE LP for N s")
def away(world, lp, seconds):
    _for_a_while(world, lp, "away", Decimal(0), seconds)


def _for_a_while(world, lp, fault, pips, seconds):
    before = (lp.fault, lp.fault_pips)
    _set_fault(world, lp, fault, pips)
    wait(world, seconds)
    _set_fault(world, lp, *before)


@step("reject VENUE LP N")
def reject(world, lp, count):
    lp.rejects = int(count)


@step("size VENUE LP N lots")
def size(world, lp, lots):
    lp.lots = lots
    world.publish()


# Venues


@step("latency VENUE N ms")
def latency(world, venue, there_and_back):
    venue.sessions.latency = float(there_and_back) / 2000


@step("last look VENUE N s")
def slow_last_look(world, venue, seconds):
    """For its next order."""
    venue.matching.next_last_look = float(seconds)


@step("stall VENUE for N s")
def stall(world, venue, seconds):
    """Its reports come late. The steps go on meanwhile."""
    venue.sessions.stall(float(seconds))


@step("lose VENUE")
def lose(world, venue):
    """Its next order never arrives."""
    venue.loses_next = True


@step("fill VENUE AMOUNT")
def fill(world, venue, amount):
    """Somebody deals against its oldest resting limit order."""
    limits = [order for order in venue.matching.resting if order.is_working and order.stop is None and order.price]
    if limits:
        venue.matching.fill(limits[0], amount, limits[0].price, venue.lps[0])


@step("bust VENUE")
def bust(world, venue):
    venue.bust()


@step("put VENUE right")
def put_right(world, venue):
    """From now on its units and its prices are as its profile says."""
    venue.fill_ratio = 1
    for lp in venue.lps:
        lp.price_ratio = 1
    world.publish()


@step("drop VENUE CONNECTION")
def drop(world, venue, connection):
    world.drop(venue, _CONNECTIONS[connection] or venue.roles)


@step("logon VENUE")
def log_on(world, venue):
    world.log_on(venue)


# fxterm


@step("crash")
def crash(world):
    world.stop(crash=True)


@step("quit")
def stop(world):
    world.stop(crash=False)


@step("quit after answers")
def stop_after_answers(world):
    """As the real program does. A plain `quit` has the worst case, in which no answer comes in time."""
    world.stop(crash=False, pause=lambda: world.timeline.run(0.02))


@step("start")
def start(world):
    world.start()


@step("disk TEXT")
def disk(world, state):
    """It is `busy`, `full` or `sound`."""
    if world.terminal.is_running:
        world.checks.tell("disk_changed")
        world.terminal.set_disk(state)
        world.after_desk()


# What a scenario that is written by hand expects


@step("expect PAIR position AMOUNT")
def expect_position(world, pair, amount):
    """At the venues, over all accounts."""
    net_amount = net(world.ledger.true, pair)
    world.tally.judge("expected", net_amount == amount, f"the position is {net_amount:f}, not {amount:f}")


@step("expect today N within N")
def expect_pnl(world, dollars, tolerance):
    shown = world.terminal.pnl_today()
    is_near = shown is not None and abs(shown - dollars) <= tolerance
    world.tally.judge("expected", is_near, f"today's P&L is {shown}, not {dollars}")


@step("expect PAIR position AMOUNT in TEXT")
def expect_position_in(world, pair, amount, account):
    net_amount = net(world.ledger.true, pair, account)
    world.tally.judge("expected", net_amount == amount, f"the position in {account} is {net_amount:f}, not {amount:f}")


@step("expect the confirmation to say TEXT")
def expect_confirmation(world, text):
    """That of the last `ask`, or its refusal."""
    confirmation = world.trader.asked.confirmation
    said = confirmation.refusal or " ".join((*confirmation.words, *confirmation.warnings))
    world.tally.judge("expected", text in said, f"the confirmation was: {said}")


@step("expect the confirmation not to warn")
def expect_no_warning(world):
    confirmation = world.trader.asked.confirmation
    said = confirmation.refusal or " ".join(confirmation.warnings)
    world.tally.judge("expected", not said, f"the confirmation said: {said}")


@step("expect no alarm")
def expect_no_alarm(world):
    alarms = world.alarms_since(0)
    world.tally.judge("expected", not alarms, f"the alarms were: {alarms}")


@step("expect an alarm that says TEXT")
def expect_alarm(world, text):
    world.tally.judge("expected", bool(world.alarms_since(0, text)), f"no alarm says {text}")


@step("expect N orders at VENUE")
def expect_orders_at(world, count, venue):
    sent = sum(order.venue is venue for order in world.ledger.orders)
    world.tally.judge("expected", sent == count, f"{sent} were sent to {venue.name}, not {count}")


@step("expect no order was sent")
def expect_no_order(world):
    world.tally.judge("expected", not world.ledger.orders, f"{len(world.ledger.orders)} were sent")
