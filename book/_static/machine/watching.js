// The reader's machine, run by the player of hdlib/_figures/running.
/* global Player, edgeName, makeRoom, part */
/* exported watching */
"use strict";

const JUMPS_IN_BLOCK = 50; // as in hdlib/_figures/running/model.py

const watching = {
  /** @type {Player | undefined} */
  player: undefined,
  /** @type {Model | undefined} */
  model: undefined,

  /** The page calls this when it reaches the player's markup, which is below the machine. */
  start() {
    this.player = new Player(part(document, "#hd-running", HTMLElement));
    this.load();
  },

  /** Begin a new record, unless the machine is the one that is running. @param {Machine} machine @param {Graph} graph @param {Analysis} found */
  follow({ edges }, graph, found) {
    const model = {
      ...graph,
      stationary: found.density,
      edges: graph.edges.map((edge, e) => ({ ...edge, rates: edges[e].rates })),
      observed: edges.flatMap((edge, e) => (edge.observed ? [{ name: graph.edges[e].label || edgeName(edge), edge: e, sign: 1 }] : [])),
      sigma: found.results.entropy_production,
      block: Number((JUMPS_IN_BLOCK / found.jumpRate).toPrecision(1)),
    };
    if (JSON.stringify(model) === JSON.stringify(this.model)) return;
    this.model = model;
    this.load();
  },

  load() {
    if (!this.player || !this.model) return;
    makeRoom(part(this.player.root, ".hd-net", SVGSVGElement), this.model.states);
    this.player.load(this.model);
  },
};
