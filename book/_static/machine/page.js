// The page as a whole. Every edit makes a new link, and the page shows what that link holds.
/* global MachineError, mendLink, readLink, writeLink, readTypedRate, checkMachine, edgeName, asPython, analyse */
/* global Address, EdgeList, Builder, removeEdge, drawMap, explain, part, copyOf, setText */
/* global Picture, arrange, watching */
/* exported startMachine */
"use strict";

/**
 * Copy a text, or select it if the browser refuses.
 * @param {HTMLButtonElement} button @param {HTMLElement} shown Where the text can be shown. @param {string} text
 */
async function copyText(button, shown, text) {
  const status = part(button.parentElement ?? button, ".hd-copied", HTMLElement);
  try {
    await navigator.clipboard.writeText(text);
    status.textContent = "Copied.";
  } catch {
    [shown.hidden, shown.textContent] = [false, text];
    status.textContent = "The browser would not copy it, so it is selected for you.";
    getSelection()?.selectAllChildren(shown);
    shown.scrollIntoView({ block: "nearest" });
  }
}

/** The page calls this before it goes on to the text below the machine, so that the text never moves. */
function startMachine() {
  const root = part(document, "#hd-machine", HTMLElement);
  const message = part(root, "[role=alert]", HTMLElement);
  const [presets, arrows] = ["preset", "arrows"].map((name) => part(root, `select[name=${name}]`, HTMLSelectElement));
  for (const option of presets.options) option.value &&= writeLink(readLink(option.value));
  const uncopied = part(root, "pre", HTMLElement);
  /** @type {Plan[]} */
  const plans = JSON.parse(root.dataset.plans ?? "[]");
  const address = new Address();

  let machine = readLink(presets.options[0].value); // the last good one
  let graph = arrange(machine, plans);
  let laidOut = ""; // the names of the edges

  /**
   * Do something that may be refused. If it is, say why, and return the reason.
   * @param {() => void} action @param {string} outcome The name of the template that says what follows from a refusal.
   */
  const attempt = (action, outcome = "unchanged") => {
    try {
      action();
      setText(message, "");
      return "";
    } catch (error) {
      if (!(error instanceof MachineError)) throw error;
      show(machine);
      message.replaceChildren(error.message, " ", ...(error.advice ? [copyOf(error.advice), " "] : []), copyOf(outcome));
      return error.message;
    }
  };

  /** @param {(draft: Machine) => void} change */
  const edit = (change) => attempt(() => {
    const draft = structuredClone(machine);
    change(draft);
    show(readLink(writeLink(checkMachine(draft))));
    address.push(writeLink(machine));
  });

  /** @param {number} e */
  const toggle = (e) => edit(({ edges }) => { edges[e].observed = !edges[e].observed; });

  /** Mark one edge in the picture and in the list, or none. @param {number} e */
  const point = (e) => {
    list.point(e);
    picture.point(e);
  };

  const picture = new Picture(part(root, ".hd-network", HTMLElement), { toggle, point });
  const builder = new Builder(root, edit);
  const list = new EdgeList(root, {
    toggle,
    point,
    remove: (e) => edit((draft) => removeEdge(draft, e)),
    type: (e, way, text) => edit(({ edges }) => {
      const { ends, rates } = edges[e];
      rates[way] = readTypedRate(text, ends[way], ends[1 - way]);
    }),
    drag: (e, way, rate) => attempt(() => {
      const draft = structuredClone(machine);
      draft.edges[e].rates[way] = rate;
      show(draft, e);
    }),
    drop: (repeated) => {
      show(machine);
      address[repeated ? "replace" : "push"](writeLink(machine)); // a key that is held makes one edit
    },
  });

  /** @param {Machine} next @param {number} [dragging] The edge whose slider is being dragged. */
  const show = (next, dragging) => {
    const found = analyse(next);
    machine = next;
    const names = machine.edges.map(edgeName).join();
    if (names !== laidOut) {
      [laidOut, graph] = [names, arrange(machine, plans)];
      picture.rebuild(graph);
      list.rebuild(machine.edges);
      builder.offer(machine.states);
    }
    const kind = arrows.value === "completion" ? "completion" : "current";
    picture.show(machine, found, found[kind]);
    list.show(machine.edges, found, kind, dragging);
    drawMap(root, found);
    explain(part(root, ".hd-verdict", HTMLElement), machine, found);
    if (dragging === undefined) {
      watching.follow(machine, graph, found);
      for (const status of root.querySelectorAll(".hd-copied")) setText(status, "");
      uncopied.hidden = true;
      document.body.classList.remove("hd-refused");
    }
    const link = writeLink(machine);
    presets.value = [...presets.options].some(({ value }) => value === link) ? link : "";
  };

  /** Show what the address holds. A link to a section leaves the machine as it is. */
  const follow = () => {
    const link = location.hash.slice(1);
    const section = document.getElementById(link);
    // Until the page has loaded, a section may not exist yet, or may still move.
    const early = document.readyState === "loading" ? /^[\w-]+$/.test(link) : section && document.readyState !== "complete";
    if (early) document.addEventListener("readystatechange", follow, { once: true });
    const refusal = attempt(() => {
      show(section || early || !link ? machine : readLink(mendLink(link)));
      list.discardTyping();
      section?.scrollIntoView();
      if (early) return;
      address.replace(writeLink(machine));
      if (section || !link) address.flush();
    }, "refused");
    if (!refusal) return;
    document.body.classList.add("hd-refused"); // no other machine may pass for the sender's
    presets.selectedIndex = -1;
  };

  presets.onchange = () => {
    edit((draft) => Object.assign(draft, readLink(presets.value)));
    list.discardTyping();
  };
  arrows.onchange = () => show(machine);
  const [copyLink, copyPython] = ["link", "copy"].map((name) => part(root, `[name=${name}]`, HTMLButtonElement));
  copyLink.onclick = () => copyText(copyLink, uncopied, new URL(`#${writeLink(machine)}`, location.href).href);
  copyPython.onclick = () => copyText(copyPython, uncopied, asPython(machine));
  // A link in the text below loads its machine, which is then out of sight.
  addEventListener("click", ({ target }) => {
    const link = target instanceof Element && target.closest("a");
    if (link && link.pathname === location.pathname && link.hash.includes("=")) {
      setTimeout(() => {
        root.scrollIntoView();
        root.focus({ preventScroll: true });
      });
    }
  });
  root.addEventListener("keyup", () => address.flush());
  addEventListener("hashchange", follow);
  root.hidden = false;
  follow();
}
