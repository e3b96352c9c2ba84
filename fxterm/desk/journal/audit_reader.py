"""Searching the audit trail, for `fxterm audit`."""

from collections.abc import Sequence

from fxterm.desk.journal.reader import AuditEvent, JournalReader


class AuditReader(JournalReader):
    """Reads a selection from the audit trail."""

    def select(self, order_id: int | None, kinds: Sequence[str]) -> list[AuditEvent]:
        """The entries of an order, or of no order, oldest first. With `kinds` alone, those of any order count too."""
        if not kinds:
            return self.audit_trail(order_id, limit=-1)
        if order_id is not None:
            return [event for event in self.audit_trail(order_id, limit=-1) if event.kind in kinds]
        marks = ", ".join("?" * len(kinds))
        sql = f"SELECT time, order_id, kind, text, message FROM events WHERE kind IN ({marks}) ORDER BY id"
        return [AuditEvent(*row) for row in self._rows(sql, *kinds)]

    def kinds(self) -> list[str]:
        """Each kind of entry that the trail has."""
        return [kind for (kind,) in self._rows("SELECT DISTINCT kind FROM events ORDER BY kind")]
