// Draws a list of plotly figures and HTML fragments. See view.py, which puts sites.js and labels.js
// before this file.

const PICTURE_AFTER = 1000; // milliseconds without a change

// Plotly is asked of the kernel once for each page, by whichever view gets there first.
const page = (globalThis.bsslabPage ??= { plotly: null, asker: null, askedAt: 0 });

function install(source) {
  const module = { exports: {} }; // keeps the page's own module loader out of it
  new Function("module", "exports", "define", source)(module, module.exports, undefined);
  page.plotly = module.exports.react ? module.exports : globalThis.Plotly;
}

async function plotly(model, view) {
  while (!page.plotly && !view.closed) {
    if (!page.asker || page.asker.closed || Date.now() - page.askedAt > 20000) {
      Object.assign(page, { asker: view, askedAt: Date.now() });
      model.send({ want: "plotly" });
    }
    await new Promise((resume) => setTimeout(resume, 50));
  }
  return page.plotly;
}

function element(tag, className, parent) {
  return parent.appendChild(Object.assign(document.createElement(tag), { className }));
}

function clear(slot) {
  if (slot.plot) page.plotly.purge(slot.plot);
  slot.plot = slot.html = undefined;
  slot.replaceChildren();
}

async function drawFigure(model, view, slot, figure) {
  const Plotly = await plotly(model, view);
  if (view.closed) return;
  const first = !slot.plot;
  if (first) {
    clear(slot);
    slot.caption = element("div", "bss-title", slot);
    slot.plot = element("div", "bss-plot", slot);
  }
  // The title goes in the page, where it can wrap, and the page decides the size.
  const { title, height, ...layout } = figure.layout ?? {};
  slot.caption.textContent = new DOMParser().parseFromString(title?.text ?? "", "text/html").body.textContent;
  slot.style.setProperty("--natural", `${height ?? 400}px`);
  layout.margin = { ...layout.margin, t: 8 };
  const zoom = innerWidth >= 1700 ? 1.3 : 1; // for a projector
  layout.font = { ...layout.font, size: 14 * zoom };
  for (const { marker } of figure.data) if (Array.isArray(marker?.size)) marker.sizeref ??= 1 / zoom;
  slot.classList.toggle("bss-is-map", Boolean(layout.yaxis?.scaleanchor));
  layout.legend = { ...layout.legend, font: { size: layout.font.size - 1 } };
  await Plotly.react(slot.plot, figure.data, layout, { ...model.get("config") });
  if (!first) Plotly.Fx.unhover(slot.plot); // its label may now belong to another point
  if (first) {
    if (model.get("clickable")) offerSites(Plotly, slot, (site) => model.send({ clicked: site }));
    view.sizes.observe(slot.plot);
  }
}

async function draw(model, view, el) {
  const items = JSON.parse(model.get("content"));
  while (el.children.length > items.length) {
    clear(el.lastChild);
    el.lastChild.remove();
  }
  for (const [k, item] of items.entries()) {
    const slot = el.children[k] ?? element("div", "bss-slot", el);
    slot.classList.toggle("bss-figure", typeof item !== "string");
    if (typeof item !== "string") await drawFigure(model, view, slot, item);
    else if (slot.html !== item) {
      clear(slot);
      slot.innerHTML = slot.html = item;
    }
  }
}

// A notebook is saved with these, to show when it is opened without its kernel.
async function sendPictures(model, view, el) {
  if (view.closed || view.busy || model.get("stale") || !el.closest(".jp-NotebookPanel")) return;
  const version = model.get("version");
  const pictures = [...el.children].filter((slot) => slot.plot).map(async ({ plot, caption }) => {
    const { width, height } = plot._fullLayout;
    const address = await page.plotly.toImage(plot, { format: "png", width, height });
    return { title: caption.textContent, address, width };
  });
  model.send({ version, pictures: await Promise.all(pictures) });
}

function render({ model, el }) {
  const view = { closed: false, busy: false, drawn: null };
  view.sizes = new ResizeObserver((entries) => {
    labelControls(el.closest(".bss-panel")); // the first size comes once the view is in its panel
    for (const { target } of entries) {
      const size = target._fullLayout;
      const changed = size && Math.abs(size.width - target.clientWidth) + Math.abs(size.height - target.clientHeight) > 2;
      if (changed && target.clientWidth) page.plotly.relayout(target, { autosize: true });
    }
  });
  view.sizes.observe(el);
  el.classList.add("bss-view");

  // One drawing at a time, always of the latest content.
  async function update() {
    if (model.get("stale")) el.classList.add("bss-stale");
    if (view.busy) return;
    view.busy = true;
    try {
      while (!view.closed && view.drawn !== model.get("content")) {
        const version = model.get("version");
        view.drawn = model.get("content");
        await draw(model, view, el);
        el.dataset.version = version;
      }
    } finally {
      view.busy = false;
      el.classList.toggle("bss-stale", model.get("stale"));
      clearTimeout(view.pictureTimer);
      view.pictureTimer = setTimeout(sendPictures, PICTURE_AFTER, model, view, el);
    }
  }

  model.on("change:content", update);
  model.on("change:stale", update);
  model.on("msg:custom", (message, buffers) => {
    if (message.plotly && !page.plotly) install(new TextDecoder().decode(buffers[0]));
  });
  model.send({ want: "state" }); // changes made while the page was loading may have been missed
  update();
  return () => {
    view.closed = true;
    view.sizes.disconnect();
    [...el.children].forEach(clear);
  };
}

export default { render };
