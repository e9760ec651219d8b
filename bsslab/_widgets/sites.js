// Choosing a site on a map, by pointer or by keyboard. A site is a point whose customdata is its id.

const REACH = 16; // pixels from a site's centre
const SLIP = 5; // pixels that the pointer may move during a click
const KEYS = "Map. Arrow keys or a first letter choose a site, and Enter switches it.";

function sitesOf(plot) {
  const plain = (markup) => new DOMParser().parseFromString(markup.replaceAll("<br>", ". "), "text/html").body.textContent;
  return plot._fullData.flatMap((trace, curveNumber) =>
    [...(trace.customdata ?? [])].flatMap((id, pointNumber) => {
      if (typeof id !== "string") return [];
      const words = () => plain(trace.hovertext?.[pointNumber] ?? id);
      return [{ id, words, curveNumber, pointNumber, x: trace.x[pointNumber], y: trace.y[pointNumber] }];
    }),
  );
}

// Where markers overlap, plotly prefers the smaller one. People aim at the nearer centre.
function nearestSite(plot, { clientX, clientY }) {
  const { xaxis, yaxis } = plot._fullLayout;
  const box = plot.getBoundingClientRect();
  let [nearest, least] = [undefined, REACH];
  for (const site of sitesOf(plot)) {
    const across = box.x + xaxis._offset + xaxis.l2p(site.x) - clientX;
    const down = box.y + yaxis._offset + yaxis.l2p(site.y) - clientY;
    if (Math.hypot(across, down) < least) [nearest, least] = [site, Math.hypot(across, down)];
  }
  return nearest;
}

function offerSites(Plotly, slot, choose) {
  const { plot } = slot;
  const point = ({ curveNumber, pointNumber }) => Plotly.Fx.hover(plot, [{ curveNumber, pointNumber }]);

  plot.on("plotly_beforehover", (event) => {
    const site = nearestSite(plot, event);
    if (site) setTimeout(point, 0, site);
    return !site;
  });
  plot.addEventListener("pointerdown", (down) => {
    const site = down.button === 0 && down.target.matches(".nsewdrag") && nearestSite(plot, down);
    const release = (up) => Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < SLIP && choose(site.id);
    if (site) addEventListener("pointerup", release, { once: true, capture: true });
  });

  const spoken = element("div", "bss-spoken", slot);
  spoken.setAttribute("aria-live", "polite");
  Object.assign(plot, { tabIndex: 0, role: "application", ariaLabel: KEYS });
  plot.dataset.lmSuppressShortcuts = "true"; // or JupyterLab would take the keys
  let current;
  plot.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const sites = sitesOf(plot).map((site) => ({ ...site, said: site.words() }));
    sites.sort((one, other) => one.said.localeCompare(other.said, undefined, { numeric: true }));
    const at = sites.findIndex(({ id }) => id === current);
    const onward = [...sites.slice(at + 1), ...sites.slice(0, at + 1)];
    let site;
    if (event.key === "Enter" || event.key === " ") site = sites[at];
    else if (/^Arrow(Right|Down)/.test(event.key)) site = onward[0];
    else if (/^Arrow(Left|Up)/.test(event.key)) site = sites.at(Math.max(at, 0) - 1);
    else if (event.key.length === 1) site = onward.find(({ said }) => said[0].toLowerCase() === event.key.toLowerCase());
    else return;
    event.preventDefault();
    event.stopPropagation();
    if (!site) return;
    if (event.key === "Enter" || event.key === " ") choose(site.id);
    [current, spoken.textContent] = [site.id, site.said];
    point(site);
  });
}
