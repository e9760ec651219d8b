// Screen readers get no name for an ipywidgets slider, and hear its index in place of its value.

function labelControls(panel) {
  if (!panel || panel.labeller) return;
  function label() {
    for (const slider of panel.querySelectorAll(".widget-slider")) {
      const [name, handle, value] = slider.querySelectorAll(".widget-label, .noUi-handle, .widget-readout");
      if (!value) continue; // not yet drawn
      const hasHint = name.title && name.title !== "null"; // as ipywidgets writes a missing tooltip
      handle.setAttribute("aria-label", name.textContent + (hasHint ? `: ${name.title}` : ""));
      handle.setAttribute("aria-valuetext", value.textContent);
    }
    panel.labeller.takeRecords(); // these changes need no new labels
  }
  panel.labeller = new MutationObserver(label);
  panel.labeller.observe(panel, { subtree: true, childList: true, attributeFilter: ["aria-valuetext"] });
  label();
}
