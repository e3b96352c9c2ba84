"""Rules that the tests themselves keep."""

import ast
from pathlib import Path

TESTS = Path(__file__).parent


def files_with_attribute(name):
    def has_it(path):
        source = path.read_text()
        nodes = ast.walk(ast.parse(source)) if name in source else ()
        return any(isinstance(node, ast.Attribute) and node.attr == name for node in nodes)

    return {path.relative_to(TESTS).as_posix() for path in TESTS.rglob("*.py") if has_it(path)}


def test_one_fixture_alone_reaches_behind_the_desk_api():
    assert files_with_attribute("wiring") == {"support/inside.py"}


def test_no_screen_test_reads_what_textual_has_composed():
    assert files_with_attribute("_compositor") == set()
