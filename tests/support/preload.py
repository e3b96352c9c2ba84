"""What the fork server loads, so that the processes that it forks need not."""

import gc
import importlib
import pkgutil

import fxterm
import tests.support.forked  # noqa: F401 - it has the function that each child runs

for module in pkgutil.walk_packages(fxterm.__path__, "fxterm."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
importlib.import_module("QuantLib")
gc.freeze()
