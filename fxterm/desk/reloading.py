"""Taking the changes in sessions.toml into a running desk."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from fxterm.config.changes import Change, Direction, with_changes
from fxterm.config.difference import listed
from fxterm.config.models import Config
from fxterm.config.running import RunningConfig
from fxterm.desk.bus import Bus
from fxterm.desk.config_watch import ConfigWatch
from fxterm.desk.events import Severity
from fxterm.desk.journal.writer import Journal
from fxterm.desk.risk.daily_loss import DailyLoss
from fxterm.desk.risk.exposure_limits import ExposureLimits, LimitUse
from fxterm.desk.risk.kept_limits import KeptLimits
from fxterm.desk.worker import Worker
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import grouped, short

_OVERTAKEN = "another reload has changed the settings since. Type reload again"


@dataclass(frozen=True)
class Reloaded:
    """What a reload has taken, and the looser changes that it has not."""

    config: Config  # the running config that the looser changes were found against
    taken: tuple[Change, ...]
    looser: tuple[Change, ...]
    cautions: tuple[str, ...] = ()  # what else the trader should know before confirming them


class Reloader:
    """Changes the running config, and audits each change.

    A change that is not looser holds at once, whatever the state of the journal. A looser one holds only when the
    trader has confirmed it and its entry in the audit trail is on the disk.
    """

    def __init__(
        self,
        *,
        running: RunningConfig,
        watch: ConfigWatch,
        kept_limits: KeptLimits,
        daily_loss: DailyLoss,
        exposure_limits: ExposureLimits,
        journal: Journal,
        worker: Worker,
        bus: Bus,
    ) -> None:
        self._running = running
        self._watch = watch
        self._kept_limits = kept_limits
        self._daily_loss = daily_loss
        self._exposure_limits = exposure_limits
        self._journal = journal
        self._worker = worker
        self._bus = bus

    def reload(self, *, accepts_looser: bool) -> Reloaded:
        """Take the file as the watch has just read it."""
        found = self._watch.difference()
        if found.problem:
            raise Refusal(f"Nothing was reloaded. {found.problem}")
        looser = tuple(change for change in found.changes if change.direction is Direction.LOOSER)
        taken = tuple(change for change in found.changes if change not in looser)
        sentences = []
        if taken:
            self._audit(taken)
            self._run_on(with_changes(self._running.config, taken))
            sentences += [_now_running(taken), *self._already_over(taken)]
        elif not looser:
            sentences.append("The limits and screen settings are already as in the config file.")
        if found.needs_restart:
            sentences.append(found.restart_sentence)
        if sentences:
            self._bus.say(Severity.WARNING if found.needs_restart else Severity.GOOD, " ".join(sentences))
        reloaded = Reloaded(self._running.config, taken, looser, self._cautions(looser))
        if looser and accepts_looser:
            self.loosen(reloaded, len(looser))
        return reloaded

    def loosen(self, reloaded: Reloaded, count: int) -> Reloaded:
        """Take the first `count` of a reload's looser changes, once the audit trail has them. Returns the rest."""
        if self._running.config is not reloaded.config:
            raise Refusal(f"Nothing was loosened: {_OVERTAKEN}.")
        changes = reloaded.looser[:count]
        self._audit(changes)
        loosened = with_changes(reloaded.config, changes)
        self._worker.after_commit(partial(self._finish_loosening, reloaded.config, loosened, changes))
        rest = reloaded.looser[count:]
        return Reloaded(loosened, reloaded.taken, rest, self._cautions(rest))

    def tell_of_difference(self) -> None:
        if sentences := self._watch.difference().sentences:
            self._bus.say(Severity.WARNING, " ".join(sentences))

    def tell_of_missing_audit(self, reloaded: Reloaded, problem: str) -> None:
        if reloaded.taken:
            self._bus.say(Severity.WARNING, f"{_now_running(reloaded.taken)} The audit trail lacks that: {problem}.")

    def _finish_loosening(self, before: Config, after: Config, changes: Sequence[Change], problem: str | None) -> None:
        if self._running.config is not before:
            problem = _OVERTAKEN
        if problem:
            # The entries that said otherwise are still in the journal's backlog, and may yet be stored.
            for change in changes:
                self._journal.audit("reload", f"{change} was NOT taken: {problem}")
            self._bus.say(Severity.WARNING, f"Nothing was loosened: {problem}.")
            return
        cautions = self._cautions(changes)
        self._run_on(after)
        self._bus.say(Severity.GOOD, " ".join((_now_running(changes), *cautions)))

    def _audit(self, changes: Sequence[Change]) -> None:
        endings = {Direction.TIGHTER: " (tighter)", Direction.LOOSER: " (looser, confirmed)", Direction.NEITHER: ""}
        for change in changes:
            self._journal.audit("reload", f"{change}{endings[change.direction]}")

    def _run_on(self, config: Config) -> None:
        self._journal.assert_lock_held()
        before = self._running.risk
        self._kept_limits.keep(before, config.risk)
        self._running.config = config
        if (before.max_loss, before.warn_loss) != (config.risk.max_loss, config.risk.warn_loss):
            self._daily_loss.take_new_limits()

    def _already_over(self, taken: Sequence[Change]) -> list[str]:
        """A sentence if a limit that has just been tightened is below what is in use."""
        keys = {"max_position" if change.key == "positions" else change.key for change in taken}
        uses = (*self._daily_loss.uses(), *self._exposure_limits.uses())
        over = [
            f"{use.subject} {_verb(use)} {grouped(round(use.used, 0))} USD against {short(use.limit)}"
            for use in uses
            if use.name in keys and use.used and use.used > use.limit
        ]
        return [f"Already over the limit: {listed(over)}."] if over else []

    def _cautions(self, looser: Sequence[Change]) -> tuple[str, ...]:
        for change in looser:
            if change.key == "max_loss" and self._daily_loss.passed:
                if change.new:
                    return ("Today's loss limit has tripped, and a higher one does not undo that.",)
                return ("With no max_loss, today's REDUCE ONLY ends, and synthetic orders that it blocks deal.",)
        return ()


def _verb(use: LimitUse) -> str:
    """A limit on exposure counts the working orders too."""
    return "is" if use.name == "max_loss" else "could be"


def _now_running(changes: Sequence[Change]) -> str:
    return f"Reloaded {listed(changes)}."
