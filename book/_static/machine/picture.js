// The picture of the network, with its key. hdlib/_figures/running/drawing.js does the drawing.
/* global NetworkDrawing, edgeName, part, setText */
/* exported Picture, makeRoom */
"use strict";

/** Many states or long names need more room, and are then drawn smaller. @param {SVGSVGElement} svg @param {string[]} states */
function makeRoom(svg, states) {
  const crowded = states.length > 8 || (states.length > 3 && states.some((name) => name.length > 4));
  svg.setAttribute("viewBox", crowded ? "0 0 300 276" : "0 0 256 220");
}

class Picture {
  /** @type {NetworkDrawing | undefined} */
  drawing;

  /** @param {Element} panel @param {Pick<EdgeActions, "toggle" | "point">} actions */
  constructor(panel, { toggle, point }) {
    this.svg = part(panel, "svg", SVGSVGElement);
    this.cycles = part(panel, ".hd-cycles", HTMLElement);
    this.svg.onpointermove = (event) => point(this.edgeAt(event));
    this.svg.onpointerleave = () => point(-1);
    this.svg.onclick = (event) => {
      const e = this.edgeAt(event);
      if (e >= 0) toggle(e);
    };
  }

  /** The place in the list of the edge that the pointer is on, or -1. @param {MouseEvent} event */
  edgeAt({ target, clientX, clientY }) {
    if (target instanceof Element && target.closest(".hd-state")) return -1;
    return this.drawing?.nearestEdge(new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM()?.inverse())) ?? -1;
  }

  /** @param {Graph} graph */
  rebuild(graph) {
    makeRoom(this.svg, graph.states);
    this.drawing = new NetworkDrawing(this.svg, graph);
  }

  /** @param {Machine} machine @param {Analysis} found @param {number[]} arrows */
  show({ states, edges }, found, arrows) {
    const largest = Math.max(...[...found.current, ...found.completion].map(Math.abs)) || 1; // the same for both kinds of arrow
    this.drawing?.showArrows(arrows.map((current) => current / largest));
    this.drawing?.showDensity(found.density);
    this.drawing?.observe(edges.map(({ observed }) => observed));
    this.drawing?.edges.forEach((group, e) => group.classList.toggle("hd-hidden-cycle", found.onHiddenCycle[e]));
    const count = found.hiddenCycles;
    this.cycles.classList.toggle("hd-none", !count);
    setText(this.cycles, `${count || "no"} hidden cycle${count > 1 ? "s" : ""}`);
    /** @param {Edge[]} some */
    const list = (some) => some.map(edgeName).join(", ") || "none";
    this.svg.setAttribute("aria-label", `A network of ${states.length} states. ` +
      `Observed edges: ${list(edges.filter((edge) => edge.observed))}. ` +
      `Edges on a hidden cycle: ${list(edges.filter((_, e) => found.onHiddenCycle[e]))}.`);
  }

  /** @param {number} e */
  point(e) {
    this.svg.classList.toggle("hd-pointing", e >= 0);
    this.drawing?.edges.forEach((group, k) => group.classList.toggle("hd-pointed", k === e));
  }
}
