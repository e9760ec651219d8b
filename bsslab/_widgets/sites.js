// Choosing a site on a map, by pointer or by keyboard. A site is a point whose customdata is its id.

const REACH = 16; // pixels from a site's centre
const SLIP = 5; // pixels that the pointer may move during a click
const KEYS = "Map. Arrow keys or a first letter choose a site, and Enter switches it.";

function sitesOf(plot) {
  return plot._fullData
    .flatMap((trace, curveNumber) =>
      Array.from(trace.customdata ?? [], (id, pointNumber) => ({ id, trace, curveNumber, pointNumber })),
    )
    .filter(({ id }) => typeof id === "string");
}

// Where markers overlap, plotly prefers the smaller one. People aim at the nearer centre.
function nearestSite(plot, { clientX, clientY }) {
  const { xaxis, yaxis } = plot._fullLayout;
  const box = plot.getBoundingClientRect();
  let nearest;
  let least = REACH;
  for (const site of sitesOf(plot)) {
    const distance = Math.hypot(
      box.x + xaxis._offset + xaxis.l2p(site.trace.x[site.pointNumber]) - clientX,
      box.y + yaxis._offset + yaxis.l2p(site.trace.y[site.pointNumber]) - clientY,
    );
    if (distance < least) [nearest, least] = [site, distance];
  }
  return nearest;
}

function offerSites(slot, choose) {
  const { plot } = slot;
  const point = ({ curveNumber, pointNumber }) => page.plotly.Fx.hover(plot, [{ curveNumber, pointNumber }]);

  plot.on("plotly_beforehover", (event) => {
    const site = nearestSite(plot, event);
    if (site) setTimeout(point, 0, site);
    return !site;
  });
  plot.onpointerdown = (down) => {
    const site = down.button === 0 && down.target.matches(".nsewdrag") && nearestSite(plot, down);
    const release = (up) => Math.hypot(up.x - down.x, up.y - down.y) < SLIP && choose(site.id);
    if (site) addEventListener("pointerup", release, { once: true, capture: true });
  };

  const spoken = element("div", slot, { className: "bss-spoken", ariaLive: "polite" });
  Object.assign(plot, { tabIndex: 0, role: "application", ariaLabel: KEYS });
  plot.dataset.lmSuppressShortcuts = "true"; // or JupyterLab would take the keys
  let current;
  plot.onkeydown = (event) => {
    const { key } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || !/^(.|Enter|Arrow.*)$/.test(key)) return;
    event.preventDefault();
    event.stopPropagation();
    const sites = sitesOf(plot);
    for (const site of sites) {
      site.said = plainText((site.trace.hovertext?.[site.pointNumber] ?? site.id).replaceAll("<br>", ". "));
    }
    sites.sort((one, other) => one.said.localeCompare(other.said, undefined, { numeric: true }));
    const at = sites.findIndex(({ id }) => id === current);
    const switches = key === "Enter" || key === " ";
    let site;
    if (switches) site = sites[at];
    else if (/Right|Down/.test(key)) site = sites[at + 1] ?? sites[0];
    else if (/Left|Up/.test(key)) site = sites[at - 1] ?? sites.at(-1);
    else site = [...sites.slice(at + 1), ...sites].find(({ said }) => said[0].toLowerCase() === key.toLowerCase());
    if (!site) return;
    if (switches) choose(site.id);
    current = site.id;
    spoken.textContent = site.said;
    point(site);
  };
}
