"""Each test's layer, which is also its pytest marker. pyproject.toml says what each layer is."""

from pathlib import Path

_TESTS = Path(__file__).parent
# A file is in the layer of the nearest path that is named here.
_LAYERS = {
    "campaign": "campaign",
    "campaign/test_audit.py": "unit",
    "cli": "program",
    "commands": "desk",
    "config": "unit",
    "desk": "desk",
    "desk/test_bus.py": "unit",
    "domain": "unit",
    "fix": "session",
    "fix/test_reading.py": "unit",
    "sim": "simulator",
    "simulation": "simulation",
    "test_docs.py": "unit",
    "test_setup_script.py": "program",
    "test_suite.py": "unit",
    "test_tutorial.py": "program",
    "ui": "screen",
    "ui/test_input_filter.py": "unit",
    "ui/test_stall_detector.py": "unit",
    "ui/test_textual_internals.py": "unit",
    "ui/test_without_a_desk.py": "unit",
    "venues": "dialect",
    "venues/test_every_dialect.py": "unit",
    "venues/test_feed_model.py": "unit",
}


def layer_of(file):
    path = file.relative_to(_TESTS)
    for each in (path, *path.parents):
        if layer := _LAYERS.get(each.as_posix()):
            return layer
    raise LookupError(f"tests/{path} is in no layer. Name it, or its folder, in tests/layers.py.")
