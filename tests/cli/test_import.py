"""`init --from` carries each setting over, or names it in a note."""

import os
import random
import subprocess
import tomllib

import pytest

from fxterm.cli.quickfix_cfg.convert import convert
from fxterm.domain.errors import Refusal
from tests.support.pty import FXTERM

BASE = """\
[DEFAULT]
BeginString=FIX.4.4
TargetCompID=FSS
SocketConnectHost=127.0.0.1
SocketConnectPort=7001
[SESSION]
SenderCompID=TRD.ACME
"""
HOURS = "StartTime=07:00:00 | EndTime=22:00:00"
SECRET = "s3cr3t"


@pytest.fixture
def imported(tmp_path):
    """The venue's table and the notes, for further settings of the trading session."""

    def run(settings, dialect=None, encoding="utf-8"):
        (tmp_path / "venue.cfg").write_text(BASE + settings.replace(" | ", "\n"), encoding)
        text, notes = convert(tmp_path / "venue.cfg", dialect)
        assert SECRET not in text + str(notes)
        (venue,) = tomllib.loads(text)["venues"].values()
        return venue, "\n".join(notes)

    return run


def hours(zone, **more):
    return {"schedule": {"zone": zone, "start": "07:00:00", "end": "22:00:00", **more}}


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        (HOURS, hours("UTC")),
        (f"{HOURS} | UseLocalTime=N", hours("UTC")),
        (f"{HOURS} | TimeZone=Eastern Standard Time", hours("America/New_York")),
        (f"{HOURS} | TimeZone=GMT+03:00", hours("Etc/GMT-3")),
        (f"{HOURS} | Weekdays=Mon, tu,Friday", hours("UTC", days=["Mon", "tu", "Friday"])),
        ("StartTime=07:00:00 US/Eastern | EndTime=22:00:00 US/Eastern", hours("US/Eastern")),
        ("StartTime=07:00:00 CET | EndTime=22:00:00 CET", hours("CET")),
        ("StartTime=07:00:00 | EndTime=07:00:00", hours("UTC", end="07:00:00")),
        (f"{HOURS} | StartDay=su | EndDay=fr", hours("UTC", start="su 07:00:00", end="fr 22:00:00")),
        ("ResetOnLogon=Y", {"reset_on_logon": True}),
        ("ResetOnLogon=N | ResetOnDisconnect=Y | ResetOnLogout=Y", {"reset_on_logon": True}),
        ("ResetOnLogon=N | ResetOnDisconnect=N | ResetOnLogout=N", {}),
        ("SSLEnable=Y | SSLServerName=fix.example.com", {"tls": True, "server_name": "fix.example.com"}),
        ("SocketUseSSL=Y | SNIHostName=fix.example.com", {"tls": True, "server_name": "fix.example.com"}),
        ("SSLCertificate=/c/me.pem", {"tls": True, "cert_file": "/c/me.pem"}),
        (
            "ClientCertificateFile=/c/a | ClientCertificateKeyFile=/c/b | CertificationAuthoritiesFile=/c/c",
            {"tls": True, "cert_file": "/c/a", "key_file": "/c/b", "ca_file": "/c/c"},
        ),
        ('LogonTag=553=a"b\\c=𠮷', {"username": 'a"b\\c=𠮷'}),
        (
            "SocketConnectHost10=c | SocketConnectHost2=b | SocketConnectPort2=2",
            {"failover": [{"host": "b", "port": 2}, {"host": "c", "port": 7001}]},
        ),
    ],
)
def test_a_setting_is_carried_over(imported, settings, expected):
    venue, notes = imported(settings)
    address = {"host": "127.0.0.1", "port": 7001, "sender_comp_id": "TRD.ACME", "target_comp_id": "FSS"}
    assert venue["trading"] == address | expected
    assert "Not carried over" not in notes


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ("BeginString=FIX.4.3", "BeginString. fxspotstream speaks only FIX.4.4"),
        ("ResetOnLogout=Y", "ResetOnLogout. If the venue"),
        ("ResetOnLogon=perhaps", "ResetOnLogon. It is neither Y nor N"),
        ("SSLCertificate=me.pfx", "SSLCertificate. Export"),
        ("SSLCACertificate=certs\\ca.cer", "/certs/ca.cer, where there is no PEM file"),
        ("SSLEnable=N | SSLCACertificate=ca.pem | SSLServerName=x", "SSLCACertificate, SSLServerName. The file does"),
        (f"ProxyHost=p | ProxyPassword={SECRET}", "ProxyHost, ProxyPassword. fxterm connects directly"),
        (f"LogonTag=554={SECRET}", "FXSPOTSTREAM_TRADING_PASSWORD"),
        (f"{HOURS} | NonStopSession=Y", "StartTime, EndTime. NonStopSession"),
        (f"{HOURS} | TimeZone=Mars", "StartTime, EndTime, TimeZone. 'Mars' is not a time zone"),
        ("StartTime=07:00:00 Asia/Tokyo | EndTime=22:00:00 US/Eastern", "StartTime, EndTime. A schedule has one"),
        ("HeartBtInt=0", "HeartBtInt=0 became 1"),
        ("Username=a | Username=b", "Username is given again on line 9"),
        ("Username=${user}", "Username names a variable"),
        ("Account=A1 ; the main one", "Account seems to have quotes or a comment"),
        ("ConnectionType=dialler", "ConnectionType. It is neither"),
        ("Encoding=klingon", "Encoding. It is not"),
        ("[SESSION] | ConnectionType=acceptor", "Session 2 has ConnectionType=acceptor"),
    ],
)
def test_what_cannot_be_carried_over_as_it_is_has_a_note(imported, settings, said):
    assert said in imported(settings)[1]


