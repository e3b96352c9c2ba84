"""Finding a profile by its name or its path, and merging in the profile that it extends."""

from pathlib import Path
from typing import Any

from fxterm.config.load import validated
from fxterm.config.textfile import read_toml
from fxterm.config.values import fold_keys
from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.pairs import Pair
from fxterm.venues.standard.features.profile import Profile

# The profiles that come with fxterm, each with a pattern for its venue's comp ids.
SHIPPED = {"lmax-london": "LMXB", "fxcm": "FXCM", "centroid": "CENTROID", "primexm": r"PRIMEXM|PXM|\bXCD?[0-9]+\b"}
_FOLDER = Path(__file__).parents[1] / "profiles"
_LONGEST_CHAIN = 5


def load_profile(source: object, folder: Path) -> Profile:
    """The profile that a name, a path or a table stands for. A path counts from `folder`."""
    if isinstance(source, dict):
        return validated(Profile, _with_base(source, folder, 0), "")
    path = _path_of(source, folder)
    return validated(Profile, _with_base(read_toml(path), path.parent, 0), f"{path}: ")


def _path_of(source: object, folder: Path) -> Path:
    if not (isinstance(source, str) and source.strip() and source.isprintable()):
        raise Refusal(f"Give a profile's name or its file, in quotes. The names are: {', '.join(SHIPPED)}.")
    name = source.strip()
    if name.lower() in SHIPPED:
        return _FOLDER / f"{name.lower()}.toml"
    try:
        path = folder / Path(name).expanduser()
    except RuntimeError:
        raise Refusal(f"The home folder in '{name}' does not exist.") from None
    if not path.exists():
        hint = suggest(name, SHIPPED) or f" The profiles that come with fxterm are: {', '.join(SHIPPED)}."
        raise Refusal(f"'{name}' is not a profile, and there is no file {path}.{hint}")
    return path


def _with_base(table: dict[str, Any], folder: Path, depth: int) -> dict[str, Any]:
    own = fold_keys(table)
    if "extends" not in own:
        return own
    if depth == _LONGEST_CHAIN:
        raise Refusal(f"extends goes in a circle, or through more than {_LONGEST_CHAIN} files.")
    path = _path_of(own.pop("extends"), folder)
    return _merged(_with_base(read_toml(path), path.parent, depth + 1), own)


def _merged(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key. Any other value, a list included, replaces the base's."""
    merged = _by_usual_key(base)
    for key, value in _by_usual_key(own).items():
        old = merged.get(key)
        merged[key] = _merged(old, value) if isinstance(old, dict) and isinstance(value, dict) else value
    return merged


def _by_usual_key(table: dict[str, Any]) -> dict[str, Any]:
    """The table, with each key in one spelling: `eurusd` must replace the base's `EUR/USD`."""
    spelt = {}
    for key, value in fold_keys(table).items():
        usual = _as_pair(key) or key.replace("stop_limit", "stop-limit")
        if usual in spelt:
            raise Refusal(f"'{usual}' is given twice, in different spellings. Keep one.")
        spelt[usual] = value
    return spelt


def _as_pair(key: str) -> str:
    try:
        pair = Pair.parse(key)
    except Refusal:
        return ""
    return str(pair) if pair.is_known else ""
