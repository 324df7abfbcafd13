// A machine, what makes one valid, and its two written forms: the link and the lines of Python.
// The link is a stored format. book/machine.md describes it, and old links must keep working.
/* exported MachineError, readLink, writeLink, mendLink, readName, readTypedRate, checkMachine, edgeName, asPython */
"use strict";

/**
 * @typedef {object} Edge
 * @property {string[]} ends Its two states.
 * @property {number[]} rates From the first state to the second, and back.
 * @property {boolean} observed
 *
 * @typedef {{states: string[], edges: Edge[]}} Machine
 */

const MAX_STATES = 12;
const MAX_NAME = 32;
const MAX_LINK = 20000;
const MAX_RATE = 1e30;
const MIN_RATE = 1e-30;

/** A fault in what the reader gave us. Its message is for the reader. */
class MachineError extends Error {
  /** @param {string} message @param {string} [advice] The name of a template that says what to do. */
  constructor(message, advice) {
    super(message);
    this.advice = advice;
  }
}

/** @param {string} text */
const inQuotes = (text) => `“${text.length > 40 ? `${text.slice(0, 40)}…` : text}”`;

/** @param {Edge} edge */
const edgeName = (edge) => edge.ends.join("–");

/** @param {string} text @param {string} from @param {string} to */
function readRate(text, from, to) {
  const subject = `The rate ${from} → ${to} is ${inQuotes(text)}`;
  const parts = /^([+−-]?)(\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.exec(text.trim());
  if (!parts) throw new MachineError(`${subject}, which is not a number such as 2, 0.5 or 3e-4.`);
  if (/[−-]/.test(parts[1]) || !/[1-9]/.test(parts[2])) {
    throw new MachineError(`${subject}, but it must be positive: every jump needs its reverse.`);
  }
  const rate = Number(text);
  if (rate < MIN_RATE || rate > MAX_RATE) throw new MachineError(`${subject}; the limits are 1e-30 and 1e30.`);
  return rate;
}

/**
 * A rate in a box may have a decimal comma, unless that could also separate thousands.
 * @param {string} text @param {string} from @param {string} to
 */
function readTypedRate(text, from, to) {
  if (/^\s*\+?[1-9]\d{0,2},\d{3}(?!\d|[.,])/.test(text)) {
    const [small, large] = [".", ""].map((mark) => readRate(text.replace(",", mark), from, to));
    throw new MachineError(`The rate ${from} → ${to} is ${inQuotes(text)}, which could be ${small} or ${large}. Type one of those.`);
  }
  const plain = /^[^.,]*,\d[^.,]*$/.test(text) ? text.replace(",", ".") : text;
  return readRate(plain.replace(/e−/i, "e-"), from, to);
}

/** @param {string} text */
function readName(text) {
  const name = text.trim();
  if (/^[\p{L}\p{N}_]+$/u.test(name) && name.length <= MAX_NAME) return name;
  throw new MachineError(`The name ${inQuotes(name)} must be 1 to ${MAX_NAME} letters, digits or _.`);
}

/** @param {string} text One edge of a link, such as A-B=2,1,observed. @returns {Edge} */
function readEdge(text) {
  const parts = /^([^=-]*)-([^=-]*)=([^,]*),([^,]*)(?:,(.*))?$/.exec(text);
  if (!parts) throw new MachineError(`The link has ${inQuotes(text)} where an edge such as A-B=2,1 should be.`);
  const [from, to, forward, backward, flag] = parts.slice(1).map((part) => part?.trim());
  const ends = [from, to].map(readName);
  if (flag !== undefined && flag !== "observed") {
    throw new MachineError(`Only “observed” may follow the two rates of ${from}–${to}, not ${inQuotes(flag)}.`);
  }
  const rates = [readRate(forward, from, to), readRate(backward, to, from)];
  return { ends, rates, observed: flag === "observed" };
}

/**
 * Undo what mail, chat and word processors do to a link. Nothing that is replaced can stand in a good link,
 * except for a last point, as in "2.", which changes no rate. An ellipsis stays, for it means that a part is missing.
 * @param {string} link What follows the # in the address.
 */
function mendLink(link) {
  let text = link;
  try {
    for (let round = 0; round < 3; round++) text = decodeURIComponent(text); // it may have been encoded again
  } catch {
    throw new MachineError("The link is damaged: it has a % that stands for no character.");
  }
  if (text.length > MAX_LINK) throw new MachineError("The link is too long: the limit is 20,000 characters.");
  return text
    .replace(/&(amp;)+/gi, "&")
    .replace(/[‐-―−]/g, "-")
    .replace(/,\s*observed/gi, ",observed")
    .trim()
    .replace(/(&gt;|[.,;:!?)\]>"'”’»]){1,6}$/, (marks) => (marks.includes("..") ? marks : ""));
}

/** @param {string} text A link with no % codes. @returns {Machine} */
function readLink(text) {
  const edges = text.split("&").filter((part) => part.trim()).map(readEdge);
  return checkMachine({ states: [...new Set(edges.flatMap((edge) => edge.ends))], edges });
}

/** Return the machine if it has a single steady state and is small enough. @param {Machine} machine */
function checkMachine(machine) {
  const { states, edges } = machine;
  if (!edges.length) throw new MachineError("A machine needs at least one edge.");
  if (states.length > MAX_STATES) {
    throw new MachineError(`That makes ${states.length} states, and the limit here is ${MAX_STATES}.`);
  }
  const pairs = new Set();
  for (const edge of edges) {
    const pair = [...edge.ends].sort().join();
    if (edge.ends[0] === edge.ends[1]) throw new MachineError(`The edge ${edgeName(edge)} joins a state to itself.`);
    if (pairs.has(pair)) {
      throw new MachineError(`There is already an edge ${edgeName(edge)}; two states can share only one.`, "second-edge");
    }
    pairs.add(pair);
  }
  const reached = new Set([states[0]]);
  for (const state of reached) {
    for (const { ends } of edges) if (ends.includes(state)) reached.add(ends[0]).add(ends[1]);
  }
  const cutOff = states.find((state) => !reached.has(state));
  if (cutOff) {
    throw new MachineError(
      `That network is disconnected: no path joins ${states[0]} to ${cutOff}, so it has no single steady state.`,
    );
  }
  return machine;
}

/** @param {Machine} machine */
function writeLink({ edges }) {
  const written = edges.map(({ ends, rates, observed }) => `${ends.join("-")}=${rates}${observed ? ",observed" : ""}`);
  return written.join("&");
}

/** @param {Machine} machine */
function asPython({ edges }) {
  /** @param {string[]} ends */
  const pair = ([from, to]) => `("${from}", "${to}")`;
  return [
    "import hdlib as hd\n",
    "net = hd.Network({",
    ...edges.map(({ ends: [i, j], rates }) => `    ${pair([i, j])}: ${rates[0]}, ${pair([j, i])}: ${rates[1]},`),
    "})",
    `observed = [${edges.filter((edge) => edge.observed).map((edge) => pair(edge.ends)).join(", ")}]\n`,
    'print("dissipation", net.entropy_production)',
    'print("screening fraction", hd.screening_fraction(net))',
    "print(hd.bounds(net, observed))\n",
  ].join("\n");
}