def test_the_account_of_the_session_that_deals_is_the_venues(imported):
    venue, notes = imported("Account=A1 | Encoding=windows-1251 | [SESSION] | SenderCompID=STR.ACME | Account=A2")
    assert (venue["account"], venue["encoding"]) == ("A1", "windows-1251")
    assert "Not carried over: Account" in notes.partition("STR.ACME")[2]


def test_a_value_in_a_code_page_is_refused_until_the_file_names_it(imported):
    with pytest.raises(Refusal, match="Account is in a legacy code page"):
        imported("Account=口座表", encoding="cp932")
    assert imported("# 表 | Account=A", encoding="cp932")[0]["account"] == "A"


def test_local_times_take_this_machines_zone_and_no_note_drives_the_terminal(tmp_path):
    (tmp_path / "venue.cfg").write_text(
        BASE + f"{HOURS} | UseLocalTime=Y | \x1b[2JOddÄ=1".replace(" | ", "\n"), "utf-8"
    )
    command = [*FXTERM, "init", "--from", tmp_path / "venue.cfg", "--config", tmp_path / "s.toml"]
    said = subprocess.run(
        command, env=os.environ | {"TZ": "Asia/Tokyo", "PYTHONIOENCODING": "ascii"}, capture_output=True, text=True
    ).stdout
    written = tomllib.loads((tmp_path / "s.toml").read_text())
    assert written["venues"]["fxspotstream"]["trading"]["schedule"] == hours("Asia/Tokyo")["schedule"]
    assert "UseLocalTime=Y became this machine's zone, Asia/Tokyo" in said
    assert "Odd" in said
    assert "\x1b" not in said


POOL = [
    *("StartTime=07:00:00", "EndTime=22:00:00", "StartDay=Mon", "EndDay=Fri", "Weekdays=Tue", "TimeZone=Asia/Tokyo"),
    *("Account=A", "Username=U", "SenderSubID=S", "TargetSubID=T", "SenderLocationID=L", "HeartBtInt=7"),
    *("SSLServerName=n", "SNIHostName=m", "SSLCertificate=a.pfx", "SSLCACertificate=b", "ClientCertificateFile=c"),
    *("ClientCertificateKeyFile=d", "CertificationAuthoritiesFile=e", "SocketKeyStore=f", "SSLProtocols=Tls12"),
    *("SocketConnectHost1=h", "SocketConnectPort1=9", "LogonTime=08:00:00", "ReconnectInterval=5", "TargetLocationID="),
    *("ResetOnLogon=Y", "ResetOnDisconnect=Y", "Encoding=cp1251", "SessionQualifier=Q", "DataDictionary=x.xml"),
    *(f"{name}={SECRET}" for name in ("Password", "SocketKeyStorePassword", "SSLCertificatePassword", "ApiKey")),
    f"LogonTag1=96={SECRET}",
]


@pytest.mark.parametrize("seed", range(12))
def test_among_any_others_a_setting_either_shapes_the_file_or_is_named(imported, seed):
    settings = random.Random(seed).sample(POOL, 24)
    venue, notes = imported(" | ".join(settings))
    for setting in settings:
        if setting.partition("=")[0] not in notes:
            assert imported(" | ".join(other for other in settings if other != setting))[0] != venue, setting
