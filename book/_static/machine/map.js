// The map of the bounds, and the words below it.
/* global part, setText, rounded */
/* exported drawMap, explain, copyOf */
"use strict";

/** One of the templates in book/_ext/machine.html. @param {string} name */
const copyOf = (name) =>
  document.importNode(part(document, `template[data-name="${name}"]`, HTMLTemplateElement).content, true);

/** @param {number} share */
const percent = (share) => `${Number((100 * share).toFixed(1))}%`;

/**
 * Fill in each result. Give each bar its length, and the gap to the bar that it is compared with.
 * @param {Element} root @param {Analysis} found
 */
function drawMap(root, { results }) {
  /** @param {string | undefined} name */
  const share = (name = "") => results[name] / (results.entropy_production || 1);
  for (const output of root.querySelectorAll("output")) {
    const value = results[output.name];
    const noise = output.name === "screening_fraction" ? value < 1e-12 : share(output.name) < 1e-12;
    output.dataset.value = String(value);
    setText(output, rounded(noise ? 0 : value));
  }
  for (const row of root.querySelectorAll("li")) {
    const [own, other] = [share(part(row, "output", HTMLOutputElement).name), share(row.dataset.against)];
    setText(part(row, ".hd-share", HTMLElement), results.entropy_production ? percent(own) : "");
    part(row, ".hd-bar", HTMLElement).style.width = `${100 * own}%`;
    const gap = { left: `${100 * Math.min(own, other)}%`, width: `${100 * Math.abs(own - other)}%` };
    Object.assign(part(row, ".hd-gap", HTMLElement).style, gap);
  }
  setText(part(root, ".hd-total", HTMLElement), rounded(results.entropy_production));
  setText(part(root, ".hd-summary .hd-proved", HTMLElement), results.entropy_production ? percent(share("operational")) : "–");
}

/**
 * The name of the largest loss, and its size. The map takes off the remainders and screening first, and so may
 * leave little for a hidden cycle that is most of the machine, as chapter 4's wheel is. That case has its own name.
 * @param {Analysis} found @returns {[string, number]}
 */
function largestLoss({ results, losses, unseen }) {
  const mostlyUnseen = unseen > (results.entropy_production - results.hybrid) / 2;
  if (mostlyUnseen && losses.cycles < unseen / 2) return ["unseen", unseen];
  return Object.entries(losses).sort((a, b) => b[1] - a[1])[0];
}

/**
 * Say what is proved, and which loss is the largest.
 * @param {Element} status @param {Machine} machine @param {Analysis} found
 */
function explain(status, { states, edges }, found) {
  const { results } = found;
  const sigma = results.entropy_production;
  const [loss, lost] = largestLoss(found);
  const winner = results.edge_sum > results.hybrid + 1e-9 * sigma ? "edge-sum" : "hybrid";
  let sentences = [results.operational > 1e-12 * sigma ? winner : "no-current", lost < 5e-4 * sigma ? "no-loss" : loss];
  if (!edges.some((edge) => edge.observed)) sentences[0] = "unobserved";
  if (!sigma) sentences = [edges.length < states.length ? "tree" : "equilibrium"];
  const words = document.createElement("span");
  words.append(...sentences.flatMap((name) => [copyOf(name), " "]));
  words.querySelector(".hd-proved")?.append(percent(results.operational / sigma));
  words.querySelector(".hd-loss")?.append(percent(lost / sigma));
  if (words.textContent !== status.textContent) status.replaceChildren(words); // or it would be read out again
}
