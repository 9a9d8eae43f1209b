"""Valid files of every kind for each reader, and ways to spoil them."""

import csv
import html
import io
import re
import zipfile
from datetime import date, timedelta

from openpyxl import Workbook

KINDS = ("csv", "tsv", "html", "zip", "xlsx")

ODD_CELLS = (
    *("", " ", "-", ".", ",", "%", "N/A", "#N/A", "nan", "inf", "-inf", "1e999", "1e-999", "1e308", "-1e308", "5e-324"),
    *("0", "-0", "-1", "0%", "1e-300", "9" * 400, "9" * 5000, "1,234", "1.234,5", "(0.5)", "−0.5", "²", "٣", "１２"),
    *("1/0", "7.1 / 7.4", "0/0", "1.25*", "0000-00-00", "9999-12-31", "0001-01-01", "31/02/2024", "01/02/03", "Mar-27"),
    *(
        "2024M13",
        "20240315",
        "45366",
        "1710460800",
        "0M",
        "999Y",
        "9999999999D",
        "1.5Y",
        "ON",
        "²M",
        "0D RR",
        "99D BF",
    ),
    *("ATM", "25D Call", "10D Put", "Bid", "Ask", "Date", "Close", "Strike", "Expiry", "Vol", "Price", "Units", "Year"),
    *("Month", "Spot", "Volume", "Weight", "call", "P", "EURUSD", "USDUSD", "JPY", "Expiry: 3M", "Spot: 0", "Total"),
    *('"', '="1"', "a\nb", "İ", "ß", "\u202e", "😀", "<table>", "x" * 3000, "1 " * 500, "(" * 500),
    *(0.0, -1.0, 1e300, 1e-300, 2958466.0, True, date(1900, 1, 1), date(9999, 12, 31)),
)
_ODD_BYTES = (
    *(b"\0", b"\xff", b"\xff\xfe", b"\xef\xbb\xbf", b'"', b"\r", b"\n", b",", b";", b"\t", b"sep=;\n", b"<", b"&#0;"),
    *(b"</table>", b"<table>", b"<tr>", b"<td colspan=999 rowspan=999>", b"<!--", b"<meta charset=utf-16>", b"9" * 20),
)
_CHOICES = {
    "column": ("USD", "Close", "EURUSD", "1", " ", "2024-03-15", "(", "²"),
    "day_first": (True, False),
    "decimal_comma": (True, False),
    "percent": (True, False),
    "sheet": ("1", "2", "Sheet"),
    "encoding": ("utf-8", "cp1252", "utf-16", "cp932", "hex", "\0"),
}


