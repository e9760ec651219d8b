// Redraws the stored view for the sliders' positions. The address keeps them, so it can be shared.
((explorer) => addEventListener("DOMContentLoaded", async () => {
  const bytes = Uint8Array.from(atob(explorer.dataset.views), (letter) => letter.charCodeAt(0));
  const unzipped = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const [pieces, views] = await new Response(unzipped).json();
  const sliders = explorer.querySelectorAll("input");
  let address;

  function show() {
    let position = 0; // views are in the order of the grid, the last slider changing fastest
    for (const slider of sliders) {
      const stops = JSON.parse(slider.dataset.stops);
      position = position * stops.length + slider.valueAsNumber;
      slider.previousElementSibling.textContent = stops[slider.value];
      slider.setAttribute("aria-valuetext", stops[slider.value]);
      address.set(slider.name, stops[slider.value]);
    }
    const [figures, facts] = views[position];
    explorer.querySelector("dl").innerHTML = facts;
    explorer.querySelectorAll("figure").forEach((figure, k) => {
      const [layout, ...data] = figures[k].map((number) => JSON.parse(pieces[number]));
      drawFigure(figure, { data, layout });
    });
  }

  function followAddress() {
    address = new URLSearchParams(location.hash.slice(1));
    for (const slider of sliders) {
      const stop = JSON.parse(slider.dataset.stops).indexOf(address.get(slider.name));
      if (stop >= 0) slider.value = stop;
    }
    show();
  }

  explorer.oninput = show;
  explorer.onchange = () => history.replaceState(null, "", `#${address}`);
  addEventListener("hashchange", followAddress);
  followAddress();
}))(document.currentScript.parentNode);
