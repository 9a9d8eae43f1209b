"""This module brings tenors, as desks and vendors spell them, to the form that the service takes."""

import re
from functools import lru_cache

from pricing.embedding import parse_tenor

_UNITS = {
    "D": "d|dy|days?",
    "W": "w|wks?|weeks?",
    "M": "m|mos?|mths?|mnths?|mon|months?",
    "Y": "y|yrs?|years?",
}
_UNIT = "|".join(_UNITS.values())
_NAMED = {"on": "ON", "overnight": "ON", "tn": "TN", "tomnext": "TN", "sw": "1W", "spotweek": "1W"}
_COUNTS = {"one": "1", "two": "2", "three": "3", "four": "4", "five": "5", "six": "6", "nine": "9", "ten": "10"}
_COUNTED = re.compile(rf"p?(\d{{1,5}}(?:[.,]\d{{1,2}})?|{'|'.join(_COUNTS)})[ _-]*({_UNIT})\.?", re.ASCII)
_YEARS_AND_MONTHS = re.compile(rf"(\d\d?) ?(?:{_UNITS['Y']}) ?(\d\d?) ?(?:{_UNITS['M']})", re.ASCII)
_DAYS_IN = {"D": 1.0, "W": 7.0, "M": 365 / 12, "Y": 365.0}
_LONGEST = 20

# A tenor among other words. Only capitals make ON, TN and SW tenors there.
INNER_TENOR = re.compile(
    rf"(?i:(?<![\d.,])(?:\d\d?y\d\d?m|\d{{1,4}}(?:\.\d\d?)?[ -]?(?:{_UNIT}))(?![a-z])|\b[ot]/n\b|\bovernight\b)"
    r"|\b(?:ON|TN|SW)\b",
    re.ASCII,
)


def read_tenor(text: str) -> str | None:
    """Read `O/N` as ON, `T/N` as TN, `SW` as 1W, `1 Month` as 1M and `1.5Y` as 18M, or return None."""
    text = " ".join(text.lower().split()).rstrip(":*")
    return None if len(text) > _LONGEST else _read_tenor(text)


@lru_cache(maxsize=4096)
def _read_tenor(text: str) -> str | None:
    if named := _NAMED.get(re.sub(r"[ /._-]", "", text)):
        return named
    if match := _YEARS_AND_MONTHS.fullmatch(text):
        return f"{12 * int(match[1]) + int(match[2])}M"
    if not (match := _COUNTED.fullmatch(text)):
        return None
    count, unit = float(_COUNTS.get(match[1], match[1]).replace(",", ".")), match[2][0].upper()
    if unit == "Y" and not count.is_integer():
        count, unit = 12 * count, "M"
    return f"{int(count)}{unit}" if count.is_integer() and count > 0 else None


def days_to(expiry: str | float) -> float | None:
    """Return the rough days to an expiry, which are equal for 12M and 1Y, or None if the expiry is a date."""
    if not isinstance(expiry, str):
        return round(expiry * 365, 6)
    tenor = parse_tenor(expiry)
    return None if tenor is None else round(tenor.count * _DAYS_IN[tenor.unit], 6)
