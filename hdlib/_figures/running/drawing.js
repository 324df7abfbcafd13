// The drawing of a network: edges, arrows, states, density and the token. style.css has the colours.
/* exported NetworkDrawing, part, setText, rounded */
"use strict";

/**
 * @typedef {{x: number, y: number}} Point
 * @typedef {{from: Point, via: Point, to: Point}} Curve A parabola, or a straight line if `via` is half way.
 */

const STATE_RADIUS = 13; // in the units of the picture's viewBox

/**
 * The element that the page must have.
 * @template {Element} T
 * @param {ParentNode} parent @param {string} selector @param {new () => T} kind
 */
function part(parent, selector, kind) {
  const found = parent.querySelector(selector);
  if (found instanceof kind) return found;
  throw new TypeError(`the page has no ${selector}`);
}

/** Leave unchanged text alone, or it is laid out again. @param {Element} element @param {string} text */
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @param {number} value */
function rounded(value, digits = 3) {
  const short = Number(value.toPrecision(digits));
  const plain = !short || (Math.abs(short) >= 1e-3 && Math.abs(short) < 1e6);
  return (plain ? String(short) : short.toExponential().replace("e+", "e")).replace(/^-/, "−");
}

/** @param {Element} shape @param {Record<string, string | number>} attributes */
function setShape(shape, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (shape.getAttribute(name) !== String(value)) shape.setAttribute(name, String(value));
  }
}

/** @param {Element} parent @param {string} tag @param {Record<string, string | number>} attributes */
function addShape(parent, tag, attributes = {}) {
  const shape = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  setShape(shape, attributes);
  return shape;
}

/** @param {Point} a @param {Point} b */
const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

/** @param {Curve} curve @param {number} t From 0 to 1. */
function along({ from, via, to }, t) {
  const [a, b, c] = [(1 - t) ** 2, 2 * t * (1 - t), t ** 2];
  return { x: a * from.x + b * via.x + c * to.x, y: a * from.y + b * via.y + c * to.y };
}

/** To within a fortieth of its length. @param {Point} point @param {Curve} curve */
const distanceToCurve = (point, curve) =>
  Math.min(...Array.from({ length: 21 }, (_, k) => distance(point, along(curve, k / 20))));

/** Scale the places to fill the picture. @param {number[][]} places @param {DOMRect} box */
function fit(places, box) {
  const [xs, ys] = [0, 1].map((axis) => places.map((place) => place[axis]));
  const [left, right, low, high] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const scale = Math.min((box.width - 76) / (right - left), (box.height - 60) / (high - low));
  return places.map(([x, y]) => ({
    x: box.x + box.width / 2 + scale * (x - (left + right) / 2),
    y: box.y + box.height / 2 - scale * (y - (low + high) / 2),
  }));
}

class NetworkDrawing {
  /** @type {{shape: Element, place: string}[] | undefined} Made when they are first shown. */
  arrows;

  /**
   * @param {SVGSVGElement} picture
   * @param {Pick<Model, "states" | "places"> & {edges: {ends: number[], label?: string}[], enclosed?: number[]}} graph
   */
  constructor(picture, { states, places, edges, enclosed = [] }) {
    picture.replaceChildren();
    picture.classList.toggle("hd-crowded", edges.length > 20);
    const points = (this.points = fit(places, picture.viewBox.baseVal));
    this.discs = points.map(({ x, y }) => addShape(picture, "circle", { class: "hd-density", cx: x, cy: y }));
    this.curves = edges.map(({ ends }) => { // an edge bends round any state in its way
      const [from, to] = ends.map((i) => points[i]);
      const inWay = points.some((p, i) => !ends.includes(i) && distance(from, p) + distance(p, to) < 1.001 * distance(from, to));
      const bend = inWay ? 0.3 : 0;
      return { from, to, via: { x: (from.x + to.x) / 2 + bend * (to.y - from.y), y: (from.y + to.y) / 2 - bend * (to.x - from.x) } };
    });
    this.edges = this.curves.map(({ from, via, to }, e) => {
      const group = addShape(picture, "g", { class: "hd-edge", "data-edge": edges[e].ends.map((i) => states[i]).join("-") });
      const d = `M${from.x} ${from.y}Q${via.x} ${via.y} ${to.x} ${to.y}`;
      for (const name of ["hd-shade", "hd-line"]) addShape(group, "path", { class: name, d });
      const middle = along(this.curves[e], 0.5);
      if (edges[e].label) addShape(group, "text", middle).textContent = edges[e].label;
      return group;
    });
    if (enclosed.length) { // one circle round these states covers the edges that lead to them
      const middle = (/** @type {"x" | "y"} */ axis) => enclosed.reduce((total, i) => total + points[i][axis], 0) / enclosed.length;
      const centre = { x: middle("x"), y: middle("y") };
      const r = Math.max(...enclosed.map((i) => distance(centre, points[i]))) + STATE_RADIUS + 6;
      addShape(picture, "circle", { class: "hd-enclosure", cx: centre.x, cy: centre.y, r });
      picture.append(...enclosed.map((i) => this.discs[i]), ...this.edges.filter((_, e) => edges[e].ends.every((i) => enclosed.includes(i))));
    }
    const [boxes, token, names] = ["g", "circle", "g"].map((tag) => addShape(picture, tag));
    this.token = token;
    setShape(token, { class: "hd-token", visibility: "hidden", r: STATE_RADIUS - 2 });
    this.states = states.map((name, i) => {
      const [letters, room, { x, y }] = [[...name], states.length > 8 ? 6 : 10, points[i]];
      if (letters.length > room) letters.splice(room - 3, letters.length - room + 1, "…");
      const long = letters.length > 2;
      const [width, height] = long ? [6.6 * letters.length + 10, 22] : [2 * STATE_RADIUS, 2 * STATE_RADIUS];
      const [box, text] = [boxes, names].map((layer) => addShape(layer, "g", { class: long ? "hd-state hd-long" : "hd-state" }));
      addShape(box, "title").textContent = name;
      addShape(box, "rect", { x: x - width / 2, y: y - height / 2, width, height, rx: height / 2 });
      addShape(text, "text", long ? { x, y, textLength: width - 10 } : { x, y }).textContent = letters.join("");
      return [box, text];
    });
    this.ends = edges.map(({ ends }) => ends);
  }

