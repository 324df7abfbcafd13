// The steady state and the bounds of a machine. The method is that of hdlib/_exact, and the
// contributing page says why it does not just type in the formulas.
/* global MachineError, edgeName */
/* exported analyse */
"use strict";

/**
 * @typedef {object} Flow An edge in the steady state.
 * @property {number} tail The place of its first state in the list of states.
 * @property {number} head
 * @property {number} forward The one-way flux from tail to head.
 * @property {number} backward
 * @property {number} traffic
 * @property {boolean} observed
 *
 * @typedef {ReturnType<typeof analyse>} Analysis
 */

/** @param {number[]} values */
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** The dot product of the entries from `start` on. @param {number[]} a @param {number[]} b */
function dot(a, b, start = 0) {
  let total = 0;
  for (let i = start; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** Solve pL = 0 by Grassmann–Taksar–Heyman elimination, which never subtracts. @param {Machine} machine */
function stationary({ states, edges }) {
  const w = states.map(() => states.map(() => 0));
  for (const { ends, rates } of edges) {
    const [i, j] = ends.map((state) => states.indexOf(state));
    [w[i][j], w[j][i]] = rates;
  }
  for (let k = states.length - 1; k > 0; k--) {
    const leaving = sum(w[k].slice(0, k)); // remove state k, and reroute the jumps through it
    for (let i = 0; i < k; i++) {
      w[i][k] /= leaving;
      for (let j = 0; j < k; j++) w[i][j] += w[i][k] * w[k][j];
    }
  }
  const weights = [1];
  for (let k = 1; k < states.length; k++) weights.push(sum(weights.map((weight, i) => weight * w[i][k])));
  return weights.map((weight) => weight / sum(weights));
}

/**
 * A spanning tree that takes the edges in the order that `compare` gives.
 * `beyond` has a set for each branch: the states that it cuts off from the root.
 * `cycles` has the cycle that each other edge closes, with +1 on that chord.
 * @param {Flow[]} flows @param {number} root @param {(a: Flow, b: Flow) => number} compare
 */
function spanningTree(flows, root, compare) {
  const sorted = [...flows].sort(compare);
  const paths = new Map([[root, flows.map(() => 0)]]); // from the root, with ±1 on each edge crossed
  const branches = [];
  for (let next; (next = sorted.find(({ tail, head }) => paths.has(tail) !== paths.has(head))); ) {
    const outward = paths.has(next.tail);
    const path = [...(paths.get(outward ? next.tail : next.head) ?? [])];
    path[flows.indexOf(next)] = outward ? 1 : -1;
    paths.set(outward ? next.head : next.tail, path);
    branches.push(flows.indexOf(next));
  }
  const beyond = branches.map((e) => new Set([...paths].filter(([, path]) => path[e]).map(([state]) => state)));
  const cycles = [];
  for (const [e, chord] of flows.entries()) {
    const [out, back] = [paths.get(chord.tail) ?? [], paths.get(chord.head) ?? []];
    if (!branches.includes(e)) cycles.push({ chord, signs: out.map((sign, f) => (f === e ? 1 : sign - back[f])) });
  }
  return { beyond, cycles };
}

/**
 * Fit the target with independent columns, by Householder QR with sorted rows and pivoted columns.
 * Return the coefficients, |fit|² and |residual|².
 * @param {number[][]} columns @param {number[]} target
 */
function leastSquares(columns, target) {
  const size = target.map((_, i) => Math.max(...columns.map((column) => Math.abs(column[i]))));
  const order = [...size.keys()].sort((i, j) => size[j] - size[i]);
  const rotated = order.map((i) => target[i]);
  const left = columns.map((column, place) => {
    const scale = Math.max(...column.map(Math.abs));
    return { place, scale, entries: order.map((i) => column[i] / scale) };
  });
  const done = [];
  for (let k = 0; left.length; k++) {
    const norms = left.map(({ entries }) => dot(entries, entries, k));
    const [pivot] = left.splice(norms.indexOf(Math.max(...norms)), 1);
    const diagonal = Math.sqrt(Math.max(...norms)) * (pivot.entries[k] > 0 ? -1 : 1);
    const mirror = [...pivot.entries];
    mirror[k] -= diagonal;
    for (const entries of [rotated, ...left.map((column) => column.entries)]) {
      const factor = dot(mirror, entries, k) / (diagonal * mirror[k]);
      for (let i = k; i < entries.length; i++) entries[i] += factor * mirror[i];
    }
    pivot.entries[k] = diagonal;
    done.push(pivot);
  }
  const fit = rotated.slice(0, done.length);
  const found = { coefficients: fit.map(() => 0), fit: dot(fit, fit), residual: dot(rotated, rotated, done.length) };
  for (let k = done.length - 1; k >= 0; k--) {
    const { place, scale, entries } = done[k];
    const coefficient = fit[k] / entries[k];
    for (let i = 0; i < k; i++) fit[i] -= coefficient * entries[i];
    found.coefficients[place] = coefficient / scale;
  }
  return found;
}

/** The steady currents, and the currents that each shift of the density drives. @param {Machine} machine */
function steadyState(machine) {
  const p = stationary(machine);
  const root = p.indexOf(Math.max(...p));
  const flows = machine.edges.map((edge) => {
    const [tail, head] = edge.ends.map((state) => machine.states.indexOf(state));
    const [forward, backward] = [p[tail] * edge.rates[0], p[head] * edge.rates[1]];
    if (!(Math.min(forward, backward) > 1e-100)) {
      throw new MachineError(`The rates are too far apart: the flux on ${edgeName(edge)} is below 1e-100.`);
    }
    return { tail, head, forward, backward, traffic: forward + backward, observed: edge.observed };
  });
  // On a fast edge the two fluxes cancel to rounding error. So subtract only on the slowest edge of
  // each cycle, and let conservation of probability give the other currents.
  const { beyond, cycles } = spanningTree(flows, root, (a, b) => b.traffic - a.traffic);
  const turns = cycles.map(({ chord: { forward, backward, traffic } }) =>
    Math.abs(forward - backward) < 1e-14 * traffic ? 0 : forward - backward);
  const current = flows.map((_, e) => sum(cycles.map(({ signs }, k) => signs[e] * turns[k])));
  // Each shift raises the density beyond one branch in proportion to p, and renormalises.
  const driven = beyond.map((raised) => {
    const [inside, outside] = [true, false].map((side) => sum(p.filter((_, i) => raised.has(i) === side)));
    return flows.map(({ tail, head, forward, backward }, e) => {
      if (raised.has(tail) === raised.has(head)) return current[e] * (raised.has(tail) ? outside : -inside);
      return (raised.has(tail) ? forward : -backward) - current[e] * inside;
    });
  });
  return { p, flows, root, current, driven };
}

/** Everything that the page shows. The results have the names that hdlib gives them. @param {Machine} machine */
function analyse(machine) {
  const { p, flows, root, current, driven } = steadyState(machine);
  /** @param {number[]} values One for each edge. */
  const whiten = (values) => values.map((value, e) => value / Math.sqrt(flows[e].traffic));
  /** @param {number[]} values One for each edge. */
  const sumOver = (values, observed = true) => sum(values.filter((_, e) => flows[e].observed === observed));

  const dissipation = flows.map(({ forward, backward }, e) =>
    Math.abs(current[e]) * Math.log1p(Math.abs(current[e]) / Math.min(forward, backward)));
  const pseudo = flows.map(({ traffic }, e) => 2 * current[e] * (current[e] / traffic));
  const remainders = dissipation.map((value, e) => Math.max(value - pseudo[e], 0));

  // In a tree with as many hidden edges as possible, the hidden chords close the hidden cycles.
  const tree = spanningTree(flows, root, (a, b) => Number(a.observed) - Number(b.observed) || b.traffic - a.traffic);
  const hidden = tree.cycles.filter(({ chord }) => !chord.observed).map(({ signs }) => signs);
  const seen = flows.some(({ observed }, e) => observed && current[e]);
  const all = leastSquares(driven.map(whiten), whiten(current));
  const least = leastSquares([...hidden, ...driven].map(whiten), whiten(current));
  const completion = current.map((K, e) => (seen ? K - sum(hidden.map((signs, k) => signs[e] * least.coefficients[k])) : 0));

  const onHiddenCycle = flows.map((_, e) => hidden.some((signs) => signs[e]));
  const missed = (/** @type {number} */ e) => onHiddenCycle[e] && Math.abs(completion[e]) < Math.abs(current[e]) / 2;

  const term = seen ? 2 * least.residual : 0;
  const [edgeSum, hybrid] = [sumOver(dissipation), term + sumOver(remainders)];
  return {
    /** @type {Record<string, number>} */
    results: {
      entropy_production: sum(dissipation),
      pseudo_entropy_production: sum(pseudo),
      covariance_term_all_edges: 2 * all.residual,
      covariance_term: term,
      hybrid,
      edge_sum: edgeSum,
      operational: Math.max(edgeSum, hybrid),
      screening_fraction: all.fit / (all.fit + all.residual || 1),
    },
    // These three add up to σ minus the hybrid bound.
    losses: { screening: 2 * all.fit, remainders: sumOver(remainders, false), cycles: 2 * all.residual - term },
    // The dissipation of the edges on hidden cycles, where the completion has less than half of the current.
    unseen: sum(dissipation.filter((_, e) => missed(e))),
    density: p,
    jumpRate: sum(flows.map(({ traffic }) => traffic)),
    current,
    completion,
    hiddenCycles: hidden.length,
    onHiddenCycle,
  };
}
