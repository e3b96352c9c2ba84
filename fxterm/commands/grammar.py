"""Parsing a command line into a verb, arguments and options, and writing one from them."""

import re
from collections.abc import Mapping, Sequence

from fxterm.commands.verb import ParsedLine, Verb
from fxterm.config import limits
from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.text import require_printable

_WORD = re.compile(r'(?:[^\s"]|"[^"]*")+|"')


def parse(text: str, verbs: Mapping[str, Verb]) -> ParsedLine:
    if len(text) > limits.COMMAND_CHARS:
        raise Refusal(f"A command is at most {limits.COMMAND_CHARS} characters.")
    words = _WORD.findall(require_printable(text, "The command"))
    if not words:
        raise Refusal("Type a command, or help.")
    if '"' in words:
        raise Refusal("A quotation mark is not closed.")
    name = words[0].lower()
    if name not in verbs:
        raise Refusal(f"'{words[0][:20]}' is not a command.{suggest(name, verbs) or ' Type help.'}")
    line = _sort_words(verbs[name], words[1:])
    _check_count(line)
    return line


def verb_of(text: str, verbs: Mapping[str, Verb]) -> Verb | None:
    """The verb that a line starts with, however wrong the rest may be."""
    return verbs.get(text.strip().partition(" ")[0].lower())


def write(verb: str, *args: object, **options: object) -> str:
    """The line that parses back to this verb, these arguments and these options. Empty ones are left out."""
    words = [verb]
    words += [_quoted(arg) for arg in args if arg not in ("", None)]
    words += [f"{name}={_quoted(value)}" for name, value in options.items() if value]
    return " ".join(words)


def _sort_words(verb: Verb, words: Sequence[str]) -> ParsedLine:
    args = []
    options = {}
    for word in words:
        key, equals, value = word.partition("=")
        key = key.lower()
        value = value.replace('"', "").strip()
        if not equals or '"' in key:
            args.append(word.replace('"', ""))
        elif key in options:
            raise Refusal(f"{key}= is given twice.")
        elif not (key and value):
            raise Refusal(f"'{word[:30]}' is incomplete. Write name=value, with no spaces.")
        elif key not in verb.options and verb.venue_options is None:
            raise Refusal(f"{verb.name} has no {key}= option.{suggest(key, verb.options)}")
        else:
            options[key] = value
    return ParsedLine(verb, tuple(args), options)


def _check_count(line: ParsedLine) -> None:
    verb = line.verb
    count = len(line.args)
    usage = f"Write: {verb.name} {verb.usage}".rstrip()
    if verb.missing and count == verb.min_args - 1:
        raise Refusal(verb.missing)
    if count < verb.min_args:
        raise Refusal(usage)
    if count > verb.max_args:
        raise Refusal(f"'{line.args[verb.max_args][:20]}' is one word too many. {usage}")


def _quoted(value: object) -> str:
    text = str(value).replace('"', "")
    if " " in text or "=" in text:
        return f'"{text}"'
    return text
