"""The words by which headers, units and totals are known, in any case."""

import re


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


_SAMPLE = r"(sample|specimen|proben?|muestra|[eé]chantillon|amostra|campione|monster)s?"
_THING = r"(subject|patient|object|obs|row|lab|file)s?"
_KEY = r"(ids?|names?|no|nr|num|number|nummer|code|label)"

SAMPLE = _words(rf"{_SAMPLE}[\W_]{{0,3}}{_KEY}?")
SUBJECT = _words(rf"{SAMPLE.pattern}|(subject|patient|participant|animal)s?[\W_]{{0,3}}{_KEY}?")
# Names the column of ids, wherever it stands.
SAMPLE_ID = _words(rf"({SAMPLE.pattern}|(respon(se|dent)[ _]?)?id)\.?( ?\(.*\))?")
# Names it if it stands first. R and pandas leave that name empty.
FIRST_ID = _words(
    rf"|unnamed: 0|#|({_SAMPLE}|{_THING})[\W_]{{0,3}}{_KEY}?\.?|({_KEY}|index|barcode)\.?|"
    rf".{{1,40}}[\W_]id|{SAMPLE_ID.pattern}"
)
AXIS = _words(
    r"\W{0,3}(wave[\W_]?(length|number)s?|raman[\W_]?shift|chemical[\W_]?shift|wellen(länge|zahl))"
    r"([\W_].*)?"
)
# These can also name an ordinary variable, so they count only above a long, ordered column.
AXIS_UNIT = _words(
    r"\W{0,3}(x|wave|wvl|wl|lambda|λ|nanometers|nm|cm\^?-1|cm⁻¹|(rel\. )?1/cm|ppm|m/z)([\W_].*)?"
)
PIXEL = _words(r"\W{0,3}(pixels?|chan\.?|channel) ?(#|no\.?|number|index)?")
SIGNAL = _words(r"|y|values?|[art]|\W{0,3}(abs|intens|transm|refl|count|signal|%? ?[rt]\b|a\.?u).*")

# Units that no class would be called, and then all of them.
SYMBOL = _words(
    r"[(\[].*[)\]]|(wt|vol|mol|at)?\.? ?[%‰].{0,8}|°.{0,4}|[\w.]{1,6} ?/ ?[\w. ]{1,8}|"
    r"pp[mbt]|a\.?u\.?|cm-1"
)
UNIT = _words(rf"{SYMBOL.pattern}|units?|einheit|unité|abs|counts|cps|[kcmµμun]?([gml]|mol|pa)")
# Units that instruments spell out.
AXIS_MEASURE = _words(r"(rel\.? ?)?(1/cm|cm\^?-1|cm⁻¹)|[nµμu]m|[mk]?ev|[gt]hz|ppm|pixels?")
MEASURE = _words(
    rf"{AXIS_MEASURE.pattern}|(ccd )?(cts|counts)|arb\.? ?(u\.?|units?)|mau|mv|m?s|sec|min|h|"
    r"years?|days?|bar|rpm|kcal|kj|brix|ntu|mm|mpa|kpa|cp|deg ?c|degrees?"
)
TYPE = _words(
    r"(?-i:[cdst])|<?(continuous|u?int(eger)?|float|double|dbl|real|num(eric|ber)?)\d*>?|"
    r"<?(discrete|string|str|unicode|text|chr|character|factor|"
    r"fct|categor(y|ical)|bool(ean)?|lgl|logical|date|time|datetime|nonetype|object|basket)>?"
)
# Orange's third row.
ROLE = _words(r"((class|meta|ignore|weight|[cmiw]|[^\s=]+=\S*)( +|$))++")
# Names a row of the samples' classes.
CLASS = _words(
    r"#? ?(sample[\W_]?)?(class(es)?|labels?|groups?|factors?|conditions?|treatments?|phenotypes?|"
    r"genotypes?|category|type|disease|diagnosis|status)([\W_]?(labels?|names?|ids?))?(:.*)?"
)
TOTAL = _words(r"((grand )?totals?|sum|summe|gesamt|mean|average|avg|mittelwert|moyenne|median):?")
# These can also be a sample's name, so they count only beside one of the above.
SPREAD = _words(r"(min(imum)?|max(imum)?|r?sd|cv|n|count|st(d|andard)?\.? ?(dev(iation)?)?\.?):?")


def is_axis(name: str) -> bool:
    return any(words.fullmatch(name) for words in (AXIS, AXIS_UNIT, PIXEL))
