// Where the states stand in the pictures.
/* exported arrange */
"use strict";

/**
 * @typedef {object} Plan How the book draws one of its machines. book/_ext/book_machine.py writes these.
 * @property {Record<string, number[]>} places Each state's x and y.
 * @property {[string[], string][]} edges The ends of each, and its label.
 * @property {string[]} enclosed The states that the book draws inside one circle.
 *
 * @typedef {ReturnType<typeof arrange>} Graph
 */

/** The states go round a circle by name, unless fewer edges cross in the order of the link. @param {Machine} machine */
function roundTheCircle({ states, edges }) {
  /** @param {string[]} order */
  const crossings = (order) => {
    const spans = edges.map(({ ends }) => ends.map((state) => order.indexOf(state)).sort((i, j) => i - j));
    return spans.flatMap(([a, b]) => spans.filter(([c, d]) => a < c && c < b && b < d)).length;
  };
  const byName = [...states].sort(new Intl.Collator("en", { numeric: true }).compare);
  return crossings(states) < crossings(byName) ? states : byName;
}

/**
 * What a NetworkDrawing needs. One of the book's machines keeps its plan when it gains edges, or loses some.
 * @param {Machine} machine @param {Plan[]} plans
 */
function arrange(machine, plans) {
  const { states, edges } = machine;
  /** @param {string[]} names */
  const key = (names) => [...names].sort().join();
  /** @param {Plan} plan */
  const shared = (plan) => plan.edges.filter(([ends]) => edges.some((edge) => key(edge.ends) === key(ends))).length;
  const plan = plans.find((plan) =>
    key(Object.keys(plan.places)) === key(states) && shared(plan) === Math.min(plan.edges.length, edges.length));
  const labels = new Map(plan && shared(plan) === plan.edges.length ? plan.edges.map(([ends, label]) => [key(ends), label]) : []);
  const order = roundTheCircle(machine);
  return {
    states,
    places: states.map((state) => {
      const angle = (2 * Math.PI * order.indexOf(state)) / order.length + (order.length === 2 ? -Math.PI / 2 : 0);
      return plan?.places[state] ?? [Math.sin(angle), Math.cos(angle)];
    }),
    edges: edges.map(({ ends }) => ({ ends: ends.map((state) => states.indexOf(state)), label: labels.get(key(ends)) })),
    enclosed: (plan?.enclosed ?? []).map((state) => states.indexOf(state)),
  };
}
