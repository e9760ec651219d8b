// Draws a report's figures. Titles move into the page, where they can wrap on a phone.
const TITLE_HEIGHT = 34;
const isPhone = innerWidth < 600;

function plainText(title) {
  return new DOMParser().parseFromString(title?.text ?? title ?? "", "text/html").body.textContent;
}

function drawFigure(figure, { data, layout: { title, height = 420, ...layout } = {}, frames = [] }) {
  const caption = figure.querySelector("figcaption");
  const plot = caption.nextElementSibling;
  caption.textContent = plainText(title);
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
  const captions = new Map(frames.map((frame) => [frame.name, frame.layout?.title]));
  for (const frame of frames) delete frame.layout?.title;
  return Plotly.react(plot, { data, layout, frames, config: { ...CONFIG, responsive: true } }).then(() => {
    if (!frames.length) return;
    plot.on("plotly_animatingframe", ({ name }) => {
      caption.textContent = plainText(captions.get(name) ?? title);
    });
  });
}

// Every figure gets its place before any is drawn, so that each knows its width.
const figures = [...document.querySelectorAll("figure > script")].map((source) => {
  source.parentNode.append(document.createElement("figcaption"), document.createElement("div"));
  const spec = JSON.parse(source.textContent);
  if (spec.layout?.meta?.sheet) source.parentNode.style.flexBasis = "100%"; // its numbers need the room
  return [source.parentNode, spec];
});
for (const [figure, spec] of figures) drawFigure(figure, spec);

// A street tile that fails would be drawn as a huge broken picture.
addEventListener("error", ({ target }) => target.matches?.(".imagelayer image") && (target.style.display = "none"), true);

function refit(within) {
  for (const plot of within.querySelectorAll(".js-plotly-plot")) Plotly.relayout(plot, { autosize: true });
}

matchMedia("print").addEventListener("change", () => refit(document));
for (const fold of document.querySelectorAll("details")) fold.addEventListener("toggle", () => refit(fold));
