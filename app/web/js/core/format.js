// Numbers as a desk reads and types them.

const MISSING = "–";
const SUFFIXES = { k: 3, m: 6, mm: 6, b: 9, bn: 9 };
const TYPED = /^([+-]?(?:\d+|[1-9]\d{0,2}(?:,\d{3})+(?=\.)|[1-9]\d{0,2}(?:,\d{3}){2,}|[1-9]\d{0,2},000)?(?:\.\d*)?)(?:e([+-]?\d+))?\s*(k|mm?|bn?)?$/;

export const fixed = (value, digits = 2) =>
  value == null ? MISSING : value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" });

export const significant = (value, digits = 4) => (value == null ? MISSING : String(Number(value.toPrecision(digits))));

/** A decimal in percent, without the sign: 0.0815 is 8.15. */
export const percent = (value, digits = 2) => fixed(value == null ? null : 100 * value, digits);

/** A decimal in percent, to edit: every digit and no rounding dust. */
export const typedPercent = (value) => (value == null ? "" : significant(100 * value, 12));

/** Reads 1.25, 1,000,000 or 5m, times 10^shift. NaN otherwise, and for 1,250, whose comma may be a decimal one. */
export function readNumber(text, shift = 0) {
  const [, digits, exponent = 0, suffix] = TYPED.exec(text.trim().toLowerCase().replace("−", "-")) ?? [];
  return Number(`${digits?.replaceAll(",", "")}e${Number(exponent) + (SUFFIXES[suffix] ?? 0) + shift}`);
}

export const readPercent = (text) => readNumber(text.replace(/%\s*$/, ""), -2);
