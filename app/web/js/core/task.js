// Work that waits on the service: its progress, its errors, and the rule that the newest request wins.
import { Refusal } from "./api.js";
import { fill, h } from "./dom.js";
import { clearErrors, showErrors } from "./form.js";

const QUIET_MS = 250; // quicker work shows no progress, which would only flicker

export class Task {
  #running = null;
  #label = h("span", { class: "muted" });
  #bar = h("progress", { "aria-label": "Progress" });
  #progress = h("div", { class: "row", hidden: true }, this.#bar, this.#label);
  #error = h("p", { class: "error", role: "alert" });
  #warnings = h("ul", { class: "warnings" });

  /** Goes on the page, near the button. */
  element = h("div", {}, this.#progress, this.#error, this.#warnings);

  /** Errors go to the fields under `root`, which is `aria-busy` meanwhile. */
  constructor(root) {
    this.root = root;
  }

  /**
   * Awaits `work(signal, progress)`; unless a newer run has begun, hands its answer to `show`, or its refusal to
   * `refused`. `progress(share)` moves the bar.
   */
  async run(label, work, show, refused = () => {}) {
    this.cancel();
    const { signal } = (this.#running = new AbortController());
    const began = performance.now();
    const ticker = setInterval(() => {
      this.#progress.hidden = signal.aborted && this.#progress.hidden;
      if (!signal.aborted) this.#label.textContent = `${label}… ${Math.round((performance.now() - began) / 1000)} s`;
    }, QUIET_MS);
    this.root.setAttribute("aria-busy", "true");
    try {
      const answer = await work(signal, (share) => signal.aborted || (this.#bar.value = share));
      if (signal.aborted) return;
      this.#report([], answer?.warnings);
      await show(answer);
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof Refusal)) {
        this.#report([`The page failed: ${error.message}`]);
        throw error;
      }
      this.#report([]);
      this.#error.textContent = showErrors(this.root, error).join(" ");
      refused(error);
    } finally {
      clearInterval(ticker);
      if (!signal.aborted) this.#idle();
    }
  }

  cancel() {
    this.#running?.abort();
    this.#idle();
  }

  /** Takes away the errors and warnings of an earlier run. */
  clear() {
    this.#report([]);
  }

  #idle() {
    this.#progress.hidden = true;
    this.#bar.removeAttribute("value");
    this.root.removeAttribute("aria-busy");
  }

  #report(errors, warnings = []) {
    clearErrors(this.root);
    this.#error.textContent = errors.join(" ");
    fill(this.#warnings, [...new Set(warnings)].map((warning) => h("li", {}, warning)));
  }
}
