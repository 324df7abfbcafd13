// The controls that add, rename and remove states and edges.
/* global MachineError, readName, part */
/* exported Builder, removeEdge */
"use strict";

/** The first number or letter that is free. @param {string[]} states */
function newName(states) {
  const numbered = states.every((state) => /^\d+$/.test(state));
  const names = [..."ABCDEFGHIJKLM"].map((letter, k) => (numbered ? String(k + 1) : letter));
  return names.filter((name) => !states.includes(name))[0];
}

/** A dead end goes with its edge. @param {Machine} draft @param {number} e */
function removeEdge(draft, e) {
  draft.edges.splice(e, 1);
  draft.states = draft.states.filter((state) => draft.edges.some(({ ends }) => ends.includes(state)));
}

/** @param {Machine} draft @param {string} state @param {string} name */
function renameState(draft, state, name) {
  if (name !== state && draft.states.includes(name)) throw new MachineError(`There is already a state ${name}.`);
  for (const names of [draft.states, ...draft.edges.map(({ ends }) => ends)]) {
    if (names.includes(state)) names[names.indexOf(state)] = name;
  }
}

class Builder {
  /**
   * @param {Element} root
   * @param {(change: (draft: Machine) => void) => string} edit Returns why the change was refused, if it was.
   */
  constructor(root, edit) {
    this.menus = ["from", "to", "state"].map((name) => part(root, `select[name=${name}]`, HTMLSelectElement));
    const [from, to, chosen] = this.menus;
    const name = part(root, "input[name=name]", HTMLInputElement);
    const [join, rename, remove] = ["join", "rename", "remove"].map((name) => part(root, `[name=${name}]`, HTMLButtonElement));

    join.onclick = () => {
      const { top } = join.getBoundingClientRect();
      let end = to.value;
      const refusal = edit(({ states, edges }) => {
        if (!end) states.push((end = newName(states)));
        edges.push({ ends: [from.value, end], rates: [1, 1], observed: false });
      });
      if (!refusal && !to.value) from.value = chosen.value = end; // to go on from the new state, or to name it
      scrollBy({ top: join.getBoundingClientRect().top - top, behavior: "instant" }); // the button stays under the pointer
    };
    rename.onclick = () => {
      if (edit((draft) => renameState(draft, chosen.value, readName(name.value)))) return;
      [chosen.value, name.value] = [readName(name.value), ""];
    };
    name.onkeydown = ({ key }) => { if (key === "Enter") rename.click(); };
    remove.onclick = () => edit((draft) => {
      draft.states = draft.states.filter((state) => state !== chosen.value);
      draft.edges = draft.edges.filter(({ ends }) => !ends.includes(chosen.value));
    });
  }

  /** @param {string[]} states */
  offer(states) {
    for (const menu of this.menus) {
      const chosen = menu.value;
      menu.replaceChildren(...states.map((state) => new Option(state, state, false, state === chosen)));
      if (menu.name === "to") menu.prepend(new Option("a new state", "", false, !states.includes(chosen)));
    }
  }
}
