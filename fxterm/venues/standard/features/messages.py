"""Laying a textbook message out as a profile says."""

from collections.abc import Mapping

from fxterm.domain.pairs import Pair
from fxterm.fix.wire import Outgoing, OutgoingFields
from fxterm.venues.standard.features.added_fields import expand
from fxterm.venues.standard.features.instruments import Instruments
from fxterm.venues.standard.features.profile import Layout, Profile
from fxterm.venues.standard.tags import Tag

_OF_THE_HEADER = (
    Tag.OnBehalfOfCompID, Tag.OnBehalfOfSubID, Tag.DeliverToCompID, Tag.DeliverToSubID, Tag.SenderLocationID,
    Tag.TargetLocationID,
)  # fmt: skip


class MessageWriter:
    """Makes one venue's messages from their textbook fields."""

    def __init__(self, venue: str, profile: Profile, instruments: Instruments) -> None:
        self.profile = profile
        self.instruments = instruments
        self._venue = venue

    def account_to_send(self, account: str) -> str:
        """An account with the venue's own name is only fxterm's label for it, which the venue would not know."""
        return "" if account == self._venue else account

    def instrument(self, pair: Pair, account: str) -> OutgoingFields:
        """The fields that name a pair."""
        added = expand(self.profile.symbols.add, self._placeholders(pair, account))
        return {self.instruments.tag: self.instruments.symbol(pair), **added}

    def write(
        self, kind: str, layout: Layout, textbook: OutgoingFields, account: str, pair: Pair | None = None
    ) -> Outgoing:
        fields = {tag: value for tag, value in textbook.items() if not layout.omits(tag)}
        fields |= expand(layout.add, self._placeholders(pair, account))
        header = {tag: str(fields.pop(tag)) for tag in _OF_THE_HEADER if tag in fields}
        return Outgoing(kind, fields, header, keeps_order=True)

    def _placeholders(self, pair: Pair | None, account: str) -> Mapping[str, str]:
        values = {"account": self.account_to_send(account)}
        if pair:
            values |= {"base": pair.base, "term": pair.term}
        return values
