"""The version that tells one build of fxterm from another."""

import hashlib
from functools import cache
from pathlib import Path

from fxterm import __version__

_PACKAGE = Path(__file__).parent
_DIGITS = 10


@cache
def build_version() -> str:
    """The release's number and a digest of its source, such as 0.3.0+1a2b3c4d5e.

    A checkout, a wheel and an install from git agree on it. The first answer is kept, so a desk that asks when it
    starts goes on naming its own build after the package has been upgraded under it.
    """
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("[!.]*.py")):
        digest.update(path.relative_to(_PACKAGE).as_posix().encode() + b"\0")
        digest.update(path.read_bytes() + b"\0")
    return f"{__version__}+{digest.hexdigest()[:_DIGITS]}"
