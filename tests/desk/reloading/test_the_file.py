"""The watch on the file, and files that a reload must not take."""

import pytest

from fxterm.domain.errors import Refusal
from tests.desk.portfolio.book import Trader
from tests.support.pty import toml
from tests.support.rig import until


def test_a_broken_file_changes_nothing_and_its_cause_is_named(start):
    fxr = start()
    path = fxr.file.path
    good = fxr.file.table | {"risk": {"max_order": "1m"}}
    other = {"dialect": "fxaggregator"}
    broken = {
        "not valid TOML": toml(good).rstrip()[:-3],
        "risk: This is required": "",
        "No venue is set up": toml({"risk": good["risk"]}),
        "'lots' is not an amount": toml(good | {"risk": {"max_order": "1m", "max_loss": "lots"}}),
        "no theme 'pink'": toml(good | {"ui": {"theme": "pink"}}),
        "no_such_key": toml(good | {"ui": {"keys": {"no_such_key": "x"}}}),
        "not a time zone": toml(good | {"ui": {"time_zone": "Mars"}}),
        "'agg' is not running": toml(
            good | {"ui": {"default_venue": "agg"}, "venues": good["venues"] | {"agg": other}}
        ),
    }
    before = fxr.desk.api.config
    for cause, text in broken.items():
        path.write_text(text)
        with pytest.raises(Refusal, match=cause):
            fxr.run("reload")
        assert cause in fxr.difference().problem
    path.unlink()
    with pytest.raises(Refusal, match="no such file"):
        fxr.run("reload")
    path.mkdir()
    with pytest.raises(Refusal, match="cannot be read"):
        fxr.run("reload")
    assert fxr.desk.api.config is before
    assert fxr.audited() == []


def test_a_file_that_is_still_growing_is_not_taken_by_halves(start):
    fxr = start()
    whole = toml({"venues": fxr.file.table["venues"]}) + "[risk]\nmax_order = 25000000"

    def finish_writing_meanwhile(path):
        if path.read_text() != whole:
            path.write_text(whole)

    fxr.desk.api.health.config_difference(wait=10)
    fxr.file.after_reading = finish_writing_meanwhile
    fxr.file.path.write_text(whole.removesuffix("000000"))
    fxr.run("reload")
    assert fxr.desk.api.config.risk.max_order == 25_000_000


def test_comments_layout_and_spelling_are_no_difference(start):
    fxr = start(max_order="100m")
    text = fxr.file.path.read_text().replace('max_order = "100m"', 'MAX_ORDER=100_000_000  # same\ncollar = "1.0%"')
    fxr.file.path.write_text(f"# a comment\n{text}".replace("\n", "\r\n"), encoding="utf-16")
    before = fxr.desk.api.config
    fxr.run("reload")
    fxr.hear("already as in the config file")
    assert not any(fxr.difference())
    assert fxr.desk.api.config is before


def test_the_watch_follows_a_replaced_file_and_a_moved_link(start):
    fxr = start()
    path = fxr.file.path
    for amount in ("7m", "8m"):
        target = path.with_name(f"{amount}.toml")
        target.write_text(toml(fxr.file.table | {"risk": fxr.file.table["risk"] | {"max_order": amount}}))
        link = path.with_name("link")
        link.symlink_to(target)
        link.replace(path)
        until(lambda amount=amount: f"100m -> {amount}" in str(fxr.difference().sentences))
    target.write_text(toml(fxr.file.table))
    until(lambda: not any(fxr.difference()))
    assert fxr.audited() == []


def test_the_preview_reads_nothing_and_changes_nothing(start):
    fxr = start()
    fxr.file.edit(risk={"max_order": "1m"})
    fxr.desk.api.health.config_difference(wait=10)
    readings = fxr.file.readings
    for _ in range(50):
        assert "100m -> 1m" in fxr.prepare("reload").words[-1]
    fxr.desk.api.health.config_difference(wait=10)
    assert (fxr.file.readings, fxr.desk.api.config.risk.max_order) == (readings, 100_000_000)


def test_what_needs_a_restart_is_named_without_its_value(start):
    fxr = start()
    venue = fxr.file.table["venues"]["fxr"]
    fxr.file.edit(
        venues={"fxr": venue | {"trading": venue["trading"] | {"username": "SECRET"}}}, risk={"max_order": "9m"}
    )
    with fxr.file.path.open("a") as file:
        file.write("[holidays]\nUSD = [2027-03-04]\n")
    fxr.run("reload")
    assert fxr.difference().needs_restart == ("venues.fxr.trading.username", "holidays.USD")
    fxr.hear("100m -> 9m. Only a restart takes the config file's changes to venues.fxr.trading.username, holidays.USD")
    fxr.notices.clear()
    fxr.run("status")
    fxr.hear("Only a restart takes")
    assert fxr.desk.api.config.venues["fxr"].trading.username is None
    assert "SECRET" not in str(fxr.said() + fxr.story())


def test_a_desk_with_no_file_says_so(tmp_path):
    with Trader(tmp_path) as fxr, pytest.raises(Refusal, match="no file to reload"):
        fxr.run("reload")
