"""Python runs this as it starts, when this folder is on its path."""

import runpy
from importlib.util import find_spec
from pathlib import Path

if find_spec("fxterm"):
    runpy.run_path(str(Path(__file__).with_name("__init__.py")))["lengthen"]()
