"""Text files that are not Unicode, with no more words beyond ASCII than a small order book has."""

import pytest

from mmsp_core.workbook.files.load import load
from mmsp_core.workbook.report import Report
from tests.workbook.books import text_file

NAMES = {
    "cp1250": ["Żurek,Śmietana,Masło", "Łódź", "Čokoláda,Řepa", "Těsto,Pečivo", "Keverő", "Brânză,Ţuică"],
    "cp1251": ["Молоко,Кефир", "Сыр", "КРАСКА,ЛАК"],
    "cp1252": ["Crème brûlée,Pâté", "Piña,Jamón", "Rødgrød,Blåbær", "Pão,Limões", "Tank 5 m³,20 °C"],
    "cp1253": ["Γιαούρτι,Φέτα,Γάλα", "Μέλι", "ΚΟΚΚΙΝΟ,ΜΠΛΕ"],
    "cp1254": ["Yoğurt,Ayran", "Kırmızı", "Şeker", "Karıştırıcı,İçecek"],
    "big5": ["紅色油漆,藍色油漆,攪拌機", "醬油", "產品甲,產品乙"],
    "gbk": ["红色油漆,蓝色油漆,搅拌机", "酱油"],
    "cp932": ["しょうゆ,みそ", "醤油,味噌"],
    "euc-kr": ["간장,된장,고추장"],
}


@pytest.mark.parametrize(("encoding", "names"), [(key, names) for key in NAMES for names in NAMES[key]])
def test_the_code_page_is_told_from_a_few_words(encoding, names):
    rows = [["Order", "Product"], *(["W1", name] for name in names.split(","))]
    (sheet,) = load(text_file("orders.csv", rows, encoding=encoding), report := Report())
    assert list(sheet.rows.values()) == rows
    assert [notice.severity for notice in report.notices] == ["warning"]


def test_where_two_code_pages_fit_both_readings_are_shown():
    load(text_file("orders.csv", [["Order"], ["Smør"]], encoding="cp1252"), report := Report())
    assert '"Smør". It could also be in Windows-1250, which gives "Smřr"' in report.notices[0].message
