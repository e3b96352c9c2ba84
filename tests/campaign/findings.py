"""The kinds of difference that an audit can find."""

from enum import StrEnum


class Finding(StrEnum):
    LOST = "fills lost"
    DOUBLED = "fills doubled"
    INVENTED = "fills invented"
    WRONG_TERMS = "fills booked on wrong terms"
    SENT_TWICE = "orders sent twice"
    NOT_JOURNALLED = "orders not in the journal"
    SILENT_AFTER_KILL = "orders working after kill with no alarm"
    OVERTRADED = "orders that traded more than their total"
    OVERSIZED = "orders placed for more than their total"
    FIRED_TWICE = "synthetic orders and retries that fired twice"
    OVERFILLED = "synthetic orders and retries that could have overfilled"
    PAST_WORST = "synthetic orders and retries dealt past their worst price"
    ON_STALE_PRICE = "synthetic orders and retries dealt on a stale price"
    FIRED_AFTER_CANCEL = "synthetic orders that fired after their cancel was reported as done"
    FIRED_UNSEEN = "synthetic orders that fired after a restore, before `resume`"
    STOP_NOT_SENT = "triggered stops that sent no order in time"
    CANCEL_LATE = "cancels that a slow or full disk held up"
    SILENT_RESTORE = "restores with no alarm"
    SILENT_PRICE_KILL = "deaths of the price process with no alarm"
    PRICES_NOT_BACK = "venues whose prices did not come back"
    WRONG_STATE = "orders whose state is not the venue's"
    WRONG_POSITION = "positions that differ"
    FALSE_DIFFERENCE = "alarms of a position that differs"
    FALSE_SUSPENSION = "venues suspended although their profile is right"
    TOO_LOW = "logouts for a sequence number too low"
    STALLED = "times that the desk did not log on or trade"
    INTERNAL = "crashes and internal errors"


class Allowance(StrEnum):
    """A difference that no client could have avoided."""

    NEVER_ARRIVED = "orders lost on the way, shown as unknown"
    UNTOLD_DATE = "fills booked for the calendar's date, where the venue kept its own to itself"
    STRANDED_FILL = "fills and busts stranded by a reset, with an alarm or an unknown order"
    STRANDED_STATE = "orders whose end was stranded by a reset, with an alarm or shown as unknown"
    UNSEEN_BUST = "busted fills that were never booked, because a reset overtook their reports"
    FIRST_LOGON_REFUSED = "first logons refused as too low after a restore or a power cut, with an alarm"
    FORGOTTEN = "ended orders that a restore took out of the journal, with an alarm"
    BOOKED_BY_HAND = "fills that no venue could resend after a restore, entered by hand after an alarm"
