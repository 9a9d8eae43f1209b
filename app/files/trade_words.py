"""What the headers and the words in a file of trades mean."""

import re
import unicodedata
from difflib import get_close_matches

from app.files.cells import Cell, shown


def key(cell: Cell) -> str:
    """Letters and digits alone, so that Knock-Out, knock_out and KNOCK OUT are one word."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", shown(cell)).casefold())


def _by_spelling(**spellings: str) -> dict[str, str]:
    return {key(word): meaning for meaning, words in spellings.items() for word in (meaning, *words.split())}


COLUMNS = _by_spelling(
    id="tradeid dealid ref reference traderef dealref trade deal ticket tradeno dealno tradenumber dealnumber",
    type="instrument product instrumenttype producttype tradetype dealtype payoff structure",
    side="buysell bs direction longshort boughtsold",
    notional="amount nominal size quantity qty principal notionalamount faceamount ratio",
    notional_currency="notionalccy amountccy amountcurrency nominalccy nominalcurrency",
    pair="ccypair currencypair underlying cross symbol",
    option="callput putcall cp pc optiontype",
    strike="strikeprice strikerate k exerciseprice",
    expiry="expirydate expiration expirationdate maturity maturitydate tenor exp expires term",
    delivery_date="delivery settlement settlementdate settledate",
    exercise="exercisestyle exercisetype style",
    lower="lowerbarrier lowerlevel lowbarrier downbarrier barrierlower",
    upper="upperbarrier upperlevel highbarrier upbarrier barrierupper",
    barrier="barrierlevel trigger",
    knock="inout knocktype barriertype",
    rebate="",
    monitoring="observation",
    touched="",
    pays="",
    pay_at="",
    payout_currency="payoutccy",
    levels="",
    payouts="",
    fixings="fixingdates",
    past_fixings="",
    average="averaging averagetype",
    target="",
    leverage="gearing",
    final_payment="",
    accumulated="",
    weights="",
    pick="",
    legs="",
    leg_of="parent parentid",
)
SIDES = _by_spelling(buy="b bought long", sell="s sold short")
OPTIONS = _by_spelling(call="c", put="p")
FLAGS = _by_spelling(true="yes y 1", false="no n 0")

# `direction` says whether a lone `barrier` column holds the upper level or the lower.
KNOCKS: dict[str, dict[str, str]] = {
    **{word: {"knock": knock} for knock in ("in", "out") for word in (knock, f"knock{knock}", f"k{knock[0]}")},
    **{
        word: {"knock": knock, "direction": level}
        for way, level in (("up", "upper"), ("down", "lower"))
        for knock in ("in", "out")
        for word in (f"{way}{knock}", f"{way}and{knock}")
    },
}

# A desk's name for a product may settle more fields than its type.
PRODUCTS: dict[str, dict[str, str]] = {
    **{word: {"type": "barrier", **fields} for word, fields in KNOCKS.items()},
    **{word: {"type": "vanilla", "option": option} for word, option in OPTIONS.items()},
    **{word: {"type": "touch", "pays": "touch"} for word in ("onetouch", "ot", "doubleonetouch")},
    **{word: {"type": "touch", "pays": "no_touch"} for word in ("notouch", "nt", "doublenotouch", "dnt")},
    **{
        word: {"type": meaning}
        for word, meaning in _by_spelling(
            vanilla="european vanillaoption", forward="fwd outright", digital="binary", wedding_cake=""
        ).items()
    },
}


def probably_meant(header: Cell) -> str | None:
    """The field that an unknown header resembles."""
    word = key(header)
    if near := get_close_matches(word, COLUMNS, n=1, cutoff=0.85):
        return COLUMNS[near[0]]
    return next((COLUMNS[stem] for stem in ("notional", "nominal", "strike", "buysell") if stem in word), None)
