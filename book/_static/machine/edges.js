// The list of edges, with a slider and a box for each rate.
/* global edgeName, part, copyOf, setText, rounded, scaleFor, drawScale, guardAgainstScrolling */
/* exported EdgeList */
"use strict";

/**
 * @typedef {object} EdgeActions What the reader does to edge `e`. `way` is 0 for its first rate, and 1 for the rate back.
 * @property {(e: number) => void} toggle
 * @property {(e: number) => void} remove
 * @property {(e: number) => void} point At no edge, if it is -1.
 * @property {(e: number, way: number, text: string) => string} type Returns why it was refused, if it was.
 * @property {(e: number, way: number, rate: number) => void} drag
 * @property {(repeated: boolean) => void} drop The end of a drag, or one step of a key.
 */

/** The slider and the box of one rate. */
class RateControl {
  rate = NaN;

  /** @param {Element} element @param {Edge} edge @param {number} e @param {number} way @param {EdgeActions} actions */
  constructor(element, { ends }, e, way, actions) {
    const [from, to] = [ends[way], ends[1 - way]];
    const slider = (this.slider = part(element, "[type=range]", HTMLInputElement));
    const box = (this.box = part(element, "[type=text]", HTMLInputElement));
    const name = part(element, "span", HTMLElement);
    name.textContent = name.title = `${from} → ${to}`;
    slider.ariaLabel = box.ariaLabel = `Rate from ${from} to ${to}`;

    let held = false;
    guardAgainstScrolling(slider);
    slider.oninput = () => actions.drag(e, way, Number((10 ** slider.valueAsNumber).toPrecision(2)));
    slider.onkeydown = ({ repeat }) => { held = repeat; };
    slider.onchange = () => actions.drop(held);
    // A drag that ends where it began has no change event, but the rate has been rounded.
    slider.onpointerup = slider.ontouchcancel = () => actions.drop((held = false));
    box.onchange = () => {
      const refusal = actions.type(e, way, box.value);
      if (refusal) [box.ariaInvalid, box.title] = ["true", refusal];
      else this.write();
    };
    box.onkeydown = ({ key }) => { if (key === "Escape") this.write(); };
  }

  /** Put the rate in the box, in place of whatever was typed. */
  write() {
    this.box.value = this.slider.ariaValueText = String(this.rate).length > 8 ? rounded(this.rate, 4) : String(this.rate);
    for (const name of ["aria-invalid", "title"]) this.box.removeAttribute(name);
  }

  /** @param {number} rate @param {Scale} scale */
  show(rate, { low, high }) {
    const { slider } = this;
    if (slider.min !== String(low) || slider.max !== String(high)) [slider.min, slider.max] = [String(low), String(high)];
    if (Math.abs(slider.valueAsNumber - Math.log10(rate)) > Number(slider.step) / 2) slider.valueAsNumber = Math.log10(rate);
    if (rate === this.rate) return; // refused text stays, for the reader to mend
    this.rate = rate;
    this.write();
  }
}

class EdgeList {
  /** @type {ReturnType<EdgeList["addRow"]>[]} */
  rows = [];
  scale = scaleFor([]);
  rates = ""; // as last shown

  /** @param {Element} root @param {EdgeActions} actions */
  constructor(root, actions) {
    this.element = part(root, ".hd-edges", HTMLElement);
    this.ruler = part(root, ".hd-ruler", HTMLElement);
    this.kind = part(root, ".hd-heading .hd-kind", HTMLElement);
    this.actions = actions;
    for (const type of ["pointerleave", "focusout"]) this.element.addEventListener(type, () => actions.point(-1));
  }

  /** @param {Edge} edge @param {number} e */
  addRow(edge, e) {
    const element = this.element.appendChild(part(copyOf("edge"), "div", HTMLElement));
    const tick = part(element, "[type=checkbox]", HTMLInputElement);
    const remove = part(element, "button", HTMLButtonElement);
    part(element, "label span", HTMLElement).textContent = element.ariaLabel = edgeName(edge);
    tick.ariaLabel = `Observe ${edgeName(edge)}`;
    tick.onchange = () => this.actions.toggle(e);
    remove.title = remove.ariaLabel = `Remove the edge ${edgeName(edge)}`;
    remove.onclick = () => {
      this.actions.remove(e);
      this.rows[Math.min(e, this.rows.length - 1)].remove.focus();
    };
    for (const type of ["pointerenter", "focusin"]) element.addEventListener(type, () => this.actions.point(e));
    const rates = [...element.querySelectorAll(".hd-rate")].map((rate, way) => new RateControl(rate, edge, e, way, this.actions));
    const [kind, current] = [".hd-kind", "[data-value]"].map((selector) => part(element, selector, HTMLElement));
    return { element, tick, remove, rates, kind, current };
  }

  /** @param {Edge[]} edges */
  rebuild(edges) {
    for (const input of this.element.querySelectorAll("input")) input.onchange = null; // removing a box would submit it
    this.element.replaceChildren();
    this.rows = edges.map((edge, e) => this.addRow(edge, e));
  }

  discardTyping() {
    for (const { rates } of this.rows) for (const control of rates) control.write();
  }

  /**
   * @param {Edge[]} edges @param {Analysis} found @param {"current" | "completion"} kind
   * @param {number} [dragging] The edge whose slider is being dragged. Rows far from it are out of sight, and can wait.
   */
  show(edges, found, kind, dragging) {
    const rates = edges.flatMap((edge) => edge.rates);
    if (dragging === undefined && String(rates) !== this.rates) { // a slider never moves the scale
      this.scale = scaleFor(rates);
      drawScale(this.ruler, this.scale);
    }
    this.rates = String(rates);
    const negligible = 1e-9 * Math.max(...found.current.map(Math.abs));
    setText(this.kind, kind);
    edges.forEach(({ rates, observed }, e) => {
      if (Math.abs(e - (dragging ?? e)) > 11) return;
      const [row, current] = [this.rows[e], found[kind][e]];
      row.tick.checked = observed;
      row.rates.forEach((control, way) => control.show(rates[way], this.scale));
      setText(row.kind, kind);
      row.current.dataset.value = String(current);
      setText(row.current, current && Math.abs(current) < negligible ? "≈ 0" : rounded(current));
    });
  }

  /** @param {number} e */
  point(e) {
    this.rows.forEach(({ element }, k) => element.classList.toggle("hd-pointed", k === e));
  }
}
