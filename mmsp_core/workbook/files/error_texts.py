"""A spreadsheet's errors that have become plain text, as they do in a CSV file."""

from mmsp_core.workbook.sheets import Sheet, error_cell

_BY_LANGUAGE = {
    "English": "#N/A #REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC! #FIELD! #BLOCKED! #ERROR!",
    "German": "#NV #BEZUG! #WERT! #ZAHL! #ÜBERLAUF! #KALK!",
    "French": "#VALEUR! #NOM? #NOMBRE! #NUL! #PROPAGATION! #EPARS!",
    "Spanish": "#N/D #¡REF! #¡VALOR! #¡DIV/0! #¿NOMBRE? #¡NUM! #¡NÚM! #¡NULO! #¡DESBORDAMIENTO!",
    "Portuguese": "#VALOR! #NOME? #NÚM! #NULO! #DESPEJAR! #N/DISP",
    "Italian": "#RIF! #VALORE! #NULLO! #ESPANSIONE!",
    "Dutch": "#N/B #VERW! #WAARDE! #DEEL/0! #DELING.DOOR.0! #NAAM? #GETAL! #LEEG! #OVERLOOP!",
    "Polish": "#N/D! #ADR! #ARG! #DZIEL/0! #NAZWA? #LICZBA! #ZERO!",
    "Czech": "#NENÍ_K_DISPOZICI #ODKAZ! #HODNOTA! #DĚLENÍ_NULOU! #NÁZEV? #ČÍSLO!",
    "Slovak": "#NEDOSTUPNÝ #DELENIENULOU! #NÁZOV? #NEPLATNÝ!",
    "Hungarian": "#HIÁNYZIK #HIV! #ÉRTÉK! #ZÉRÓOSZTÓ! #NÉV? #SZÁM! #NULLA!",
    "Swedish": "#SAKNAS! #REFERENS! #VÄRDEFEL! #DIVISION/0! #NAMN? #OGILTIGT! #SKÄRNING!",
    "Danish and Norwegian": "#I/T #REFERENCE! #VÆRDI! #VERDI! #NAVN?",
    "Finnish": "#PUUTTUU! #VIITTAUS! #ARVO! #JAKO/0! #NIMI? #LUKU! #TYHJÄ!",
    "Turkish": "#YOK #BAŞV! #DEĞER! #SAYI/0! #AD? #SAYI! #BOŞ!",
    "Russian": "#Н/Д #ССЫЛКА! #ЗНАЧ! #ДЕЛ/0! #ИМЯ? #ЧИСЛО! #ПУСТО!",
    "Greek": "#Δ/Υ #ΑΝΑΦ! #ΤΙΜΗ! #ΔΙΑΙΡ./0! #ΟΝΟΜΑ? #ΑΡΙΘ! #ΚΕΝΟ!",
}
_ERRORS = frozenset(
    [
        *(text for texts in _BY_LANGUAGE.values() for text in texts.split()),
        *(f"{word}:{code}" for word in ("Err", "Err ", "Fehler") for code in range(501, 541)),  # LibreOffice
        *("#" * width for width in range(4, 256)),  # a date or time that cannot be shown
    ]
)


def mark_errors(sheet: Sheet) -> None:
    """Turns such texts into cells without a value, so that none passes for a name."""
    for cells in sheet.rows.values():
        if not _ERRORS.isdisjoint(cells):
            cells[:] = [error_cell(str(cell)) if cell in _ERRORS else cell for cell in cells]
