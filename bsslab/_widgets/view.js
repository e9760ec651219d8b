// Draws a list of plotly figures and HTML fragments. See view.py.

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
  if (first) {
    slot.plot.on("plotly_click", ({ points }) => {
      const site = points[0]?.customdata;
      if (typeof site === "string") model.send({ clicked: site });
    });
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

function render({ model, el }) {
  const view = { closed: false, busy: false, drawn: null };
  view.sizes = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      const size = target._fullLayout;
      const changed = size && Math.abs(size.width - target.clientWidth) + Math.abs(size.height - target.clientHeight) > 2;
      if (changed && target.clientWidth) page.plotly.relayout(target, { autosize: true });
    }
  });
  el.classList.add("bss-view");

  // One drawing at a time, always of the latest content.
  async function update() {
    if (model.get("stale")) el.classList.add("bss-stale");
    if (view.busy) return;
    view.busy = true;
    try {
      while (!view.closed && view.drawn !== model.get("content")) {
        view.drawn = model.get("content");
        await draw(model, view, el);
      }
    } finally {
      view.busy = false;
      el.classList.toggle("bss-stale", model.get("stale"));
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
