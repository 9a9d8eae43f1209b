// Text copied from a spreadsheet.

const NUMBER = /^[-+−]?[\d.,]+(e[-+]?\d+)?\s*%?$/i;
const EXPIRY = /^(o\/?n|t\/?n|s\/?[nw]|(\d+\s*[dwmy][a-z]*)+|\d+[-/.]\w+[-/.]\d+)$/i;
const DECIMAL_COMMA = /^[-+−]?(\d+,(\d{1,2}|\d{4,})|0,\d+)\s*%?$/; // 1,250 alone could be either

/** Rows of cells, with decimal commas turned into points. */
export function cellsOf(text) {
  const lines = text.replace(/[\r\n]+$/, "").split(/\r\n|\r|\n/);
  const separator = text.includes("\t") ? "\t" : lines.length > 1 ? /\s*;\s*|(?<=\S) +(?=[^\s%])/ : /\t/;
  const rows = lines.map((line) => line.split(separator).map((cell) => cell.trim()));
  if (!rows.flat().some((cell) => DECIMAL_COMMA.test(cell))) return rows;
  return rows.map((cells) => cells.map((cell) => (NUMBER.test(cell) ? cell.replace(",", ".") : cell)));
}

/** Whether the text is a table whose first line holds words. */
export function hasHeader(text) {
  const rows = cellsOf(text).filter((cells) => cells.some(Boolean));
  return rows.length > 1 && rows[0].some((cell) => cell && !NUMBER.test(cell) && !EXPIRY.test(cell));
}