  /** @param {boolean[]} observed For each edge. */
  observe(observed) {
    this.edges.forEach((group, e) => group.classList.toggle("hd-observed", observed[e]));
    const seen = this.ends.filter((_, e) => observed[e]).flat();
    this.states.forEach((shapes, i) => shapes.forEach((shape) => shape.classList.toggle("hd-unseen", !seen.includes(i))));
  }

  /** The grey area round each state is proportional to its share of the time. @param {ArrayLike<number>} density */
  showDensity(density) {
    this.discs.forEach((disc, i) => {
      setShape(disc, { r: Math.sqrt(STATE_RADIUS ** 2 + 900 * density[i]).toFixed(1), "data-value": density[i] });
    });
  }

  /** An arrow's area is proportional to its current, however small. @param {number[]} shares From -1 to 1, for each edge. */
  showArrows(shares) {
    const largest = this.points.length > 8 ? 10 : 12;
    (this.arrows ??= this.addArrows()).forEach(({ shape, place }, e) => {
      const size = Math.sign(shares[e]) * largest * Math.sqrt(Math.abs(shares[e]));
      setShape(shape, { transform: `${place} scale(${size.toPrecision(2)})` });
    });
  }

  /** Each arrow gets the place on its edge that is clearest of the states, the labels and the other edges. */
  addArrows() {
    const labelled = this.curves.filter((_, e) => this.edges[e].querySelector("text"));
    const taken = [...this.points, ...labelled.map((curve) => along(curve, 0.5))];
    return this.curves.map((curve, e) => {
      const stops = [0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74];
      const clearance = stops.map((t) => along(curve, t)).map((spot) => Math.min(
        18,
        ...taken.map((other) => distance(spot, other) / 2),
        ...this.curves.filter((other) => other !== curve).map((other) => distanceToCurve(spot, other) + 4),
      ));
      const t = stops[clearance.indexOf(Math.max(...clearance))];
      const [spot, ahead] = [along(curve, t), along(curve, t + 0.01)];
      const degrees = (Math.atan2(ahead.y - spot.y, ahead.x - spot.x) * 180) / Math.PI;
      taken.push(spot);
      const shape = addShape(this.edges[e], "path", { class: "hd-arrow", d: "M1 0 L-1 0.8 L-0.55 0 L-1 -0.8 Z" });
      return { shape, place: `translate(${spot.x} ${spot.y}) rotate(${degrees})` };
    });
  }

  /** @param {Point | null} point Where the token is, if it can be seen. */
  showToken(point) {
    setShape(this.token, point ? { visibility: "visible", cx: point.x, cy: point.y } : { visibility: "hidden" });
  }

  /** A point part of the way through a jump. @param {{edge: number, sign: number}} jump @param {number} progress */
  during({ edge, sign }, progress) {
    return along(this.curves[edge], sign > 0 ? progress : 1 - progress);
  }

  /** The place in the list of the edge that is within reach of a point, or -1. @param {Point} point */
  nearestEdge(point) {
    const distances = this.curves.map((curve) => distanceToCurve(point, curve));
    return distances.indexOf(Math.min(22, ...distances));
  }
}
