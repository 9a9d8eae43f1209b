"""Blotters whose trades are known, in the many ways that desks write the same thing."""

from datetime import date

_DEALT, _NEAR, _FAR = date(2027, 2, 15), date(2027, 6, 17), date(2027, 12, 3)
_USUAL = {"pair": "EURUSD", "strike": 1.125, "expiry": _NEAR}
_CALL, _PUT = ({"type": "vanilla", "option": option} for option in ("call", "put"))
_BARE = {"pair": "EURUSD", "expiry": _FAR}
# Each deal is the cells that a desk writes, and the fields that are meant where they are not simply those cells.
_DEALS = (
    (_USUAL | {"type": "call"}, _CALL),
    (_USUAL | {"type": "vanilla", "option": "put", "trade_date": _DEALT}, {}),
    (_USUAL | {"type": "put", "pair": "USDJPY", "strike": 148.25}, _PUT),
    (_USUAL | {"type": "call", "notional_currency": "USD"}, _CALL | {"notional_currency": "domestic"}),
    (_USUAL | {"type": "call", "vol": 0.095, "cut": "Tokyo"}, _CALL | {"cut": "TOK"}),
    (_USUAL | {"type": "American put"}, _PUT | {"exercise": "american"}),
    (_USUAL | {"type": "forward", "strike": 1.1042}, {}),
    (_USUAL | {"type": "NDF", "pair": "USDKRW", "strike": 1385.5}, {"type": "forward", "settlement": "cash"}),
    ({"type": "spot", "pair": "EURUSD", "strike": 1.1, "delivery_date": date(2027, 3, 4)}, {"type": "forward"}),
    (_USUAL | {"type": "digital", "option": "call", "expiry": _FAR}, {}),
    (_USUAL | {"type": "up-and-out call", "upper": 1.25}, {"type": "barrier", "option": "call", "knock": "out"}),
    (_USUAL | {"type": "barrier", "option": "put", "knock": "in", "lower": 1.05, "trade_date": _DEALT}, {}),
    (_BARE | {"type": "DNT", "lower": 1.02, "upper": 1.2}, {"type": "touch", "pays": "no_touch"}),
    (_BARE | {"type": "one touch", "upper": 1.2}, {"type": "touch", "pays": "touch"}),
    (_USUAL | {"type": "asian", "option": "call", "average": "geometric", "fixings": [date(2027, 5, 4), _NEAR]}, {}),
    (_USUAL | {"type": "tarf", "option": "call", "fixings": "monthly", "target": 0.15, "leverage": 2}, {}),
)
_HEADERS = {
    "id": ("Id", "Deal ID", "Trade Ref", "Ticket"),
    "pair": ("Pair", "Ccy Pair", "Underlying", "CCY"),
    "type": ("Type", "Product", "Instrument"),
    "option": ("Option", "C/P", "Call/Put"),
    "side": ("Side", "B/S", "Buy/Sell", "Direction"),
    "notional": ("Notional", "Amount", "Nominal"),
    "notional_currency": ("Notional Ccy", "Amount Currency"),
    "strike": ("Strike", "Strike Price"),
    "expiry": ("Expiry", "Maturity", "Expiration Date"),
    "trade_date": ("Trade Date", "Deal Date"),
    "delivery_date": ("Value Date", "Delivery", "Settlement Date"),
    "lower": ("Lower", "Lower Barrier"),
    "upper": ("Upper", "Upper Barrier"),
    "vol": ("Vol", "Pricing Vol"),
}
_DATES = ("%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%Y%m%d", None)
_SIZES = (1e6, 2.5e6, 250_000.0, 1_125_000.0, 125_000.0, 1e7)


