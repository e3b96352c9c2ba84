"""The quirks that change how a message is written, and not what it means."""

from collections.abc import Callable, Mapping, Sequence

from fxterm.sim.quirks import Quirk, Quirks
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Fields, Value

_NEW_BODY_TAG = 9700
_NEW_GROUP_TAGS = (9500, Tag.RptSeq)
_WITH_ENCODED_TEXT = ("8", "9", "Y", "j")
_NOTE = "desk\x0139=8\x01note"  # a reader that splits on SOH finds a rejection in it


class Dressing:
    """Leaves optional tags out of a venue's messages, and adds tags that its specification never names."""

    def __init__(
        self, quirks: Quirks, optional: Callable[[str, Fields], Sequence[int]], delimiters: Mapping[str, Sequence[int]]
    ) -> None:
        self._quirks = quirks
        self._optional = optional
        self._delimiters = delimiters

    def apply(self, msg_type: str, fields: Fields) -> Fields:
        quirks = self._quirks
        if msg_type == "3" or not quirks.active():
            return fields
        fields = [(tag, value) for tag, value in fields if value is not None]
        present = {tag for tag, _ in fields}
        omitted = quirks.tags_to_omit([tag for tag in self._optional(msg_type, fields) if tag in present])
        fields = [(tag, value) for tag, value in fields if tag not in omitted]
        delimiters = present.intersection(self._delimiters.get(msg_type, ()))
        if delimiters and quirks.strikes(Quirk.GROUP_TAGS):
            fields = _in_each_entry(fields, delimiters, quirks.random.choice(_NEW_GROUP_TAGS))
        if quirks.strikes(Quirk.BODY_TAGS):
            fields = [(_NEW_BODY_TAG, "x"), *fields]
        if msg_type in _WITH_ENCODED_TEXT and quirks.strikes(Quirk.DATA_FIELD):
            note: Fields = [(Tag.EncodedTextLen, len(_NOTE)), (Tag.EncodedText, _NOTE)]
            fields = [(Tag.MessageEncoding, "UTF-8"), *note, *fields]
        return fields


def _in_each_entry(fields: Fields, delimiters: set[int], new_tag: int) -> Fields:
    result: list[tuple[int, Value]] = []
    for tag, value in fields:
        result.append((tag, value))
        if tag in delimiters:
            result.append((new_tag, "7"))
    return result
