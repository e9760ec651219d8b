// Screen readers get no name for an ipywidgets slider, and hear its index in place of its value.

function labelControls(panel) {
  if (!panel || panel.labeller) return;
  const set = (target, name, text) => target.getAttribute(name) === text || target.setAttribute(name, text);
  const label = () => {
    for (const slider of panel.querySelectorAll(".widget-slider")) {
      const handle = slider.querySelector(".noUi-handle");
      if (!handle) continue;
      const name = slider.querySelector(".widget-label");
      const hasHint = name.title && name.title !== "null"; // as ipywidgets writes a missing tooltip
      set(handle, "aria-label", name.textContent + (hasHint ? `: ${name.title}` : ""));
      set(handle, "aria-valuetext", slider.querySelector(".widget-readout").textContent);
    }
  };
  panel.labeller = new MutationObserver(label);
  panel.labeller.observe(panel, { subtree: true, childList: true, attributeFilter: ["aria-valuetext"] });
  label();
}
