"""A summary of how a dialect reads the messages in the FIX log. It is for a bug report, so it keeps no order."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from fxterm.config.models import VenueConfig
from fxterm.domain.clock import Clock
from fxterm.domain.text import harmless
from fxterm.fix import identify, wire
from fxterm.fix.log import Direction, LogEntry
from fxterm.fix.tags import Msg, Tag, names
from fxterm.fix.wire import Incoming, Unreadable
from fxterm.venues import events
from fxterm.venues.registry import DIALECTS

_IDENTIFYING = (
    Tag.Account, Tag.SenderCompID, Tag.TargetCompID, Tag.SenderSubID, Tag.TargetSubID, Tag.OnBehalfOfCompID,
    Tag.DeliverToCompID, Tag.Username, Tag.PartyID,
)  # fmt: skip
_SESSION = (Msg.Heartbeat, Msg.TestRequest, Msg.ResendRequest, Msg.SequenceReset, Msg.Logon)


@dataclass
class Findings:
    """What a Survey has found. `problems` and `identities` quote the venue, so they can contain anything."""

    received: Counter[str] = field(default_factory=Counter)  # by the type's name
    unknown_tags: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))  # by the type's name
    problems: Counter[str] = field(default_factory=Counter)
    securities: set[str] = field(default_factory=set)
    passed_over: set[str] = field(default_factory=set)
    unnamed: int = 0  # further entries of a security list that were not read
    identities: set[str] = field(default_factory=set)


class Survey:
    """Decodes one venue's logged messages again, with a dialect object of its own, and collects Findings."""

    def __init__(self, name: str, config: VenueConfig) -> None:
        self.findings = Findings()
        self._dialect = DIALECTS[config.dialect](name, config, Clock())
        self._groups = self._dialect.dictionary.extended(config.extra_group_tags, config.extra_message_types).groups
        self._known = names(self._dialect.fields).keys()
        self._sent: dict[str, dict[int, str]] = defaultdict(dict)  # by role

    def add(self, entry: LogEntry) -> None:
        found = self.findings
        fields = list(wire.pairs(entry.raw))
        found.identities.update(value for tag, value in fields if tag in _IDENTIFYING)
        kind = identify.type_of(entry.raw)
        if entry.direction == Direction.OUT:
            self._sent[entry.role][wire.seq_num(entry.raw)] = entry.raw
            return
        name = identify.TYPE_NAMES.get(kind) or f"type {harmless(kind, 4)}"
        found.received[name] += 1
        found.unknown_tags[name].update(
            wire.whole_number(tag) for tag, _ in fields if tag not in self._known and wire.whole_number(tag)
        )
        if kind not in _SESSION and not self._dialect.feed_type.reads(kind):
            try:
                self._read(wire.parse(entry.raw, self._groups.get(kind)), name, entry.role)
            except Unreadable as error:
                found.problems[f"{name} is unreadable: {error}"] += 1

    def _read(self, message: Incoming, name: str, role: str) -> None:
        problems = self.findings.problems
        if message.type == Msg.Logout:
            if message.text:
                problems[f"Logout: {message.text}"] += 1
            return
        if message.type in identify.REJECT_TYPES:
            self._read_reject(identify.rejection(message, self._sent[role]))
            return
        for event in self._dialect.decode(message, lambda _: None):
            match event:
                case events.Securities(items, _, passed_over):
                    self.findings.securities.update(str(security.instrument) for security in items)
                    self.findings.passed_over.update(passed_over)
                    unnamed = len(message.group(Tag.NoRelatedSym)) - len(items) - len(passed_over)
                    self.findings.unnamed += max(0, unnamed)
                case events.Unsupported():
                    problems[f"{name} is not a message that this dialect reads"] += 1
                case events.VenueRemark(text, True):
                    problems[text] += 1

    def _read_reject(self, rejection: identify.Rejection) -> None:
        """Count a reject as a problem, unless it answers a mass status request: that may only mean no orders."""
        request_ids = (wire.field_of(raw, Tag.MassStatusReqID) for sent in self._sent.values() for raw in sent.values())
        if not rejection.subject or rejection.subject not in request_ids:
            self.findings.problems[f"It rejected our {identify.type_name(rejection.kind)}: {rejection.reason}"] += 1
