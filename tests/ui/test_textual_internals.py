"""Textual's private names: the few that we use are still there, and only two modules use any."""

import ast
import importlib
import inspect
import re
from functools import cache
from pathlib import Path

import pytest
import textual

import fxterm
from fxterm.ui.terminal.textual_internals import large_digit

SOURCE = Path(fxterm.__file__).parent
APP = "ui/terminal/textual_internals.py"
DRIVER = "ui/terminal/driver.py"
LINUX = "textual.drivers.linux_driver:LinuxDriver"
PARSER = "textual._xterm_parser:XTermParser"
# By the module that uses it: the owner, the name, and for a method the parameters that we pass or take.
USED = {
    APP: [
        ("textual.app:App", "_display", ["screen", "renderable"]),
        ("textual.app:App", "_handle_exception", ["error"]),
        ("textual.app:App", "_context", []),
        ("textual.app:App", "_close_messages_no_wait", []),
        ("textual.app:App", "_driver", None),
        ("textual.app:App", "_return_code", None),
        ("textual._styles_cache:StylesCache", "get_inner_outer", None),
        (PARSER, "_parse_extended_key", None),
    ],
    DRIVER: [
        (LINUX, "_get_terminal_size", []),
        (LINUX, "run_input_thread", []),
        (LINUX, "process_message", ["message"]),
        (LINUX, "exit_event", None),
        (LINUX, "fileno", None),
        (LINUX, "_file", None),
        (LINUX, "_size", None),
        (LINUX, "_down_buttons", None),
        (PARSER, "_sequence_to_key_events", ["sequence"]),
        (PARSER, "parse_mouse_code", ["code"]),
    ],
}
NAMED_TUPLES = ("_replace", "_asdict", "_fields", "_make")  # public, in spite of their look
PRIVATE_MODULE = re.compile(r"textual\.(_|drivers|renderables|.*\._)")


def named(path):
    module, _, name = path.partition(":")
    return getattr(importlib.import_module(module), name)


@cache
def members(owner):
    """What the class and its bases define, or assign to an instance."""
    found = set(dir(owner))
    for base in owner.__mro__:
        if base.__module__.startswith("textual"):
            source = Path(inspect.getfile(base)).read_text()
            found |= set(re.findall(r"self\.(\w+)(?:: [^=\n]+)? = ", source))
    return found


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in NAMED_TUPLES


def private_uses(path):
    """Imports of Textual's private parts, and its private names where a class of Textual's could be meant."""
    nodes = list(ast.walk(ast.parse(path.read_text())))
    imported = [
        f"{node.module}.{name.name}" for node in nodes if isinstance(node, ast.ImportFrom) for name in node.names
    ]
    imported += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    uses = {name for name in imported if PRIVATE_MODULE.match(name)}
    if not path.is_relative_to(SOURCE / "ui") and not any(name.startswith("fxterm.ui") for name in imported):
        return uses
    for node in nodes:
        if isinstance(node, ast.Attribute) and is_private(node.attr) and ast.unparse(node.value) not in ("self", "os"):
            uses.add(node.attr)
        if isinstance(node, ast.ClassDef) and node.bases and node.col_offset == 0:
            module = ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts)
            uses |= inherited_private_names(node, named(f"{module}:{node.name}"))
    return uses


def inherited_private_names(node, ours):
    theirs = next((base for base in ours.__mro__ if base.__module__.startswith("textual")), None)
    if theirs is None:
        return set()
    names = {each.attr for each in ast.walk(node) if isinstance(each, ast.Attribute)}
    names |= {each.name for each in node.body if isinstance(each, ast.FunctionDef | ast.AsyncFunctionDef)}
    return set(filter(is_private, names)) & members(theirs)


@pytest.mark.parametrize(("user", "owner", "name", "passed"), [(user, *row) for user in USED for row in USED[user]])
def test_textual_still_has_each_private_name_that_we_use(user, owner, name, passed):
    assert name in members(named(owner)), f"Textual {textual.__version__} has no {owner}.{name}, which {user} uses"
    if passed is not None:
        _, *parameters = inspect.signature(getattr(named(owner), name)).parameters.values()
        required = [parameter.name for parameter in parameters if parameter.default is parameter.empty]
        assert required == passed, f"Textual {textual.__version__} has changed {owner}.{name}, which {user} uses"


def test_textuals_table_of_digits_still_gives_three_rows_of_three_cells():
    glyphs = {tuple(large_digit(digit)) for digit in "0123456789"}
    assert len(glyphs) == 10
    assert {tuple(map(len, glyph)) for glyph in glyphs} == {(3, 3, 3)}


@pytest.mark.parametrize("user", USED)
def test_every_private_name_that_the_two_modules_use_is_listed(user):
    used = {name for name in private_uses(SOURCE / user) if "." not in name}
    assert used == {name for _, name, _ in USED[user] if is_private(name)}


def test_no_other_module_uses_a_private_name():
    uses = {path.relative_to(SOURCE).as_posix(): private_uses(path) for path in SOURCE.rglob("*.py")}
    assert {path: names for path, names in uses.items() if names and path not in USED} == {}
