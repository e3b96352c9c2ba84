"""The tutorial is true of the real program."""

from tests import tutorial
from tests.support.pty import blotter


def test_each_step_of_the_tutorial_shows_what_the_page_says(tmp_path):
    with tutorial.start(tmp_path) as terminal:
        for step in tutorial.steps():
            tutorial.take(terminal, step)
        terminal.type(":quit\r")
        assert terminal.exit_status() == 0
    (journal,) = tmp_path.glob("*/journal.sqlite3")
    deals = [(fill["product"], fill["side"]) for fill in blotter(journal.parent)]
    assert deals == [("spot", "buy"), ("swap", "buy"), ("spot", "sell")]
