from pathlib import Path

import pytest
from sample_files import refusal

from itpp_ros.formats.decoding import decode


@pytest.mark.parametrize(
    ("name", "page"),
    [("Łódź", "cp1250"), ("Склад", "cp1251"), ("倉庫", "cp932"), ("仓库", "gbk"), ("창고", "cp949"), ("Süd", "cp850")],
)
def test_expected_names_show_the_code_page(name, page, caplog):
    assert decode(f"a,{name}\r\n".encode(page), Path("o.csv"), ["dock", name]) == f"a,{name}\n"
    assert not caplog.messages


def test_a_guess_spares_valid_lines_and_is_shown_once(caplog):
    data = "Süd\n".encode("utf-8-sig") + "a,Büro\nCafé".encode("cp1252")
    assert decode(data, Path("o.csv")) == "Süd\na,Büro\nCafé"
    assert caplog.messages == [
        "o.csv, line 2: read as Windows-1252, which gives 'Büro'; if that is wrong, save as UTF-8"
    ]


def test_a_binary_file_is_refused():
    assert refusal(decode, b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", Path("x")) == "this is not a text file"


@pytest.mark.parametrize(
    ("names", "page"),
    [
        *((names, "gbk") for names in ("仓库 装货台", "充电站", "A区货架 打包台")),
        *((names, "cp932") for names in ("倉庫 出荷口", "ドック")),
        *((names, "cp1251") for names in ("Склад Приёмка", "Зона отгрузки".upper())),
        *((names, "cp1252") for names in ("Größe Süd", "Réception été", "Añejo São", "Kühlraum 4°C", "Åsa Ø1 m²")),
        ("창고 포장대", "cp949"),
        ("倉庫 裝貨台", "cp950"),
        ("Łódź Przyjęcie", "cp1250"),
        ("Αποθήκη Παραλαβή", "cp1253"),
    ],
)
def test_without_expected_names_the_likeliest_code_page_is_taken_with_a_warning(names, page, caplog):
    text = "stations:\n" + "".join(f"  {name}: [0, 1]\n" for name in names.split())
    assert decode(text.encode(page), Path("site.yaml")) == text
    assert f"which gives {names.split()[0]!r}" in caplog.text
