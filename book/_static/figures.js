// On the site each frame of a figure is a file. This fetches them once the text is there, and
// covers for a frame that is late.
{
  /** @typedef {{ texts: Record<string, string[]>, panels: { controls: string[], frames: string[] }[] }} Declared */
  /** @typedef {{ image: HTMLImageElement, frames: string[], stops: number[], missing: Set<number> }} Panel */

  const AT_ONCE = 4; // of a browser's six connections, so that a frame that is asked for need not queue
  /** @type {Panel[]} */
  const panels = [];
  /** @type {HTMLImageElement[]} While these are held, the browser shows them without a request. */
  const held = [];

  /**
   * A browser keeps the old picture until the new one has come. It is faded meanwhile, since it no
   * longer matches the controls, and is put back if the new one never comes.
   * @param {Element} figure @param {HTMLImageElement[]} images
   */
  const coverForLateFrames = (figure, images) => {
    const mark = () => figure.classList.toggle("hd-late", !images.every((image) => image.complete));
    figure.addEventListener("input", () => {
      figure.classList.remove("hd-lost");
      for (const image of images) image.loading = "eager";
      mark();
    });
    for (const image of images) {
      let shown = image.getAttribute("src") ?? "";
      image.addEventListener("load", () => {
        if (image.complete) shown = image.getAttribute("src") ?? "";
        mark();
      });
      image.addEventListener("error", () => {
        figure.classList.add("hd-lost");
        if (image.getAttribute("src") !== shown) image.src = shown;
      });
    }
  };

  /** How far a panel is from the middle of the screen. One in a closed fold comes last. @param {Panel} panel */
  const distance = ({ image }) => {
    const { top, height } = image.getBoundingClientRect();
    return height ? Math.abs(top + height / 2 - innerHeight / 2) / innerHeight : 1000;
  };

  /** How many stops of the controls lie between two frames. @param {number[]} stops @param {number} a @param {number} b */
  const moves = (stops, a, b) =>
    stops.reduceRight((sum, count) => {
      sum += Math.abs((a % count) - (b % count));
      [a, b] = [Math.floor(a / count), Math.floor(b / count)];
      return sum;
    }, 0);

  /** The frame that the reader is likeliest to want next: a screen away counts as ten moves away. */
  const takeNext = () => {
    /** @type {{ panel?: Panel, frame: number, cost: number }} */
    let best = { frame: 0, cost: Infinity };
    for (const panel of panels) {
      const away = 10 * distance(panel);
      const now = panel.frames.indexOf(panel.image.getAttribute("src") ?? "");
      for (const frame of panel.missing) {
        const cost = away + moves(panel.stops, now, frame);
        if (cost < best.cost) best = { panel, frame, cost };
      }
    }
    best.panel?.missing.delete(best.frame);
    return best.panel?.frames[best.frame];
  };

  const fetchFrames = async () => {
    for (let address; (address = takeNext()); ) {
      const picture = Object.assign(new Image(), { fetchPriority: "low", src: address });
      held.push(picture);
      await new Promise((done) => (picture.onload = picture.onerror = done));
    }
  };

  for (const figure of document.querySelectorAll(".hd-figure:has(> .hd-controls)")) {
    /** @type {Declared} */
    const declared = JSON.parse(figure.querySelector("script[type]")?.textContent ?? "");
    const images = [...figure.querySelectorAll("img")];
    coverForLateFrames(figure, images);
    declared.panels.forEach(({ controls, frames }, k) => {
      const stops = controls.map((name) => declared.texts[name].length);
      panels.push({ image: images[k], frames, stops, missing: new Set(frames.keys()) });
    });
  }

  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    for (const image of document.images) image.loading = "eager"; // for print, and for a lost connection
    for (let k = 0; k < AT_ONCE; k++) fetchFrames();
  });
}
