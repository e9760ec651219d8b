// Draws a list of plotly figures and HTML fragments. See view.py, which puts CONFIG, sites.js and
// labels.js before this file.

const PICTURE_AFTER = 1000; // milliseconds without a change
const AFTER_MAP = 40; // milliseconds that other figures wait, so that the map appears first

const pause = (time) => new Promise((resume) => setTimeout(resume, time));

// The first view on a page asks the kernel for plotly, and all views share it.
const page = (globalThis.bsslabPage ??= { askAgainAt: 0 });

function install(source) {
  const module = { exports: {} }; // keeps the page's own module loader out of it
  new Function("module", "exports", "define", source)(module, module.exports);
  page.plotly = module.exports.react ? module.exports : globalThis.Plotly;
}

function element(tag, parent, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function plainText(markup) {
  return new DOMParser().parseFromString(markup, "text/html").body.textContent;
}

function clear(slot) {
  if (slot.plot) page.plotly.purge(slot.plot);
  slot.plot = slot.html = undefined;
  slot.replaceChildren();
}

// The title goes in the page, where it can wrap, and the page decides the size.
async function drawFigure(slot, { data, layout: { title, height = 400, ...layout } }) {
  slot.caption.textContent = plainText(title?.text ?? "");
  slot.style.setProperty("--natural", `${height}px`);
  slot.classList.toggle("bss-is-map", Boolean(layout.yaxis?.scaleanchor));
  const zoom = innerWidth >= 1700 ? 1.3 : 1; // for a projector
  layout.margin = { ...layout.margin, t: 8 };
  layout.font = { ...layout.font, size: 14 * zoom };
  layout.legend = { ...layout.legend, font: { size: 14 * zoom - 1 } };
  for (const { marker } of data) if (Array.isArray(marker?.size)) marker.sizeref ??= 1 / zoom;
  await page.plotly.react(slot.plot, data, layout, { ...CONFIG });
  page.plotly.Fx.unhover(slot.plot); // its label may now belong to another point
}

// Returns a slot as HTML, with an image in place of its figure.
async function pictureOf({ plot, caption, html }) {
  if (!plot) return html;
  const { width, height } = plot._fullLayout;
  const picture = document.createElement("p");
  element("b", picture, { textContent: caption.textContent });
  element("br", picture);
  element("img", picture, { src: await page.plotly.toImage(plot, { width, height }), alt: caption.textContent, width });
  return picture.outerHTML;
}

function render({ model, el }) {
  let closed, busy, drawn, pictureTimer;

  const sizes = new ResizeObserver((entries) => {
    labelControls(el.closest(".bss-panel")); // the first size comes once the view is in its panel
    for (const { target } of entries) {
      if (target._fullLayout && target.clientWidth) page.plotly.relayout(target, { autosize: true });
    }
  });

  async function waitForPlotly() {
    while (!page.plotly && !closed) {
      if (Date.now() > page.askAgainAt) {
        page.askAgainAt = Date.now() + 20000;
        model.send({ want: "plotly" });
      }
      await pause(50);
    }
  }

  async function drawItem(slot, item) {
    const isFigure = slot.classList.toggle("bss-figure", typeof item !== "string");
    if (isFigure) await waitForPlotly();
    if (isFigure && !model.get("clickable")) await pause(AFTER_MAP);
    if (closed || slot.html === item) return;
    if (isFigure && slot.plot) return drawFigure(slot, item);
    clear(slot);
    if (isFigure) {
      slot.caption = element("div", slot, { className: "bss-title" });
      slot.plot = element("div", slot, { className: "bss-plot" });
      await drawFigure(slot, item);
      if (model.get("clickable")) offerSites(slot, (clicked) => model.send({ clicked }));
      sizes.observe(slot.plot);
    } else slot.innerHTML = slot.html = item;
  }

  // A notebook is saved with this picture, to show when it is opened without its kernel.
  async function sendPicture() {
    if (closed || busy || model.get("stale") || !el.closest(".jp-NotebookPanel")) return;
    model.send({ version: drawn, picture: (await Promise.all([...el.children].map(pictureOf))).join("") });
  }

  // One drawing at a time, always of the latest content.
  async function update() {
    if (model.get("stale")) el.classList.add("bss-stale");
    if (busy) return;
    busy = true;
    try {
      while (!closed && drawn !== model.get("version")) {
        drawn = model.get("version");
        const items = JSON.parse(model.get("content"));
        for (const slot of [...el.children].slice(items.length)) clear(el.removeChild(slot));
        for (const [k, item] of items.entries()) {
          await drawItem(el.children[k] ?? element("div", el, { className: "bss-slot" }), item);
        }
        el.dataset.version = drawn;
      }
    } finally {
      busy = false;
      el.classList.toggle("bss-stale", model.get("stale"));
      clearTimeout(pictureTimer);
      pictureTimer = setTimeout(sendPicture, PICTURE_AFTER);
    }
  }

  el.classList.add("bss-view");
  sizes.observe(el);
  model.on("change:version", update);
  model.on("change:stale", update);
  model.on("msg:custom", (_, [script]) => page.plotly || install(new TextDecoder().decode(script)));
  model.send({ want: "state" }); // changes made while the page was loading may have been missed
  update();
  return () => {
    closed = true;
    page.askAgainAt = 0; // this view may have been the one that asked
    sizes.disconnect();
    [...el.children].forEach(clear);
  };
}

export default { render };