class _Hand:
    """One desk's way to write each kind of value, which it keeps to over a whole file."""

    def __init__(self, random):
        self._dates, self._marks = random.choice(_DATES), random.choice((".,", ".,", ". ", ".'", ",.", ",\xa0", None))
        self._amounts = random.choice(("plain", "grouped", "with cents", "in millions"))
        self._sides = random.choice((("buy", "sell"), ("B", "S"), ("Long", "Short"), ("Bought", "Sold"), None))
        self._negative, self._pairs = random.choice(("-{}", "({})", "–{}")), random.choice(("", "", "/", "-", " "))
        self._case = random.choice((str, str, str.upper, str.lower, str.title))

    def cells(self, deal, size):
        cells = {field: self._cell(field, value) for field, value in deal.items()}
        if self._sides:
            return cells | {"side": self._sides[size < 0], "notional": self._amount(abs(size))}
        if self._marks and size < 0:
            return cells | {"notional": self._negative.format(self._amount(-size))}
        return cells | {"notional": self._amount(size)}

    def _cell(self, field, value):
        if field == "pair":
            return self._case(value[:3] + self._pairs + value[3:])
        if field == "vol" and self._marks:
            return self._number(f"{100 * value:g}%")
        if isinstance(value, list):
            return "; ".join(str(self._cell(field, each)) for each in value)
        if isinstance(value, date):
            return value.strftime(self._dates) if self._dates else value
        if isinstance(value, str):
            return self._case(value)
        return self._number(f"{value:,}" if self._amounts == "grouped" else str(value)) if self._marks else value

    def _amount(self, size):
        if not self._marks:
            return size
        forms = {"plain": f"{size:.0f}", "grouped": f"{size:,.0f}", "with cents": f"{size:,.2f}"}
        return self._number(forms.get(self._amounts, f"{size / 1e6:g}m"))

    def _number(self, text):
        return text.translate(str.maketrans(".,", self._marks))


def _as_sent(value):
    return list(map(_as_sent, value)) if isinstance(value, list) else str(value) if isinstance(value, date) else value


def table(random):
    """A header with a row for each trade, and the trades that they mean, by id."""
    hand, records, meant = _Hand(random), [], {}
    ids = random.choice(("T{}", "FX-2027/{:03}", "{:05}", "9007199254740{:03}", "EURUSD hedge {}"))
    for number, (deal, fields) in enumerate(random.choices(_DEALS, k=random.choice((1, 2, 5, 12))), 1):
        name, size = ids.format(number), random.choice((-1, 1)) * random.choice(_SIZES)
        records.append({"id": name} | hand.cells(deal, size))
        meant[name] = {field: _as_sent(value) for field, value in (deal | fields).items()}
        meant[name] |= {"id": name, "notional": size}
    columns = list(dict.fromkeys(field for record in records for field in record))
    if random.random() < 0.5:
        random.shuffle(columns)
    blank = random.choice(("", "", "", "-", "n/a"))
    header = [random.choice(_HEADERS.get(field, (field,))) for field in columns]
    return [header, *([record.get(field, blank) for field in columns] for record in records)], meant


def dress(rows, random):
    """Adds, in place, what stands around the trades in a desk's file and changes none of them."""
    ways = [way for way in ("remarks", "padding", "margin", "pages", "gaps", "total", "title") if random.random() < 0.2]
    if "remarks" in ways:
        header, *remarks = random.choice(
            (
                ("Comment", "rolled; see T1, T2", 'the "big" one', "1,5 pips", "sell at 1.15", ""),
                ("Counterparty", "Société Générale", "Smith, Jones & Co", "三菱"),
                ("Premium", "12,500.00", "1.234,5", "n/a"),
                ("Premium Date", "01/02/2027", "13.02.2027", "02/13/2027"),
            )
        )
        at = random.randrange(len(rows[0]) + 1)
        for row in rows:
            row.insert(at, header if row is rows[0] else random.choice(remarks))
    if "total" in ways:
        sums = ["12500000" if name in _HEADERS["notional"] else "" for name in rows[0][1:]]
        rows.append(random.choice((["Total", *sums], ["End of report"])))
    if "padding" in ways:
        pad = random.choice((" ", "  ", "\xa0"))
        rows[:] = [[f"{pad}{cell}{pad}" if isinstance(cell, str) else cell for cell in row] for row in rows]
    if "margin" in ways:
        rows[:] = [["", *row, ""] for row in rows]
    if "pages" in ways:
        rows.insert(random.randint(1, len(rows)), [*rows[0]])
    if "gaps" in ways:
        rows.insert(random.randint(1, len(rows)), random.choice(([], [""] * len(rows[0]), ["-----"] * len(rows[0]))))
    if "title" in ways:
        rows[:0] = [[random.choice(("FX options blotter", "Positions as of 03/02/2027", "Desk: G10, London"))], []]
