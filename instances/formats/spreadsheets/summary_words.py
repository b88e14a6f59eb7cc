"""What people call a row of totals or averages. A word alone never takes a row out."""

import re

from instances.text_files import plain_letters

SUM, MEAN = "total", "average"

_WORDS = {
    SUM: """
        total totals subtotal subtotals grandtotal tot ttl sum sums all overall result ∑ \u03c3
        totales subtotales suma sumas acumulado totale totali subtotale somma soma totais totaux somme cumul
        summe insgesamt gesamt ergebnis zusammen totaal subtotaal eindtotaal som totalt summa ialt alt
        yhteensa kokku samtals razem ogołem łacznie celkem soucet mezisoucet spolu osszesen osszeg
        reszosszeg ukupno skupaj kopa viso toplam jumlah tong cong συνολο αθροισμα
        итог итого всего сумма подытог разом всього усього общо укупно
        סהכ סך المجموع مجموع الإجمالي कुल योग รวม
        合計 合计 小計 小计 総計 总计 總計 总和 总数 集計 汇总 計 합계 소계 총계
    """,
    MEAN: """
        average averages avg mean ø ⌀ promedio media moyenne moy mittelwert durchschnitt schnitt mittel
        gemiddelde gemiddeld medel medelvarde snitt gennemsnit gjennomsnitt keskiarvo srednia prumer priemer
        atlag medie prosjek ortalama rata μεσος среднее средняя середнє ממוצע المتوسط औसत 平均 평균
    """,
}
_KINDS = {plain_letters(word): kind for kind, words in _WORDS.items() for word in words.split()}
# These scripts put no spaces between words, or have marks that end a word for a pattern.
_UNSPACED = {word: kind for word, kind in _KINDS.items() if word[0] >= "\u0900" and word not in "計∑⌀"}
_COMPOUND = re.compile(r"gesamt.*|.*(?:summe|summa|ergebnis|totaal)")
_WORD = re.compile(r"[^\W\d_]+|[∑⌀]")
_FILLERS = {"grand", "sub", "general", "sous", "of", "the", "i", "ara", "genel", "jobs", "orders"}
# These count only on their own, since they are also in names: `All-weather table`, `Media cabinet`.
_EVERYDAY = {"all", "alt", "som", "tong", "cong", "viso", "media", "mittel", "schnitt", "rata"}
_STATISTICS = {"min", "minimum", "max", "maximum", "median", "count", "stdev", "anzahl", "minimo", "maximo"}


def summary_kind(text: str) -> str | None:
    """`SUM` or `MEAN`, if the text has such a word in it. `Total average` is an average."""
    text = plain_letters(text[:200])
    words = _WORD.findall(text)
    kinds = {_kind(word) for word in words if word not in _EVERYDAY or is_only_summary_words(text)}
    if not text.isascii():
        kinds |= {kind for word, kind in _UNSPACED.items() if word in text}
    return MEAN if MEAN in kinds else SUM if SUM in kinds else None


def is_only_summary_words(text: str) -> bool:
    words = [word for word in _WORD.findall(plain_letters(text[:200])) if word not in _FILLERS]
    return bool(words) and all(map(_kind, words))


def is_statistic(text: str) -> bool:
    return plain_letters(text).strip(".:") in _STATISTICS


def _kind(word: str) -> str | None:
    return _KINDS.get(word) or (SUM if _COMPOUND.fullmatch(word) else None)
