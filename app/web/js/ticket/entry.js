// From what is typed in a field to the value that its schema asks for.
import { Refusal } from "../core/api.js";
import { readNumber } from "../core/format.js";
import { formsOf } from "./schema.js";

const SEPARATOR = /[;\s]+|,(?!\d)|(?<!\d),/; // not a comma between digits, which may be a decimal one

export const toText = (value) => [value ?? ""].flat().join(" ");

export function fromText(text, property, path) {
  const forms = formsOf(property);
  const form = (type) => forms.find((each) => each.type === type);
  if (form("boolean")) return text === "true";
  if (form("string")?.enum?.includes(text.toLowerCase())) return text.toLowerCase();
  if (form("integer") && /^\d+$/.test(text)) return Number(text);
  if (form("array")) {
    const item = form("array").items ?? form("array").prefixItems[0];
    return text
      .split(SEPARATOR)
      .filter(Boolean)
      .map((word) => fromText(word, item, path));
  }
  // Where words are allowed, 3M is a tenor and not three million.
  if (form("string") && (!form("number") || /[a-z]|\d-\d/i.test(text))) return text;
  const number = readNumber(text);
  if (!Number.isFinite(number)) throw Refusal.at(path, `“${text}” is not a number such as 1.25 or 5m`);
  return number;
}
