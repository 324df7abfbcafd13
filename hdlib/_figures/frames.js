// Runs once inside each figure and looks only at that figure, so figures share no state.
((figure) => {
  const { texts, panels } = JSON.parse(figure.querySelector("script[type]").textContent);
  const inputs = [...figure.querySelectorAll("[data-control]")];
  const images = figure.querySelectorAll(".hd-panels img");
  const position = (input) =>
    input.type === "checkbox" ? +input.checked : input.type === "range" ? +input.value : input.selectedIndex;

  function update() {
    const setting = Object.fromEntries(inputs.map((input) => [input.dataset.control, position(input)]));
    for (const input of inputs.filter((input) => input.type === "range")) {
      const text = texts[input.dataset.control][position(input)];
      input.setAttribute("aria-valuetext", text);
      input.nextElementSibling.textContent = text;
    }
    panels.forEach(({ controls, frames }, k) => {
      const frame = frames[controls.reduce((n, name) => n * texts[name].length + setting[name], 0)];
      if (images[k].getAttribute("src") !== frame) images[k].src = frame;
    });
  }

  inputs.forEach((input) => (input.disabled = false));
  figure.addEventListener("input", update);
  update();
})(document.currentScript.parentElement);
