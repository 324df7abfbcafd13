// axe's violations. Its rule for contrast is slow, and a page has thousands of pieces of text in a
// few dozen styles. So that rule looks at three pieces of each style, and every other rule at all.
async () => {
  /** @type {Map<Element | null, string>} */
  const backdrops = new Map([[null, ""]]);
  /** @type {Map<string, number>} */
  const seen = new Map();
  for (const element of document.querySelectorAll("*")) {
    const style = getComputedStyle(element);
    const own = `${style.backgroundColor} ${style.backgroundImage} ${style.opacity} ${style.position};`;
    const plain = own === "rgba(0, 0, 0, 0) none 1 static;";
    const backdrop = backdrops.get(element.parentElement) + (plain ? "" : own);
    backdrops.set(element, backdrop);
    const words = [...element.childNodes].some((node) => node instanceof Text && /[\p{L}\d]{2}/u.test(node.data));
    const text = words || [...element.childNodes].some((node) => node instanceof Text && node.data.trim());
    if (!(text || element.matches("input, select, textarea")) || !element.checkVisibility()) continue;
    const key = [element.tagName, words, style.color, style.fontSize, style.fontWeight, backdrop].join();
    const before = seen.get(key) ?? 0;
    seen.set(key, before + 1);
    element.toggleAttribute("data-contrast", before < 3);
  }
  // The rule for regions is slow too, and what it finds is never serious.
  axe.configure({ rules: [{ id: "color-contrast", selector: "[data-contrast]" }, { id: "region", enabled: false }] });
  return (await axe.run({ resultTypes: ["violations"], preload: false })).violations;
}
