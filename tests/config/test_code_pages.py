"""sessions.toml in a multi-byte legacy code page."""

import pytest

from fxterm.config.textfile import read_toml
from fxterm.domain.errors import Refusal

# Where the code page has such a character, one here has a backslash or a quote for its second byte.
WORDS = [
    ("cp932", "ソ表口座"),
    ("cp932", "口座表"),
    ("cp932", "表n"),
    ("shift_jis", "能力"),
    ("euc_jp", "口座"),
    ("iso2022_jp", "あ口座"),
    ("gbk", "账户乗"),
    ("gb18030", "乗账户"),
    ("big5", "許功蓋"),
    ("cp950", "成功"),
    ("cp949", "계좌"),
    ("johab", "계좌安"),
    ("iso2022_kr", "계좌"),
]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding):
        (tmp_path / "s.toml").write_bytes(text.encode(encoding))
        return read_toml(tmp_path / "s.toml")

    return read


@pytest.mark.parametrize(("encoding", "word"), WORDS)
def test_a_value_in_an_undeclared_code_page_is_blamed_on_the_encoding(read, encoding, word):
    with pytest.raises(Refusal, match=r"(line 2|v\.account:) is in a legacy code page.*UTF-8") as refusal:
        read(f'[v]\naccount = "{word}"\ndepth = 1\n', encoding)
    assert "not valid TOML" not in str(refusal.value)


@pytest.mark.parametrize(("encoding", "word"), WORDS)
def test_a_code_page_that_the_first_line_or_the_venue_names_is_read(read, encoding, word):
    assert read(f'# coding: {encoding}\n[v]\naccount = "{word}"\n', encoding)["v"]["account"] == word
    assert read(f'[v]\nencoding = "{encoding}"\naccount = "{word}"\n', encoding)["v"]["account"] == word


def test_a_comment_in_a_code_page_does_no_harm_and_hides_no_real_mistake(read):
    assert read('# 表\naccount = "A" # ソ\n', "cp932") == {"account": "A"}
    with pytest.raises(Refusal, match=r"not valid TOML.*line 2") as refusal:
        read("# 表\naccount = A\n", "cp932")
    assert "code page" not in str(refusal.value)
