// Keeping the address in step with the machine, within the browsers' limits on changes to the history.
/* exported Address */
"use strict";

// WebKit throws an error after 100 changes in a short time, and Chromium ignores those after 200.
// So BURST changes may come at once, and after that one in each PAUSE: at most 90 in 30 s.
const BURST = 30;
const PAUSE = 500; // ms

class Address {
  /** @type {{url: URL, undoable: boolean, from: string} | undefined} */
  #waiting;
  #timer = 0;
  #busyUntil = 0; // when the changes so far would end, had they come one in each PAUSE

  /** Make a step that Back undoes. @param {string} link */
  push(link) {
    this.#want(link, true);
    this.flush();
  }

  /** Make no step, but correct the present one. This may wait for `flush`. @param {string} link */
  replace(link) {
    this.#want(link, false);
    this.#timer ||= setTimeout(() => this.flush(), PAUSE);
  }

  /** Write what is waiting, as soon as that is allowed. */
  flush() {
    clearTimeout(this.#timer);
    this.#timer = 0;
    const waiting = this.#stillWaiting();
    if (waiting && waiting.url.hash !== location.hash) {
      const now = performance.now();
      const wait = this.#busyUntil - now - (BURST - 1) * PAUSE;
      if (wait > 0) {
        this.#timer = setTimeout(() => this.flush(), wait);
        return;
      }
      this.#busyUntil = Math.max(this.#busyUntil, now) + PAUSE;
      history[waiting.undoable ? "pushState" : "replaceState"](null, "", waiting.url);
    }
    this.#waiting = undefined;
  }

  /** @param {string} link @param {boolean} undoable */
  #want(link, undoable) {
    undoable ||= this.#stillWaiting()?.undoable ?? false;
    this.#waiting = { url: new URL(`#${link}`, location.href), undoable, from: location.hash };
  }

  /** A change is void once the reader has gone to another address. */
  #stillWaiting() {
    return this.#waiting?.from === location.hash ? this.#waiting : undefined;
  }
}
