"""What the session layer must know of a venue's dialect: above all, its repeating groups."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import Groups

# Standard groups that any venue may add to an execution report, though its specification leaves them out.
PARTIES = (Tag.PartyID, Tag.PartyIDSource, Tag.PartyRole, "523")
REPORT_GROUPS: Groups = {
    Tag.NoPartyIDs: PARTIES,
    "382": ("375", "337", "437", "438", "655"),  # NoContraBrokers
    "136": ("137", "138", "139", "891"),  # NoMiscFees
    "768": ("769", "770", "771"),  # NoTrdRegTimestamps
}
# Standard fields of a market data entry and of a security, beyond those that a dialect reads.
ENTRY_EXTRAS = (
    "15", "18", "37", "40", "58", "59", "63", "110", "126", "272", "273", "274", "275", "276", "277", "282", "283",
    "284", "285", "290", "299", "336", "346", "432", "546", "625", "1023", "1070",
)  # fmt: skip
SECURITY_EXTRAS = ("15", "22", "48", "63", "64", "65", "75", "107", "167", "207", "231", "460", "461", "561", "562")


@dataclass(frozen=True)
class Dictionary:
    """A dialect's FIX version, repeating groups and logon habits.

    It need not be complete: tags, groups and message types that it does not name are read too.
    """

    begin_string: str
    groups: Mapping[str, Groups]  # by message type
    extra_types: tuple[str, ...] = ()
    comp_id_in_any_case: bool = False  # the venue may write its own comp id in any letter case
    permanent_refusals: Mapping[str, str] = field(default_factory=dict)  # advice, by the words in a Logout
    logon_fields: Mapping[str, str] = field(default_factory=dict)  # that it wants beside the usual ones
    max_per_second: int | None = None  # it logs out a session that sends it more requests than this

    def extended(self, tags: Mapping[int, Iterable[int]], types: Iterable[str]) -> "Dictionary":
        """Add the tags, by group, and the message types that a gateway sends beyond its specification."""

        def members(count: str, known: Sequence[str]) -> tuple[str, ...]:
            return tuple(dict.fromkeys((*known, *map(str, tags.get(int(count), ())))))

        known = {count for groups in self.groups.values() for count in groups}
        # A group that the dialect does not know matters only in an execution report, where it could hide a field.
        new: Groups = {str(count): () for count in tags if str(count) not in known and tags[count]}
        groups = {**self.groups, Msg.ExecutionReport: {**self.groups.get(Msg.ExecutionReport, {}), **new}}
        groups = {kind: {count: members(count, old) for count, old in each.items()} for kind, each in groups.items()}
        return replace(self, groups=groups, extra_types=tuple(types))
