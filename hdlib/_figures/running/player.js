// The controls and the clock of a running machine. page.py writes the markup that this fills in.
/* global Recording, NetworkDrawing, CHARTS, MOST_LINES, part, setText, rounded */
/* exported Player, playFigure */
"use strict";

const HOP_SECONDS = 0.16; // how long the token takes to cross an edge; in the machine a jump takes no time
const FASTEST_TOKEN = 10; // jumps a second; any faster and it would flicker, so only the density is drawn
const TEXTS_IN_FRAME = 20; // laying out text is the slowest part of a frame, so further numbers take turns
const COMMAS = new Intl.NumberFormat("en");

/** @param {number} value */
const whole = (value) => COMMAS.format(value).replace("-", "−");

/** @param {number} value */
const threeDigits = (value) => (Number.isNaN(value) ? "–" : rounded(value));

/** It runs only while its element is on the screen. Nothing else refers to it, so it goes when that element does. */
class Player {
  /** @type {{recording: Recording, drawing: NetworkDrawing} | undefined} */
  machine;
  /** @type {(() => void)[]} Each brings one number up to date. */
  readouts = [];
  /** @type {Map<Element, Size>} Of each chart that is shown. */
  sizes = new Map();
  playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  visible = false;
  frame = 0;
  turn = 0;
  sinceJump = Infinity;

  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    this.speed = part(root, "select[name=speed]", HTMLSelectElement);
    this.detector = part(root, "input[name=detector]", HTMLInputElement);
    this.button = part(root, "button[name=play]", HTMLButtonElement);
    this.button.onclick = () => {
      this.playing = !this.playing;
      this.resume();
    };
    this.speed.onchange = this.detector.onchange = () => this.draw();
    part(root, "button[name=restart]", HTMLButtonElement).onclick = () => this.machine && this.load(this.machine.recording.model);
    root.classList.add("hd-live");
    new IntersectionObserver((entries) => {
      this.visible = entries[entries.length - 1].isIntersecting;
      this.resume();
    }).observe(root);
    const resized = new ResizeObserver((entries) => {
      for (const { target, contentRect } of entries) this.sizes.set(target, contentRect);
      this.draw();
    });
    for (const chart of root.querySelectorAll("[data-chart]")) resized.observe(chart);
    this.resume();
  }

  /** Start a new record of this machine. @param {Model} model */
  load(model) {
    const recording = new Recording(model);
    const drawing = new NetworkDrawing(part(this.root, ".hd-net", SVGSVGElement), model);
    drawing.observe(model.edges.map((_, e) => model.observed.some(({ edge }) => edge === e)));
    this.machine = { recording, drawing };
    this.sinceJump = Infinity;
    this.readouts = [];
    for (const list of this.root.querySelectorAll(".hd-readouts")) list.replaceChildren();
    const { trajectory, tallies } = recording;
    this.addLine("network", "", "time (s)", { time: () => trajectory.time }, (time) => (time < 1e3 ? rounded(time) : whole(Math.round(time))));
    model.observed.forEach((jump, k) => {
      const style = k < MOST_LINES ? `hd-key hd-colour-${k}` : "";
      const label = k < MOST_LINES ? jump.name : `${jump.name} (not drawn)`;
      this.addLine("counts", style, label, { count: () => recording.count(jump) }, whole);
      this.addLine("histogram", style, label, { mean: () => (tallies[k].blocks ? tallies[k].mean : NaN), variance: () => tallies[k].variance });
      this.addLine("estimate", style, label, { estimate: () => tallies[k].estimate(model.block) });
    });
    if (model.fuel?.length) this.addLine("counts", "hd-key hd-fuel hd-unseen", "fuel burnt", { fuel: () => recording.fuelBurnt() }, whole);
    this.addLine("histogram", "", "length of a block (s)", { block: () => model.block });
    this.addLine("estimate", "hd-key hd-sigma hd-unseen", "dissipation σ", { sigma: () => model.sigma });
    this.draw();
  }

  /**
   * A line of numbers below a panel. A screen reader finds them there, and is not told of each change.
   * @param {string} panel @param {string} style @param {string} label @param {Record<string, () => number>} values
   */
  addLine(panel, style, label, values, format = threeDigits) {
    const line = part(this.root, `[data-panel=${panel}] .hd-readouts`, HTMLElement).appendChild(document.createElement("div"));
    line.className = style;
    line.appendChild(document.createElement("span")).textContent = line.title = label;
    for (const [name, value] of Object.entries(values)) {
      const output = line.appendChild(Object.assign(document.createElement("output"), { name }));
      output.setAttribute("aria-live", "off");
      output.setAttribute("aria-label", `${name}: ${label}`);
      this.readouts.push(() => {
        const now = value();
        output.dataset.value = String(now);
        setText(output, format(now));
      });
    }
  }

  /** Start or stop the clock, as the button and the screen require. */
  resume() {
    setText(this.button, this.playing ? "Pause" : "Play");
    cancelAnimationFrame(this.frame);
    let before = Infinity;
    /** @param {number} now */
    const tick = (now) => {
      if (!this.root.isConnected) return;
      this.advance(Math.min(Math.max(now - before, 0) / 1000, 0.1));
      before = now;
      this.frame = requestAnimationFrame(tick);
    };
    if (this.playing && this.visible) this.frame = requestAnimationFrame(tick);
    else this.sinceJump = Infinity;
    this.draw();
  }

  /** @param {number} seconds Of the reader's time. */
  advance(seconds) {
    if (!this.machine) return;
    const { recording } = this.machine;
    const jumps = recording.trajectory.jumps;
    recording.advance(seconds * Number(this.speed.value));
    this.sinceJump = recording.trajectory.jumps > jumps ? 0 : this.sinceJump + seconds;
    this.draw(Math.ceil(this.readouts.length / TEXTS_IN_FRAME));
  }

  /** @param {number} turns The number of frames in which every number is renewed. */
  draw(turns = 1) {
    if (!this.machine) return;
    const { recording, drawing } = this.machine;
    const { time, dwell, last, state } = recording.trajectory;
    const [hiddenToo, hopping] = [!this.detector.checked, this.sinceJump < HOP_SECONDS];
    const seen = hiddenToo || (hopping && recording.model.observed.some(({ edge }) => edge === last.edge));
    const place = hopping ? drawing.during(last, this.sinceJump / HOP_SECONDS) : drawing.points[state];
    this.root.classList.toggle("hd-detector", !hiddenToo);
    drawing.showToken(seen && Number(this.speed.value) <= FASTEST_TOKEN ? place : null);
    drawing.showDensity(dwell.map((spent) => spent / (time || 1)));
    this.turn++;
    for (const [k, [chart, size]] of [...this.sizes].entries()) {
      const due = turns === 1 || k === this.turn % this.sizes.size; // in a crowded figure the charts take turns too
      if (size.width && due) part(chart, "svg", SVGElement).innerHTML = CHARTS[chart.getAttribute("data-chart") ?? ""](recording, size, hiddenToo);
    }
    for (let k = this.turn % turns; k < this.readouts.length; k += turns) this.readouts[k]();
  }
}

/** Run the machine that a figure's controls choose. @param {HTMLElement} root */
function playFigure(root) {
  /** @type {{texts: string[][], models: Model[]}} */
  const { texts, models } = JSON.parse(part(root, "script[type]", HTMLScriptElement).text);
  const inputs = [...root.querySelectorAll("[data-control]")];
  const player = new Player(root);
  const load = () => player.load(models[inputs.reduce((setting, input, k) => {
    let position = input instanceof HTMLSelectElement ? input.selectedIndex : 0;
    if (input instanceof HTMLInputElement) position = input.type === "range" ? input.valueAsNumber : Number(input.checked);
    if (input.matches("[type=range]") && input.nextElementSibling) {
      input.setAttribute("aria-valuetext", (input.nextElementSibling.textContent = texts[k][position]));
    }
    return setting * texts[k].length + position;
  }, 0)]);
  for (const input of inputs) {
    input.removeAttribute("disabled");
    input.addEventListener("input", load);
  }
  load();
}
