// Picking a file, and asking the user what the service could not tell from it.
import { h } from "./dom.js";
import { field } from "./form.js";

const QUESTIONS = {
  column: ["Which series?"],
  sheet: ["Which sheet?"],
  encoding: ["Which encoding?"],
  day_first: ["How are dates written?", { true: "Day first: 31/12", false: "Month first: 12/31" }],
  decimal_comma: ["What is the comma in 1,234?", { true: "A decimal mark", false: "A thousands separator" }],
  percent: ["How are vols written?", { true: "In percent", false: "As decimals" }],
};

/** A hidden input, which opens the browser's dialog when it is clicked and hands the chosen file to `picked`. */
export function filePicker(picked) {
  const onchange = ({ target }) => {
    if (target.files.length) picked(target.files[0]);
    target.value = ""; // so that the same file can be chosen again
  };
  return h("input", { type: "file", hidden: true, onchange });
}

/** The error of a refusal that offers choices, if it has one. */
export const questionIn = (refusal) => refusal.errors?.find((error) => error.choices);

/** Why the question is asked, without the advice that is meant for callers of the API. */
export const reasonFor = (question) => question.message.split("; set ")[0];

export function menuFor({ field: name, choices }, attributes) {
  const [label = name, words = {}] = QUESTIONS[name] ?? [];
  return field(name, label, { options: choices.map((each) => [each, words[each] ?? each]), ...attributes });
}
