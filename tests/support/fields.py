"""FIX tags by field name, so that a test can write ExecType="F"."""

from fxterm.fix.tags import Tag, names

TAGS = {name: int(tag) for tag, name in names(Tag).items()} | {"EncodedTextLen": 354}