def _histories(random):
    days = [date(2024, 1, 10) + timedelta(at) for at in range(random.choice((6, 40)))]
    form = random.choice(("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%y", "%Y%m%d", None))
    rows = [(day.strftime(form) if form else day, round(random.uniform(1.05, 1.15), 4)) for day in days]
    return [
        [["Date", "Close"], *rows],
        [["Euro reference rates"], [], ["Date", "Bid", "Ask", "Units"], *([day, x, x + 0.5, 1] for day, x in rows)],
        [["Date", "Open", "High", "Low", "Close"], *([day, x, 1.2, 1.0, x] for day, x in reversed(rows))],
        [["Date", "Currency", "Rate"], *([day, "USD", x] for day, x in rows)],
        [["Year", "Month", "USD"], *([2020 + at // 12, at % 12 + 1, x] for at, (_, x) in enumerate(rows))],
        [["Series", *(day for day, _ in rows)], ["USD", *(x for _, x in rows)]],
        [["Spot"], *([x] for _, x in rows)],
    ]


def _quotes(random):
    rows = [(tenor, round(random.uniform(8, 9), 2), -0.6, 0.2) for tenor in ("1W", "1M", "3M", "6M", "1Y")]
    plain = [["Tenor", "ATM", "25D RR", "25D BF"], *rows]
    return [
        plain,
        [["EURUSD vols 2024-03-15"], ["Spot", 1.09], *plain],
        list(zip(*plain, strict=True)),
        [["Expiry", "25D Put", "ATM", "25D Call"], *([tenor, x + 0.5, x, x + 0.25] for tenor, x, *_ in rows)],
        [["", "ATM", "", "25D RR", ""], ["Tenor", *["Bid", "Ask"] * 2], *([t, x, 9.5, r, 0.1] for t, x, r, _ in rows)],
        [["Date", "Pair", *plain[0]], *(["2024-03-15", "USDJPY", *row] for row in rows)],
    ]


def _options(random):
    rows = [(strike, round(random.uniform(0.01, 0.03), 4)) for strike in (1.05, 1.1, 1.15, 1.2)]
    return [
        [["Expiry", "Strike", "Type", "Price"], *(["3M", strike, "call", x] for strike, x in rows)],
        [["Expiry: 2027-03-19"], ["Strike", "Type", "Bid", "Ask", "Volume"], *([k, "P", x, 0.04, 5] for k, x in rows)],
        [["Expiry", "Call Price", "Strike", "Put Price"], *([date(2027, 3, 19), x, k, x] for k, x in rows)],
        [["Implied vols"], ["Strike", "1M", "3M"], *([strike, 8.1, 8.4] for strike, _ in rows)],
        [
            ["Date", "Pair", "Spot", "Expiry", "Strike", "Type", "Vol"],
            *(["2024-03-15", "EURUSD", 1.09, "6M", strike, "put", "8.5%"] for strike, _ in rows),
        ],
    ]


def table(reader, random):
    layouts = {"history": _histories, "quotes": _quotes, "options": _options}[reader](random)
    return [list(row) for row in random.choice(layouts)]


def _zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def _members(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def written(rows, kind, random):
    if kind == "xlsx":
        book = Workbook()
        for row in rows:
            book.active.append(row)
        book.save(file := io.BytesIO())
        # Without the time of writing, so that a seed gives the same bytes.
        return _zipped({name: data for name, data in _members(file.getvalue()).items() if "core" not in name})
    if kind == "html":
        cells = ("".join(f"<td>{html.escape(str(cell))}</td>" for cell in row) for row in rows)
        return f"<html><table><tr>{'</tr><tr>'.join(cells)}</tr></table></html>".encode()
    separator = "\t" if kind == "tsv" else random.choice(",,;")
    if separator == ";":
        rows = [[str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows]
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    data = text.getvalue().encode(random.choice(("utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252")), "replace")
    return _zipped({"rates.csv": data}) if kind == "zip" else data


def spoil_table(rows, random):
    """In place."""
    at = random.randrange(len(rows))
    row, column, odd = rows[at], random.randrange(len(rows[at]) or 1), random.choice(ODD_CELLS)
    match random.randrange(10):
        case 0:
            rows.insert(random.randrange(len(rows)), random.choice(([*row], [], [odd], [odd] * len(row))))
        case 1:
            del rows[max(at, 1) : random.choice((at + 1, None))]
        case 2:
            for each in rows[at:]:
                each[column : column + 1] = [odd]
        case 3:
            for each in rows:
                each[column:column] = each[column : column + 1]
        case 4:
            for each in rows:
                del each[column : column + 1]
        case 5:
            row[column : column + 1] = [f"{cell}{random.choice(('', ' '))}{odd}" for cell in row[column : column + 1]]
        case 6:
            random.shuffle(random.choice((rows, row)))
        case _:
            row[column : column + 1] = [odd]


def spoil_bytes(data, random):
    at, length = random.randrange(len(data) + 1), random.choice((1, 1, 4, 40))
    match random.randrange(6):
        case 0:
            return data[:at]
        case 1:
            return data[:at] + data[at + length :]
        case 2:
            return data[:at] + data[at : at + length] * random.choice((2, 50)) + data[at:]
        case 3:
            return data[:at] + random.choice(_ODD_BYTES) + data[at:]
        case 4 if numbers := list(re.finditer(rb"\d+", data)):
            start, end = random.choice(numbers).span()
            return data[:start] + random.choice((b"0", b"-1", b"1048576", b"4294967296", b"1e999")) + data[end:]
    return data[:at] + random.randbytes(length) + data[at + length :]


def spoil_member(data, random):
    """Leaves the zip sound, so that the damage reaches what reads its contents."""
    members = _members(data)
    sheets = [name for name in members if "sheet1" in name]
    name = random.choice([*members, *sheets * len(members)])
    return _zipped(members | {name: spoil_bytes(members[name], random)})


def choices(random):
    return {name: random.choice(values) for name, values in _CHOICES.items() if random.random() < 0.06}
