"""How often each check had something to judge, and what failed."""

from collections import Counter

CHECKS = {
    "exit_never_opens": "An order that is meant to close a position never opens one or adds to one",
    "exit_ends_with_position": "An exit at a venue shrinks and ends with its position",
    "exits_are_named": "A closing order's confirmation names the exits that end",
    "close_or_alarm": "A plain order that was to close a position with a stop opens none without a warning or an alarm",
    "stop_or_alarm": "A position that had a stop has one, or an alarm",
    "stop_shown_is_real": "The ladder counts no stop that could not close its position",
    "hedge_or_alarm": "A synthetic exit leaves no hedging account open the other way without a stop or an alarm",
    "stop_gets_out": "A lasting move through a synthetic stop gets out",
    "no_way_out_alarm": "A synthetic stop that the market gives no way out raises an alarm",
    "no_false_trigger": "A blip or one bad LP fires no synthetic stop",
    "near_market_first": "A fired stop tries near the market before it deals far from it",
    "amend_keeps_sense": "An amendment loosens no trail that it tightens, and takes no order past its stop or limit",
    "one_account": "A synthetic order deals in one account",
    "worst_price": "No fill is beyond the worst price",
    "stale_roll": "A roll is not dealt once its position has changed",
    "hard_limits": "No order passes a hard limit on size, kill or reduce only",
    "limit_or_warning": "No fill takes a position over max_position without an earlier warning",
    "certain_loss_stops": "A certain loss over max_loss stops the day",
    "no_false_loss": "A loss that never happened does not stop the day",
    "wrong_profile_stops": "A venue with a wrong profile raises an alarm, and gets no more orders",
    "no_false_suspension": "A venue with a right profile is never suspended",
    "way_out": "flatten leaves every account flat",
    "positions_agree": "The desk's positions are the venues'",
    "pnl_is_cash": "P&L is the plain cash flows",
    "no_internal_error": "Nothing raises, and no alarm tells of an internal error",
    "expected": "What a script expects is so",
}


class Tally:
    """`failures` has each check's first."""

    def __init__(self):
        self.totals = Counter()
        self.cases = Counter()
        self.failures = {}
        self.trace = None

    def judge(self, check, is_right, otherwise=""):
        assert check in CHECKS
        self.cases[check] += 1
        if not is_right:
            self.trace(f"FAILED {check}: {otherwise}")
            self.failures.setdefault(check, otherwise)
