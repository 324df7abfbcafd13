// A trajectory by Gillespie's method, and what an observer makes of it. No trajectory is stored.
/* exported Recording */
"use strict";

/**
 * @typedef {object} Model A machine, as model.py describes it.
 * @property {string[]} states
 * @property {number[][]} places Each state's x and y, in any unit, with y upwards.
 * @property {number[]} stationary
 * @property {{ends: number[], rates: number[], label?: string}[]} edges Rates are from the first end to the second, and back.
 * @property {{name: string, edge: number, sign: number, limit?: number}[]} observed An estimate tends to its `limit`.
 * @property {{edge: number, sign: number}[]} [fuel] The jumps that burn one molecule of fuel.
 * @property {number} sigma
 * @property {number} block The length of a block, in seconds.
 */

const MOST_JUMPS = 1e5; // in one frame, however fast the states that the machine is in
const MOST_SAMPLES = 400; // of the counts; then every other one is dropped
const BINS = 128;

class Trajectory {
  /** It starts in the steady state. @param {Model} model */
  constructor({ stationary, edges }) {
    /** @type {{rate: number, to: number, edge: number, sign: number}[][]} */
    this.exits = stationary.map(() => []);
    edges.forEach(({ ends: [i, j], rates }, edge) => {
      this.exits[i].push({ rate: rates[0], to: j, edge, sign: 1 });
      this.exits[j].push({ rate: rates[1], to: i, edge, sign: -1 });
    });
    this.escape = Float64Array.from(this.exits, (exits) => exits.reduce((total, { rate }) => total + rate, 0));
    this.jumpRate = stationary.reduce((total, p, i) => total + p * this.escape[i], 0);
    this.counts = new Float64Array(edges.length); // net jumps
    this.dwell = new Float64Array(stationary.length); // the time spent in each state
    this.time = this.jumps = this.state = 0;
    this.last = { edge: 0, sign: 1 };
    for (let u = Math.random(); this.state < stationary.length - 1 && (u -= stationary[this.state]) >= 0;) this.state++;
    this.wait = -Math.log(1 - Math.random()) / this.escape[this.state];
  }

  /** Run until a time, or until this many jumps have been made in all. @param {number} time @param {number} jumps */
  runTo(time, jumps) {
    let left = time - this.time;
    for (; this.wait <= left; this.jumps++) {
      if (this.jumps >= jumps) {
        this.time = time - left;
        return;
      }
      left -= this.wait;
      this.dwell[this.state] += this.wait;
      const exits = this.exits[this.state];
      let k = 0;
      for (let u = Math.random() * this.escape[this.state]; k < exits.length - 1 && (u -= exits[k].rate) >= 0;) k++;
      this.last = exits[k];
      this.counts[exits[k].edge] += exits[k].sign;
      this.state = exits[k].to;
      this.wait = -Math.log(1 - Math.random()) / this.escape[this.state];
    }
    this.dwell[this.state] += left;
    this.wait -= left;
    this.time = time;
  }
}

/** One edge's counts in blocks: their mean and variance, by Welford's updates, and their histogram. */
class Tally {
  blocks = 0;
  mean = 0;
  squares = 0;
  total = 0;
  width = 1; // bin k begins at the count (k - BINS / 2) * width
  bins = new Float64Array(BINS);

  /** @param {number} total The edge's count since the start. */
  endBlock(total) {
    const count = total - this.total;
    const deviation = count - this.mean;
    this.total = total;
    this.mean += deviation / ++this.blocks;
    this.squares += deviation * (count - this.mean);
    for (; Math.abs(count) >= (this.width * BINS) / 2; this.width *= 2) {
      const merged = new Float64Array(BINS);
      this.bins.forEach((blocks, k) => { merged[(k >> 1) + BINS / 4] += blocks; });
      this.bins = merged;
    }
    this.bins[Math.floor(count / this.width) + BINS / 2]++;
  }

  get variance() {
    return this.blocks > 1 ? this.squares / (this.blocks - 1) : NaN;
  }

  /** 2 mean² / (τ variance). Blocks that all have one count give none, unless that count is 0. @param {number} block */
  estimate(block) {
    if (this.variance === 0) return this.mean ? NaN : 0;
    return (2 * this.mean ** 2) / (block * this.variance);
  }

  /** The first count of each bin that is not empty, and its number of blocks. */
  get histogram() {
    return Array.from(this.bins, (blocks, k) => [(k - BINS / 2) * this.width, blocks]).filter(([, blocks]) => blocks);
  }
}

class Recording {
  /** @param {Model} model */
  constructor(model) {
    this.model = model;
    this.trajectory = new Trajectory(model);
    this.tallies = model.observed.map(() => new Tally());
    this.blocks = 0;
    this.spacing = (2 * model.block) / MOST_SAMPLES;
    this.samples = [this.counts()];
    /** @type {{blocks: number, estimates: number[]}[]} An entry each time that the record grows by 4%. */
    this.history = [];
  }

  /** The net count of a jump so far; adding 0 turns −0 into 0. @param {{edge: number, sign: number}} jump */
  count({ edge, sign }) {
    return sign * this.trajectory.counts[edge] + 0;
  }

  fuelBurnt() {
    return (this.model.fuel ?? []).reduce((total, jump) => total + this.count(jump), 0);
  }

  /** The net count of each observed edge, and last the fuel burnt. */
  counts() {
    return [...this.model.observed.map((jump) => this.count(jump)), this.fuelBurnt()];
  }

  estimates() {
    return this.tallies.map((tally) => tally.estimate(this.model.block));
  }

  /** Run for the time that holds this many jumps on average. @param {number} jumps */
  advance(jumps) {
    const { trajectory, model } = this;
    const [end, most] = [trajectory.time + jumps / trajectory.jumpRate, trajectory.jumps + MOST_JUMPS];
    while (trajectory.time < end && trajectory.jumps < most) {
      const [blockEnd, sampleTime] = [(this.blocks + 1) * model.block, this.samples.length * this.spacing];
      trajectory.runTo(Math.min(end, blockEnd, sampleTime), most);
      if (trajectory.time >= blockEnd) {
        model.observed.forEach((jump, k) => this.tallies[k].endBlock(this.count(jump)));
        if (++this.blocks > 1.04 * (this.history.at(-1)?.blocks ?? 1)) {
          this.history.push({ blocks: this.blocks, estimates: this.estimates() });
        }
      }
      if (trajectory.time >= sampleTime && this.samples.push(this.counts()) > MOST_SAMPLES) {
        this.samples = this.samples.filter((_, k) => k % 2 === 0);
        this.spacing *= 2;
      }
    }
  }
}
