// The logarithmic scale that all the sliders share, and how a slider answers a finger.
/* exported scaleFor, drawScale, guardAgainstScrolling */
"use strict";

/** @typedef {{low: number, high: number, step: number}} Scale Powers of ten: its ends, and from label to label. */

/** From 0.001 to 1000, or as much further as the rates need. @param {number[]} rates @returns {Scale} */
function scaleFor(rates) {
  const powers = [-3, 3, ...rates.map(Math.log10)];
  const scales = [3, 6, 10, 15].map((step) => (
    { low: step * Math.floor(Math.min(...powers) / step), high: step * Math.ceil(Math.max(...powers) / step), step }));
  return scales.filter(({ low, high, step }) => high - low <= 4 * step)[0]; // a phone has room for five labels
}

/** @param {HTMLElement} ruler @param {Scale} scale */
function drawScale(ruler, { low, high, step }) {
  ruler.replaceChildren();
  ruler.style.setProperty("--decades", String(high - low));
  for (let power = low; power <= high; power += step) {
    const label = ruler.appendChild(document.createElement("span"));
    label.style.left = `${(100 * (power - low)) / (high - low)}%`;
    label.textContent = Math.abs(power) <= 3 ? String(Number(`1e${power}`)) : `1e${power}`;
  }
}

/**
 * A browser moves a slider to wherever its track is touched, even if the finger goes on to scroll the page.
 * Let a finger move it only by taking the thumb and going sideways.
 * @param {HTMLInputElement} slider Its other listeners must be added afterwards.
 */
function guardAgainstScrolling(slider) {
  const [THUMB, REACH, SLOP] = [16, 22, 6]; // in pixels
  /** @type {{x: number, y: number, value: string, does: "undecided" | "slide" | "nothing"} | undefined} */
  let finger;
  slider.addEventListener("pointerdown", ({ pointerType, clientX: x, clientY: y }) => {
    const { left, width } = slider.getBoundingClientRect();
    const share = (slider.valueAsNumber - Number(slider.min)) / (Number(slider.max) - Number(slider.min));
    const onThumb = Math.abs(left + THUMB / 2 + share * (width - THUMB) - x) < REACH;
    finger = pointerType === "touch" ? { x, y, value: slider.value, does: onThumb ? "undecided" : "nothing" } : undefined;
  });
  slider.addEventListener("touchmove", ({ targetTouches: [{ clientX, clientY }] }) => {
    if (finger?.does !== "undecided") return;
    const [across, down] = [Math.abs(clientX - finger.x), Math.abs(clientY - finger.y)];
    if (Math.max(across, down) > SLOP) finger.does = across > down ? "slide" : "nothing";
  }, { passive: true });
  for (const type of ["touchend", "touchcancel"]) {
    slider.addEventListener(type, (event) => {
      if (finger?.does !== "slide" && event.cancelable) event.preventDefault(); // or a tap becomes a click
      finger = undefined;
    });
  }
  slider.addEventListener("input", (event) => {
    if (!finger || finger.does === "slide") return;
    slider.value = finger.value;
    event.stopImmediatePropagation();
  });
}
