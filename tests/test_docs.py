"""The manual defines everything that is public, each in a table row of the right section, and nothing else."""

import re
import textwrap
from pathlib import Path

import pytest
from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from fxterm.cli.arguments import Arguments
from fxterm.config.connection import ConnectionConfig, Role
from fxterm.config.models import GeneralConfig, RiskConfig, UiConfig, VenueConfig
from fxterm.config.schedule import ScheduleConfig
from fxterm.desk.journal.export import COLUMNS
from fxterm.ui.actions.bindings import BINDINGS
from fxterm.ui.actions.verbs.catalogue import VERBS
from fxterm.venues.registry import DIALECTS, load_config
from fxterm.venues.standard.features.profile import Profile

ROOT = Path(__file__).parents[1]
ROLES = {role.value for role in Role}
KEYS_BY_SECTION = {
    "Top level": GeneralConfig.model_fields.keys() - {"risk", "ui", "venues"},  # which have sections of their own
    "[risk]": RiskConfig.model_fields.keys(),
    "[ui]": UiConfig.model_fields.keys(),
    "[venues.NAME]": VenueConfig.model_fields.keys() - ROLES,
    "Connections": ConnectionConfig.model_fields.keys(),
    "Schedules": ScheduleConfig.model_fields.keys(),
}


def rows(page, section, column):
    """The rows of the section's tables that have this column, as cells by their heading."""
    tokens = MarkdownIt().enable("table").parse((ROOT / "docs" / page).read_text(encoding="utf-8"))
    heading = None
    found = []
    for block in SyntaxTreeNode(tokens).children:
        if block.type == "heading":
            heading = block.children[0].content
        elif block.type == "table" and heading == section:
            names, *body = ([cell.children[0] for cell in row.children] for row in block.walk() if row.type == "tr")
            found += [dict(zip((name.content for name in names), cells, strict=True)) for cells in body]
    return [row for row in found if column in row]


def definitions(page, section, column):
    """What that column has in code style. A row must also say what it means."""
    terms = []
    for row in rows(page, section, column):
        assert list(row.values())[-1].content, f"{page} does not explain {row[column].content}"
        terms += [node.content for node in row[column].children if node.type == "code_inline"]
    return terms


def names(page, section, column):
    """Each definition's name, without an example value or a table's brackets. None is defined twice."""
    found = [term.partition("=")[0].strip("[] ") for term in definitions(page, section, column)]
    assert len(found) == len(set(found)), f"{page} defines something twice under {section}"
    return set(found)


def flags(command):
    return {flag for action in command._actions for flag in action.option_strings} - {"-h", "--help"}


@pytest.mark.parametrize("section", KEYS_BY_SECTION)
def test_a_section_defines_exactly_the_keys_of_its_table(section):
    assert names("configuration.md", section, "Key") == set(KEYS_BY_SECTION[section])


def test_every_kind_of_connection_is_defined():
    assert names("configuration.md", "Connections", "Connection") == ROLES


def test_every_typed_command_has_one_row_with_exactly_its_options():
    usages = definitions("commands.md", "The command line", "Command")
    documented = [(usage.split()[0], set(re.findall(r"(\w+)=", usage))) for usage in usages]
    assert dict(documented) == {name: set(verb.options) for name, verb in VERBS.items()}
    assert len(documented) == len(VERBS)


def test_every_key_id_has_a_row_with_its_default_key():
    assert names("commands.md", "Keys", "Id") == {binding.id for binding in BINDINGS}
    documented = {row["Id"].content.strip("`"): row["Key"].content for row in rows("commands.md", "Keys", "Id")}
    assert documented == {binding.id: binding.shown for binding in BINDINGS}


def test_every_shell_command_has_one_row_with_exactly_its_flags():
    usages = definitions("commands.md", "In the shell", "Command")
    documented = [(usage.split()[1].strip("[]"), set(re.findall(r"--[a-z-]+", usage))) for usage in usages]
    arguments = Arguments()
    expected = {name: flags(command) for name, command in arguments.commands.items()}
    expected |= {flag: {flag} for flag in flags(arguments.parser)}
    assert dict(documented) == expected
    assert len(documented) == len(expected)


def test_exactly_the_export_columns_are_defined():
    assert names("commands.md", "Export columns", "Field") == set(COLUMNS)


@pytest.mark.parametrize("name", DIALECTS)
def test_a_venues_page_defines_its_own_keys_and_none_that_it_lacks(name):
    keys = DIALECTS[name].settings_model.model_fields.keys()
    documented = names(f"venues/{name}.md", "Set-up", "Key")
    assert keys - VenueConfig.model_fields.keys() - documented == set()
    assert documented - keys == set()


@pytest.mark.parametrize("name", DIALECTS)
@pytest.mark.parametrize(
    ("section", "verb", "kind"),
    [
        ("Prices", "watch", "watch_options"),
        ("Orders", "buy", "options"),
        ("Requests for stream", "deal", "deal_options"),
    ],
)
def test_a_venues_page_defines_its_own_options_and_none_that_it_lacks(name, section, verb, kind):
    options = {option.name for option in getattr(DIALECTS[name].capabilities, kind)}
    documented = names(f"venues/{name}.md", section, "Option")
    assert options - documented == set()
    assert documented - options - set(VERBS[verb].options) == set()


@pytest.mark.parametrize("table", ["session", "symbols", "units", "prices", "orders", "positions"])
def test_each_table_of_a_profile_has_exactly_its_keys_defined(table):
    keys = Profile.model_fields[table].annotation.model_fields.keys()
    assert names("venues/standard.md", f"[{table}]", "Key") == keys


def test_the_guides_example_files_are_good(tmp_path):
    guide = (ROOT / "docs" / "your-venue.md").read_text(encoding="utf-8")
    blocks = [textwrap.dedent(block) for block in re.findall(r"(?:^    .*\n\n?)+", guide, re.MULTILINE)]
    (tmp_path / "sessions.toml").write_text(blocks[0])
    (tmp_path / "acme.toml").write_text(blocks[1])
    assert load_config(tmp_path / "sessions.toml").venues["acme"].profile.version == "FIX.4.3"


def anchors(page):
    """Each heading, as a link names it."""
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_its_heading(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists()
        if anchor:
            assert anchor in anchors(target)
