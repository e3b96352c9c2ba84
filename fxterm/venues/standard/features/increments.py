"""Applying an entry of an increment (35=X). Venues name an entry by its id, by its price or by its side alone."""

from operator import itemgetter

from fxterm.fix.wire import Fields, Unreadable, number, whole_number
from fxterm.venues.feed import BID, CHANGE, DELETE, NEW, OFFER
from fxterm.venues.standard.tags import Tag

Entries = dict[object, Fields]  # by side and id; an entry with no id has any other key
_SIDES = (BID, OFFER)


def apply_by_id(entries: Entries, update: Fields, entry_id: str, *, is_top_only: bool) -> None:
    """A new entry may use an id again, and a change or a delete may be for an entry that we never had."""
    side = update.get(Tag.MDEntryType)
    if side and update[Tag.MDUpdateAction] == CHANGE and Tag.MDEntryRefID not in update:  # the usual case
        old = entries.get(side + entry_id)
        if old:
            _change(old, update)
            return
    action = _action(update)
    old_id = update.get(Tag.MDEntryRefID, entry_id)
    old = None
    for each in (side,) if side else _SIDES:
        old = entries.pop(each + old_id, None) or entries.pop(each + entry_id, None) or old
    if old is None and is_top_only and action != DELETE:
        _remove_side(entries, side or "")
    elif old is None:
        old = _take_unnamed(entries, update)
    if action == DELETE:
        return
    if old and action == CHANGE:
        update = _change(old, update)
    if Tag.MDEntryType not in update:
        raise Unreadable("an update is for an entry that we do not have")
    entries[update[Tag.MDEntryType] + entry_id] = update


def apply_without_id(entries: Entries, update: Fields, depth: int, *, is_top_only: bool) -> None:
    action = _action(update)
    side = update.get(Tag.MDEntryType)
    if side is None:
        raise Unreadable("an update names no entry")
    ranked = _ranked(entries, side)
    key = next(iter(ranked), None) if is_top_only and action != DELETE else _meant(entries, ranked, update)
    old = entries.pop(key, None)
    if action == DELETE:
        return
    if is_top_only:
        _remove_side(entries, side)
    if old and action == CHANGE:
        update = _change(old, update)
    entries[side, update.get(Tag.MDEntryPx), update.get(Tag.MDEntryOriginator)] = update
    if depth:  # a venue sends no delete for a level that it has pushed out of the book
        for beyond in _ranked(entries, side)[depth:]:
            del entries[beyond]


def _action(update: Fields) -> str:
    action = update[Tag.MDUpdateAction]
    if action not in (NEW, CHANGE, DELETE):
        raise Unreadable("an update has an unknown action")
    return action


def _change(old: Fields, update: Fields) -> Fields:
    old.pop(Tag.QuoteCondition, None)  # a quote that states no condition is active
    old.update(update)
    return old


def _remove_side(entries: Entries, side: str) -> None:
    for key in [key for key, entry in entries.items() if entry[Tag.MDEntryType] == side]:
        del entries[key]


def _take_unnamed(entries: Entries, update: Fields) -> Fields | None:
    """Take out the entry that an unknown id stands for, after a snapshot that gave no ids."""
    side = update.get(Tag.MDEntryType)
    unnamed = [
        key
        for key, entry in entries.items()
        if not isinstance(key, str) and entry[Tag.MDEntryType] in ((side,) if side else _SIDES)
    ]
    if not unnamed:
        return None
    key = _at_price(entries, unnamed, update)
    if key is None and update[Tag.MDUpdateAction] != NEW:
        if side is None or len(unnamed) > 1:
            raise Unreadable("its updates have ids, and its snapshot had none. In the profile, ask for snapshots")
        key = unnamed[0]
    return entries.pop(key, None)


def _meant(entries: Entries, ranked: list[object], update: Fields) -> object:
    """The key of the entry that an update with no id replaces or deletes, or None."""
    action = update[Tag.MDUpdateAction]
    key = _at_price(entries, ranked, update)
    place = whole_number(update.get(Tag.MDEntryPositionNo) or update.get(Tag.MDPriceLevel, ""))
    if action == CHANGE and 1 <= place <= len(ranked):
        return ranked[place - 1]
    if key is not None or action == NEW or not ranked:
        return key
    if place:
        return ranked[place - 1] if place <= len(ranked) else None
    if action == DELETE and update.get(Tag.MDEntryPx):
        return None
    if len(ranked) > 1:
        raise Unreadable("an update names no entry of its book. In the profile, ask for snapshots")
    return ranked[0]


def _at_price(entries: Entries, keys: list[object], update: Fields) -> object:
    text = update.get(Tag.MDEntryPx)
    if not text:
        return None
    lp = update.get(Tag.MDEntryOriginator)
    for key in keys:
        entry = entries[key]
        if number(entry.get(Tag.MDEntryPx) or "0") == number(text) and lp in (None, entry.get(Tag.MDEntryOriginator)):
            return key
    return None


def _ranked(entries: Entries, side: str) -> list[object]:
    """The keys of one side's entries, best price first."""
    priced = [
        (number(entry.get(Tag.MDEntryPx) or "0"), key)
        for key, entry in entries.items()
        if entry[Tag.MDEntryType] == side
    ]
    priced.sort(key=itemgetter(0), reverse=side == BID)
    return [key for _, key in priced]
