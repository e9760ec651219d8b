// Redraws the stored view for the sliders' positions. The address keeps them, so it can be shared.
((explorer) => {
  const sliders = [...explorer.querySelectorAll("input")];
  const stopsOf = (slider) => JSON.parse(slider.dataset.stops);

  async function unpack(text) {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  }

  function element(tag, textContent) {
    return Object.assign(document.createElement(tag), { textContent });
  }

  function show({ pieces, views }) {
    let position = 0; // views are in the order of the grid, the last slider changing fastest
    for (const slider of sliders) {
      const stops = stopsOf(slider);
      position = position * stops.length + slider.valueAsNumber;
      slider.previousElementSibling.textContent = stops[slider.value];
      slider.setAttribute("aria-valuetext", stops[slider.value]);
    }
    const { figures, facts } = views[position];
    const piece = (number) => structuredClone(pieces[number]); // plotly changes what it is given
    explorer.querySelectorAll("figure").forEach((figure, k) => {
      drawFigure(figure, { data: figures[k].data.map(piece), layout: piece(figures[k].layout) });
    });
    const lines = Object.entries(facts).flatMap(([name, fact]) => [element("dt", name), element("dd", fact)]);
    explorer.querySelector("dl").replaceChildren(...lines);
  }

  function readAddress() {
    const wanted = new URLSearchParams(location.hash.slice(1));
    for (const slider of sliders) {
      const stop = stopsOf(slider).indexOf(wanted.get(slider.name));
      if (stop >= 0) slider.value = stop;
    }
  }

  function writeAddress() {
    const chosen = sliders.map((slider) => [slider.name, stopsOf(slider)[slider.value]]);
    history.replaceState(null, "", `#${new URLSearchParams(chosen)}`);
  }

  addEventListener("DOMContentLoaded", async () => {
    const stored = await unpack(explorer.dataset.views);
    const follow = () => {
      readAddress();
      show(stored);
    };
    explorer.addEventListener("input", () => show(stored));
    explorer.addEventListener("change", writeAddress);
    addEventListener("hashchange", follow);
    follow();
  });
})(document.currentScript.parentNode);
