"""Putting a name to the audit entries that a command makes."""

from dataclasses import dataclass

from fxterm.domain.actor import Actor

_THE_DESKS_OWN = ("alarm", "max_loss")  # kinds of entry that a command may set off, but that nobody asks for


@dataclass
class Signature:
    """The actor and the words of the command that the desk is carrying out."""

    actor: Actor
    words: str = ""
    has_signed_a_refusal: bool = False
    runs_again: bool = False  # it is a blanket command that has passed others, and will also run in its own turn

    def defers(self, kind: str, order_id: int | None) -> bool:
        """Whether the entry is one that the command's second run will make, such as "trading killed"."""
        return self.runs_again and order_id is None and kind not in _THE_DESKS_OWN

    def sign(self, kind: str, text: str, order_id: int | None) -> str:
        """An entry's text with the actor last, so that nothing which was typed can pass for the actor.

        An order's entry also has the words, because its history does not show the command's own entry.
        """
        if kind in _THE_DESKS_OWN:
            return text
        if kind == "refused":
            self.has_signed_a_refusal = True
        if order_id is not None:
            text = f"{text} (command: {self.words})"
        return f"{text} [{self.actor}]"
