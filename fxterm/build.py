"""The version that tells one build of fxterm from another, and the source of the build that is running."""

import hashlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from fxterm import __version__

_PACKAGE = Path(__file__).parent
_DIGITS = 10


@cache
def running_source() -> Mapping[str, bytes]:
    """The package's files when this was first called. A desk calls it as it starts, before any upgrade under it."""
    return _installed_source()


@cache
def build_version() -> str:
    """The release's number and a digest of its source, such as 0.3.0+1a2b3c4d5e.

    A checkout, a wheel and an install from git agree on it.
    """
    digest = hashlib.sha256()
    for name, source in running_source().items():
        digest.update(name.encode() + b"\0")
        digest.update(source + b"\0")
    return f"{__version__}+{digest.hexdigest()[:_DIGITS]}"


def is_replaced() -> bool:
    """Whether the files on disk are no longer those of the build that is running."""
    try:
        return running_source() != _installed_source()
    except OSError:  # an upgrade is under way
        return True


def _installed_source() -> dict[str, bytes]:
    return {path.relative_to(_PACKAGE).as_posix(): path.read_bytes() for path in sorted(_PACKAGE.rglob("[!.]*.py"))}
