"""Keys by id, and their remapping through [ui.keys] in sessions.toml."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from fxterm.domain.errors import Refusal, suggest

_SURVIVES_SSH = re.compile(r"[a-z0-9]|f([1-9]|10)|up|down|left|right|tab|enter|space|escape")
_MOVEMENT = ("up", "down", "left", "right", "tab", "enter", "escape")
GLOBAL = "app"  # the scope of the keys that work in every pane


class Key(NamedTuple):
    """A pane's declaration of one key and its action."""

    action: str  # after the pane's name, it makes the key's id, which is public
    key: str
    label: str | None  # for the key bar; None keeps it in help only
    help: str
    run: Callable[[Any], None]  # given the pane; or for a global key, the workspace
    gives_way: bool = False  # it is left unbound if the trader's config has put another action on its key


class Binding(NamedTuple):
    """A declared key together with its scope, which is a pane's name or GLOBAL."""

    scope: str
    action: str
    key: str
    label: str | None
    help: str
    run: Callable[[Any], None]
    gives_way: bool = False

    @property
    def id(self) -> str:
        return f"{self.scope}_{self.action}"

    @property
    def shown(self) -> str:
        return key_name(self.key) or "none"


def _share_a_pane(one: Binding, other: Binding) -> bool:
    return GLOBAL in (one.scope, other.scope) or one.scope == other.scope


def key_name(key: str) -> str:
    """The key as the screen writes it: b, F2, Enter."""
    if len(key) == 1:
        return key
    return key.capitalize()


class Keymap:
    """The table of key bindings, with the trader's remappings applied. A bad remapping raises Refusal."""

    def __init__(self, defaults: Iterable[Binding], overrides: Mapping[str, str]) -> None:
        self._by_id = {binding.id: binding for binding in defaults}
        for binding_id, typed in overrides.items():
            self._remap(binding_id, typed)
        self._give_way(overrides)
        self._by_key: dict[tuple[str, str], Binding] = {}
        for binding in self._by_id.values():  # the global ones come first
            if not binding.key:
                continue
            other = self.find(binding.scope, binding.key) or self.find(GLOBAL, binding.key)
            if other:
                raise Refusal(f"ui.keys: {binding.id} and {other.id} are both on '{binding.key}'. Move one of them.")
            self._by_key[binding.scope, binding.key] = binding

    def _remap(self, binding_id: str, typed: str) -> None:
        if binding_id not in self._by_id:
            raise Refusal(f"ui.keys: '{binding_id}' is not an action.{suggest(binding_id, self._by_id)} F1 lists them.")
        binding = self._by_id[binding_id]
        key = typed.lower()
        if not _SURVIVES_SSH.fullmatch(key) or (key in _MOVEMENT and key != binding.key):
            raise Refusal(
                f"ui.keys.{binding_id}: '{typed}' cannot be used. Choose a letter, a digit, f1 to f10 or space."
            )
        self._by_id[binding_id] = binding._replace(key=key)

    def _give_way(self, overrides: Mapping[str, str]) -> None:
        """Unbind each `gives_way` action whose default key the trader has given to another action."""
        chosen = [self._by_id[binding_id] for binding_id in overrides]
        for binding in list(self._by_id.values()):
            if not binding.gives_way or binding.id in overrides:
                continue
            if any(other.key == binding.key and _share_a_pane(binding, other) for other in chosen):
                self._by_id[binding.id] = binding._replace(key="", label=None)

    def find(self, scope: str, key: str) -> Binding | None:
        return self._by_key.get((scope, key))

    def scope(self, scope: str) -> list[Binding]:
        return [binding for binding in self._by_id.values() if binding.scope == scope]

    def key(self, binding_id: str) -> str:
        """The key's name, for a sentence."""
        return self._by_id[binding_id].shown
