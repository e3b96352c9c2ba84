"""How sessions.toml differs from the config that a desk is running on."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from fxterm.config.changes import Change, changes_between
from fxterm.config.models import Config
from fxterm.config.values import Table

_MOST_LISTED = 6


class Difference(NamedTuple):
    """What `reload` would change and what needs a restart; or else why the file cannot be used."""

    changes: tuple[Change, ...] = ()
    needs_restart: tuple[str, ...] = ()  # only the keys' names, because a value may be private
    problem: str | None = None

    @property
    def sentences(self) -> list[str]:
        """The difference in words. There are none if the file is as the desk runs."""
        if self.problem:
            return [f"The config file is broken, so reload would change nothing: {self.problem}"]
        sentences = []
        if self.changes:
            sentences.append(f"The config file differs from what is running; reload takes {listed(self.changes)}.")
        if self.needs_restart:
            sentences.append(self.restart_sentence)
        return sentences

    @property
    def restart_sentence(self) -> str:
        return f"Only a restart takes the config file's changes to {listed(self.needs_restart)}."


def difference(running: Config, in_file: Config) -> Difference:
    in_file = in_file.to_run()
    usual = in_file.ui.default_venue
    if usual not in (None, running.ui.default_venue, *running.venues):
        running_now = ", ".join(running.venues)
        return Difference(problem=f"ui.default_venue: '{usual}' is not running. These venues are: {running_now}.")
    needs_restart = _differing_keys(_read_at_start(running), _read_at_start(in_file))
    return Difference(tuple(changes_between(running, in_file)), tuple(needs_restart))


def listed(items: Sequence[object]) -> str:
    text = ", ".join(map(str, items[:_MOST_LISTED]))
    if len(items) > _MOST_LISTED:
        text += f" and {len(items) - _MOST_LISTED} more"
    return text


def _read_at_start(config: Config) -> dict[str, object]:
    holidays = {ccy: frozenset(days) for ccy, days in config.holidays.items() if days}
    return {"venues": config.venues, "holidays": holidays, "on_alarm": config.on_alarm}


def _differing_keys(old: object, new: object, place: str = "") -> Iterator[str]:
    if isinstance(old, Table) and isinstance(new, Table):
        old = old.by_key()
        new = new.by_key()
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for key in {**old, **new}:
            yield from _differing_keys(old.get(key), new.get(key), f"{place}.{key}".lstrip("."))
    elif old != new:
        yield place
