// Draws a report's figures. Titles move into the page, where they can wrap on a phone.
const TITLE_HEIGHT = 34;
const isPhone = innerWidth < 600;

async function drawFigure(figure, { data, layout: { title, height = 420, ...layout } = {}, frames = [] }) {
  const [caption, plot] = figure.children;
  function showTitle(title) {
    caption.textContent = new DOMParser().parseFromString(title?.text ?? title ?? "", "text/html").body.textContent;
  }
  showTitle(title);
  layout.margin = { ...layout.margin, t: Math.max((layout.margin?.t ?? 0) - TITLE_HEIGHT, 16) };
  const isMap = Boolean(layout.yaxis?.scaleanchor);
  plot.style.height = `${isPhone && isMap && !frames.length ? Math.min(height, 420) : height}px`;
  if (isPhone) {
    // A finger that drags should scroll the page, not zoom the figure.
    Object.assign(layout, { dragmode: false, font: { ...layout.font, size: 11 } });
    for (const { marker } of isMap ? data : []) {
      if (Array.isArray(marker?.size)) marker.sizeref ??= 1.8;
    }
  }
  const titles = new Map(frames.map((frame) => [frame.name, frame.layout?.title]));
  for (const frame of frames) delete frame.layout?.title;
  await Plotly.react(plot, { data, layout, frames, config: { ...CONFIG, responsive: true } });
  if (frames.length) plot.on("plotly_animatingframe", ({ name }) => showTitle(titles.get(name) ?? title));
}

for (const source of document.querySelectorAll("figure > script")) {
  drawFigure(source.parentNode, JSON.parse(source.textContent));
}

// A street tile that fails would be drawn as a huge broken picture.
addEventListener("error", ({ target }) => target.matches?.(".imagelayer image") && (target.style.display = "none"), true);

function refit(within) {
  for (const plot of within.querySelectorAll(".js-plotly-plot")) Plotly.relayout(plot, { autosize: true });
}

matchMedia("print").onchange = () => refit(document);
addEventListener("toggle", ({ target }) => refit(target), true);
