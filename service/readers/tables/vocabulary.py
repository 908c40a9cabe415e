"""The words by which headers, units and totals are known, in any case."""

import re


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


_SAMPLE = r"(sample|specimen|proben?|muestra|[eé]chantillon|amostra|campione|monster)s?"
_THING = r"(subject|patient|object|obs|row|lab|file)s?"
_KEY = r"(ids?|names?|no|nr|num|number|nummer|code|label)"

# Names the column of ids, wherever it stands.
SAMPLE_ID = _words(rf"({_SAMPLE}[\W_]{{0,3}}{_KEY}?|id)\.?( ?\(.*\))?")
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
AXIS_UNIT = _words(r"\W{0,3}(x|wave|nm|cm\^?-1|cm⁻¹|1/cm|ppm|m/z)([\W_].*)?")
SIGNAL = _words(r"|y|values?|[art]|\W{0,3}(abs|intens|transm|refl|count|signal|%? ?[rt]\b|a\.?u).*")

# Units that no class would be called, and then all of them.
SYMBOL = _words(
    r"[(\[].*[)\]]|(wt|vol|mol|at)?\.? ?[%‰].{0,8}|°.{0,4}|[\w.]{1,6} ?/ ?[\w. ]{1,8}|"
    r"pp[mbt]|a\.?u\.?|cm-1"
)
UNIT = _words(rf"{SYMBOL.pattern}|units?|einheit|unité|abs|counts|cps|[kcmµμun]?([gml]|mol|pa)")
TOTAL = _words(r"((grand )?totals?|sum|summe|gesamt|mean|average|avg|mittelwert|moyenne|median):?")
# These can also be a sample's name, so they count only beside one of the above.
SPREAD = _words(r"(min(imum)?|max(imum)?|r?sd|cv|n|count|st(d|andard)?\.? ?(dev(iation)?)?\.?):?")
