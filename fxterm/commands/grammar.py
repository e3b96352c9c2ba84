"""Parsing a command line into a verb, arguments and options, and writing one from them."""

import re
from collections.abc import Mapping, Sequence

from fxterm.commands.verb import ParsedLine, Verb
from fxterm.config import limits
from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.pairs import Pair
from fxterm.domain.text import require_printable

_WORD = re.compile(r'(?:[^\s"]|"[^"]*")+|"')
_MONTHS = re.compile("[0-9]{1,3}M")
_AT = ("at", "@")


def parse(text: str, verbs: Mapping[str, Verb]) -> ParsedLine:
    if len(text) > limits.COMMAND_CHARS:
        raise Refusal(f"A command is at most {limits.COMMAND_CHARS} characters.")
    words = _WORD.findall(require_printable(text, "The command"))
    if not words:
        raise Refusal("Type a command, or help.")
    if '"' in words:
        raise Refusal("A quotation mark is not closed.")
    verb = verb_of(text, verbs)
    if verb is None:
        advice = suggest(words[0].lower(), spellings(verbs)) or " Type help."
        raise Refusal(f"'{words[0][:20]}' is not a command.{advice}")
    line = _sort_words(verb, words[1:])
    _check_count(line)
    return line


def verb_of(text: str, verbs: Mapping[str, Verb]) -> Verb | None:
    """The verb that a line starts with, however wrong the rest may be."""
    first = _WORD.search(text)
    if first is None:
        return None
    name = first[0].lower()
    return verbs.get(name) or spellings(verbs).get(name)


def spellings(verbs: Mapping[str, Verb]) -> dict[str, Verb]:
    """The verbs by every word that can start a line: their names, and then their aliases."""
    return dict(verbs) | {alias: verb for verb in verbs.values() for alias in verb.aliases}


def in_usage_order(verb: Verb, typed: Sequence[str]) -> tuple[str, ...]:
    """The arguments as the verb's usage has them: the amount before the pair, and the price with no "at"."""
    args = list(typed)
    place = verb.amount_at
    if place is not None and len(args) > place + 1 and is_pair(args[place]) and not is_pair(args[place + 1]):
        args.insert(place, args.pop(place + 1))
    place = verb.price_at
    if place is not None and len(args) > place:
        if args[place].lower() in _AT:
            del args[place]
        else:
            args[place] = args[place].removeprefix("@")
    return tuple(args)


def is_pair(word: str) -> bool:
    try:
        Pair.parse(word)
    except Refusal:
        return False
    return True


def write(verb: str, *args: object, **options: object) -> str:
    """The line that parses back to this verb, these arguments and these options. Empty ones are left out."""
    words = [verb]
    words += [quoted(arg) for arg in args if arg not in ("", None)]
    words += [f"{name}={quoted(value)}" for name, value in options.items() if value]
    return " ".join(words)


def quoted(value: object) -> str:
    """The value as one word of a line."""
    text = str(value).replace('"', "")
    if " " in text or "=" in text:
        return f'"{text}"'
    return text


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
    _require_amount_before_tenor(verb, args)
    return ParsedLine(verb, in_usage_order(verb, args), options)


def _require_amount_before_tenor(verb: Verb, args: Sequence[str]) -> None:
    """Refuse "eurusd 1M 10m", which looks like ten million for a month, and would be a million for ten months."""
    if verb.amount_at is None:
        return
    match args[verb.amount_at :]:
        case [pair, first, second] if is_pair(pair) and _MONTHS.fullmatch(first) and _MONTHS.fullmatch(second.upper()):
            raise Refusal(f"Which of {first} and {second} is the amount? Put the amount before the pair.")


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
