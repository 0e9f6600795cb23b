import pytest

from foible.environment.errors import InputError
from foible.environment.support.text import read_text

TEXT = 'name = "Café £"\nseed = 1\n'


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "study.toml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"\0\0\0\0\1\2", "not text"), (TEXT.encode("utf-16")[:-1], "damaged"), (b" " * 10_000_001, "limit")],
    ids=["binary", "cut short", "huge"],
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    (tmp_path / "study.toml").write_bytes(content)
    with pytest.raises(InputError, match=f"study.toml.*{message}"):
        read_text(tmp_path / "study.toml")


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "absent.toml"):
        with pytest.raises(InputError, match=path.name):
            read_text(path)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("受渡日,時刻コード,プライス(円/kWh)\n", "cp932"),
        ("日時,電力量\n", "cp932"),
        ("Température,Qualité relevée,Zähler\n", "cp1252"),
        ("“a“b,Journée,Période,Début\n", "cp1252"),
    ],
)
def test_shift_jis_is_told_from_western_accents(tmp_path, text, encoding):
    (tmp_path / "data.csv").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "data.csv") == text
