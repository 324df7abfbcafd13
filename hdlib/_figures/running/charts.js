// The three charts of a running machine, each as the inside of an SVG. Only numbers go into this markup.
/* global rounded */
/* exported CHARTS, MOST_LINES */
"use strict";

/** @typedef {{width: number, height: number}} Size */

const MOST_LINES = 4; // further observed edges get their numbers, but no line

/** A few round numbers in a range. @param {number} low @param {number} high */
function ticks(low, high, smallest = 0) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 3.5));
  const step = Math.max(smallest, [1, 2, 5, 10].map((m) => m * power).filter((m) => 3.5 * m >= high - low)[0] ?? 10 * power);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

/** There is room for five characters beside an axis. @param {number} value @param {number[]} all The axis's ticks. */
const tickText = (value, all) => (value && all.some((tick) => Math.abs(tick) >= 1e4)
  ? value.toExponential(1).replace(/(\.0)?e\+/, "e").replace("-", "−") : rounded(value));

/**
 * Two axes, and the means to draw on them.
 * @param {Size} size @param {string} label Of the horizontal axis.
 * @param {number[]} xRange @param {number[]} xTicks @param {number[]} yRange @param {number[]} yTicks
 * @param {(x: number) => number} stretch
 */
function axes({ width, height }, label, xRange, xTicks, [low, high], yTicks, stretch = (x) => x) {
  const [left, right, top, bottom, from, to] = [46, width - 16, 8, height - 32, ...xRange.map(stretch)];
  /** @param {number} x */
  const across = (x) => (left + ((stretch(x) - from) / (to - from)) * (right - left)).toFixed(1);
  /** @param {number} y */
  const up = (y) => Math.max(bottom + ((y - low) / (high - low)) * (top - bottom), -9).toFixed(1);
  const frame = `<path class="hd-axis" d="M${left} ${top}V${bottom}H${right}${low < 0 ? `M${left} ${up(0)}H${right}` : ""}"/>` +
    xTicks.map((x) => `<text x="${across(x)}" y="${bottom + 14}">${tickText(x, xTicks)}</text>`).join("") +
    yTicks.map((y) => `<text class="hd-left" x="${left - 4}" y="${up(y)}">${tickText(y, yTicks)}</text>`).join("") +
    `<text x="${(left + right) / 2}" y="${height - 4}">${label}</text>`;
  /** @param {string} style @param {number[][]} points */
  const line = (style, points, steps = false) => {
    const moves = points.filter(([, y]) => !Number.isNaN(y))
      .map(([x, y], k) => (k && steps ? `H${across(x)}V${up(y)}` : `${k ? "L" : "M"}${across(x)} ${up(y)}`));
    return `<path class="hd-series ${style}" d="${moves.join("")}"/>`;
  };
  /** @param {string} style @param {number} y */
  const level = (style, y) => line(style, xRange.map((x) => [x, y]));
  return { frame, line, level };
}

/** @type {Record<string, (recording: Recording, size: Size, hiddenToo: boolean) => string>} */
const CHARTS = {
  counts(recording, size, hiddenToo) {
    const { model, spacing, trajectory: { time } } = recording;
    const samples = [...recording.samples, recording.counts()];
    const lines = model.observed.slice(0, MOST_LINES).map((_, k) => ({ k, style: `hd-colour-${k}` }));
    if (model.fuel?.length && hiddenToo) lines.unshift({ k: model.observed.length, style: "hd-fuel" });
    const all = lines.flatMap(({ k }) => samples.map((counts) => counts[k]));
    const [lowest, highest] = [Math.min(-4, ...all), Math.max(12, ...all)];
    const [end, low, high] = [Math.max(time, 1.5 * model.block), lowest - 0.04 * highest, highest - 0.04 * lowest];
    const { frame, line } = axes(size, "time (s)", [0, end], ticks(0, end), [low, high], ticks(low, high, 1));
    return frame + lines.map(({ k, style }) =>
      line(style, samples.map((counts, n) => [Math.min(n * spacing, time), counts[k]]), true)).join("");
  },

  histogram({ tallies }, size) {
    const shown = tallies.slice(0, MOST_LINES).map(({ histogram, width }) => ({ histogram, width }));
    const edges = shown.flatMap(({ histogram, width }) => histogram.flatMap(([count]) => [count - 1, count + width]));
    const [from, to] = [Math.min(-5, ...edges), Math.max(5, ...edges)];
    const high = 1.05 * Math.max(8, ...shown.flatMap(({ histogram }) => histogram.map(([, blocks]) => blocks)));
    const { frame, line } = axes(size, "net count in a block", [from, to], ticks(from, to, 1), [0, high], ticks(0, high, 1));
    return frame + shown.map(({ histogram, width }, k) => line(`hd-filled hd-colour-${k}`, [
      [from, 0], ...histogram.flatMap(([count, blocks]) => [[count - 0.5, blocks], [count + width - 0.5, 0]]),
    ], true)).join("");
  },

  estimate(recording, size, hiddenToo) {
    const { model, blocks } = recording;
    const history = blocks > 1 ? [...recording.history, { blocks, estimates: recording.estimates() }] : [];
    const latest = recording.estimates().slice(0, MOST_LINES).map((value) => 1.1 * value || 0); // these stay in view
    const [end, high] = [Math.max(blocks, 100), Math.max(1.6 * model.sigma, 0.5 / model.block, ...latest)];
    const powers = ticks(0.3, Math.log10(end), 1).map((power) => 10 ** power);
    const { frame, line, level } = axes(size, "blocks so far", [2, end], powers, [0, high], ticks(0, high), Math.log);
    return frame + (hiddenToo ? level("hd-sigma", model.sigma) : "") + model.observed.slice(0, MOST_LINES).map(({ limit }, k) =>
      (hiddenToo && limit !== undefined ? level(`hd-limit hd-colour-${k}`, limit) : "") +
      line(`hd-colour-${k}`, history.map((entry) => [entry.blocks, entry.estimates[k]]))).join("");
  },
};
