// Labelled fields, each marked with its path in the request, so that an error finds its place.
import { Refusal } from "./api.js";
import { h } from "./dom.js";
import { readNumber, readPercent } from "./format.js";
import { inPageWords, withLabel } from "./messages.js";

let count = 0;

/** `kind` is text, date, number or percent. `options`, values or [value, label] pairs, make it a menu. */
export function field(path, label, { kind = "text", value = "", options, wide, ...attributes } = {}) {
  const common = { id: `field-${++count}`, "data-field": path, "data-kind": kind, ...attributes };
  const option = (each) => h("option", { value: [each].flat()[0] }, [each].flat().at(-1));
  const input = options
    ? h("select", common, options.map(option))
    : h("input", { type: kind === "date" ? "date" : "text", autocomplete: "off", spellcheck: "false", ...common });
  if (value !== "") input.value = value;
  return h("div", { class: wide ? "field wide" : "field" }, h("label", { for: common.id }, label), input);
}

export const inputAt = (root, path) => root.querySelector(`[data-field="${CSS.escape(path)}"]`);

/** An input's value in the service's units, or undefined if it is empty. */
export function valueOf(input) {
  const text = input.value.trim();
  const read = { number: readNumber, percent: readPercent }[input.dataset.kind];
  if (text === "") return undefined;
  if (read && !Number.isFinite(read(text))) throw Refusal.at(input.dataset.field, `“${text}” is not a number such as 1.25`);
  return read ? read(text) : text;
}

/** The fields under `root`, nested by their paths. */
export function valuesOf(root) {
  const values = {};
  for (const input of root.querySelectorAll("[data-field][data-kind]")) {
    const value = valueOf(input);
    if (value === undefined) continue;
    const names = input.dataset.field.split(".");
    const parent = names.slice(0, -1).reduce((within, name, at) => (within[name] ??= /^\d+$/.test(names[at + 1]) ? [] : {}), values);
    parent[names.at(-1)] = value;
  }
  return values;
}

export function clearErrors(root) {
  for (const note of root.querySelectorAll(".at-field")) note.remove();
  for (const input of root.querySelectorAll("[aria-invalid]")) {
    input.removeAttribute("aria-invalid");
    input.removeAttribute("aria-describedby");
  }
}

/** Puts each error, in the page's words, at the field with the longest matching path. Returns those with no place. */
export function showErrors(root, problem) {
  const refusal = inPageWords(problem);
  const homeless = refusal.errors.length ? [] : [refusal.message];
  for (const { field: path, label, message } of refusal.errors) {
    const names = path.split(".");
    const input = names.map((_, cut) => inputAt(root, names.slice(0, names.length - cut).join("."))).find(Boolean);
    const place = input?.checkVisibility() && input.closest(".field");
    input?.setAttribute("aria-invalid", "true");
    if (place) {
      place.append(h("div", { class: "error at-field", role: "alert", id: `error-${++count}` }, message));
      input.setAttribute("aria-describedby", `error-${count}`);
    } else homeless.push(withLabel({ label, message }));
  }
  return homeless;
}
