// Screen readers get no name for an ipywidgets slider, and hear its index in place of its value.

function labelControls(panel) {
  if (!panel || panel.labeller) return;
  const set = (target, name, text) => target.getAttribute(name) === text || target.setAttribute(name, text);
  const label = () => {
    for (const slider of panel.querySelectorAll(".widget-slider")) {
      const handle = slider.querySelector(".noUi-handle");
      if (!handle) continue;
      const name = slider.querySelector(".widget-label");
      set(handle, "aria-label", [name.textContent, name.title].filter(Boolean).join(": "));
      set(handle, "aria-valuetext", slider.querySelector(".widget-readout").textContent);
    }
    for (const menu of panel.querySelectorAll(".widget-dropdown")) {
      const name = menu.querySelector(".widget-label");
      set(menu.querySelector("select"), "aria-label", name.textContent.trim() || name.title || menu.title);
    }
  };
  panel.labeller = new MutationObserver(label);
  panel.labeller.observe(panel, { subtree: true, childList: true, attributeFilter: ["aria-valuetext"] });
  label();
}
