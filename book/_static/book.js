// Raw TeX is hard to read, and the text moves when it is typeset. So a page is shown only as far as
// its first formula until then, unless that takes too long.
const showFormulas = () => document.querySelectorAll(".hd-waits").forEach((block) => block.classList.remove("hd-waits"));
document.addEventListener("readystatechange", () => setTimeout(showFormulas, 6000), { once: true });

// A box that scrolls sideways says so, and can be reached by keyboard. The theme checks the second
// once, on load, and so misses the boxes that are folded away at that moment.
addEventListener("load", async () => {
  const watcher = new ResizeObserver((entries) => {
    // Marking a box changes its height, which must not happen while sizes are being reported.
    requestAnimationFrame(() => {
      for (const { target } of entries) {
        const hidden = target.scrollWidth - target.clientWidth;
        const scrolls = getComputedStyle(target).overflowX === "auto" && hidden > 0;
        if (scrolls) target.setAttribute("tabindex", "0");
        target.classList.toggle("hd-scrolls", scrolls && hidden > 2);
      }
    });
  });
  /** @param {string} boxes */
  const watch = (boxes) => document.querySelectorAll(`article :is(${boxes})`).forEach((box) => watcher.observe(box));
  watch("pre, .output, .pst-scrollable-table-container");
  await window.MathJax?.startup?.promise;
  watch("div.math > mjx-container, .hd-pieces");

  // A line may break after a formula, so its punctuation goes inside it.
  for (const formula of document.querySelectorAll("article span.math")) {
    const next = formula.nextSibling;
    const mark = next instanceof Text && next.data.match(/^[.,;:?!)]+/);
    if (!mark) continue;
    formula.append(mark[0]);
    next.deleteData(0, mark[0].length);
  }
  showFormulas();
  unfoldTarget();
});

// A link to something inside a fold opens the fold.
function unfoldTarget() {
  const target = document.querySelector("article :target");
  const fold = target?.closest(".toggle-hidden");
  if (!target || !fold) return;
  /** @type {HTMLElement} */ (fold.querySelector(".toggle-button")).click();
  target.scrollIntoView();
}
addEventListener("hashchange", unfoldTarget);

// Paper is white, so a page is printed in the light theme.
{
  const page = document.documentElement.dataset;
  /** @type {string | undefined} */
  let onScreen;
  /** @param {boolean} now */
  const printing = (now) => {
    if (now) [onScreen, page.theme] = [onScreen ?? page.theme, "light"];
    else if (onScreen) [onScreen, page.theme] = [undefined, onScreen];
  };
  addEventListener("beforeprint", () => printing(true));
  addEventListener("afterprint", () => printing(false));
  matchMedia("print").addEventListener("change", ({ matches }) => printing(matches));
}

// A search puts a chapter first for words of its own title, and a result in the glossary names its term.
document.addEventListener("DOMContentLoaded", () => {
  if (!window.Scorer) return;
  /** @param {string} text */
  const words = (text) => ` ${text.toLowerCase().replace(/<[^>]*>/g, "").split(/[^\p{L}\d]+/u).join(" ").trim()} `;
  const query = words(new URLSearchParams(location.search).get("q") ?? "");
  Scorer.score = (result) => {
    const [page, title, anchor, , score] = result;
    // The glossary scores up to 100. Of two chapters, the one with the shorter title comes first.
    if (page.includes("/chapters/") && !anchor && words(title).includes(query)) return 1000 - words(title).length;
    if (anchor.startsWith("#term-")) result[1] = `${title} > ${anchor.slice(6).replaceAll("-", " ")}`;
    return score;
  };
});
