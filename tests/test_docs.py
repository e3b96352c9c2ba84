"""The manual names everything that is public."""

import re
from pathlib import Path

import pytest

from fxterm.cli.main import parser
from fxterm.commands.grammar import VERBS
from fxterm.config.connection import ConnectionConfig
from fxterm.config.models import RiskConfig, UiConfig, VenueConfig
from fxterm.desk.export import COLUMNS
from fxterm.ui.keys import BINDINGS
from fxterm.venues.registry import DIALECTS

ROOT = Path(__file__).parents[1]
PAGES = {
    "commands.md": [*VERBS, *COLUMNS, *(each.id for each in BINDINGS), *parser()[1]],
    "configuration.md": [
        key for model in (RiskConfig, UiConfig, VenueConfig, ConnectionConfig) for key in model.model_fields
    ],
    **{
        f"venues/{name}.md": [
            *(dialect.settings_model.model_fields.keys() - VenueConfig.model_fields.keys()),
            *(option.name for option in (*can.options, *can.watch_options, *can.deal_options)),
        ]
        for name, dialect in DIALECTS.items()
        for can in [dialect.capabilities]
    },
}


@pytest.mark.parametrize("page", PAGES)
def test_a_page_names_every_key_command_and_option_that_it_covers(page):
    assert set(PAGES[page]) - set(re.findall(r"\w+", (ROOT / "docs" / page).read_text())) == set()


def test_every_link_leads_to_a_file():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    links = [page.parent / target for page in pages for target in re.findall(r"\]\(([^)#]+)", page.read_text())]
    assert links
    assert [link for link in links if not link.exists()] == []
