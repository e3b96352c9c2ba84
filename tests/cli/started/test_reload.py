"""`fxterm do reload` and `fxterm status`, on a started desk."""

from tests.support.rig import until


def test_a_shell_reloads_with_no_logout(desk):
    started = desk("fss").start()
    until(lambda: started.status()["healthy"], started.status)
    assert started.status()["config"]["differs"] is False
    text = started.config.read_text().replace('max_order = "100m"', 'max_order = "200m"\nmax_position = "5m"')
    started.config.write_text(text.replace("max_lag = 30", "max_lag = 31"))
    done = started.shell("status")
    assert done.returncode == 0
    assert "risk.max_order: 100m -> 200m" in done.stdout
    assert "restart takes the config file's changes to venues.fss.max_lag" in done.stdout

    code, answer = started.do("reload")
    assert (code, answer["outcome"]) == (4, "unconfirmed")
    assert "Not taken: risk.max_order: 100m -> 200m" in answer["messages"]
    assert "position limit of 5m" in started.do("buy 10m eurusd quote")[1]["messages"][0]
    assert started.status()["config"]["reload"] == ["risk.max_order: 100m -> 200m"]

    assert started.do("reload", "--yes")[0] == 0
    config = started.status()["config"]
    assert (config["reload"], config["restart"]) == ([], ["venues.fss.max_lag"])
    audit = started.shell("audit").stdout
    assert "risk.max_position: none -> 5m (tighter)" in audit
    assert "risk.max_order: 100m -> 200m (looser, confirmed)" in audit

    started.config.write_text("[risk")
    code, answer = started.do("reload", "--yes")
    assert code == 1
    assert "not valid TOML" in answer["messages"][0]
    assert "not valid TOML" in started.status()["config"]["broken"]
    assert started.logons() == 1
