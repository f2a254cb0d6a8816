// Starts a saved page: joins the view to an explorer in the browser, and talks to a parent frame.

import { Explorer } from "./page_explorer.js";
import { render } from "./view.js";

// The part of an anywidget model that a view uses, with an explorer in the place of the kernel.
function localModel(explorer, { lines, map }) {
  const values = { _palette: { lines, map: Uint8Array.from(map) }, _scene: explorer.scene() };
  const events = new EventTarget();
  const set = (name, value) => {
    values[name] = value;
    events.dispatchEvent(new Event(`change:${name}`));
  };
  const answer = (request) => {
    try {
      set("_scene", explorer.answer(request));
    } finally {
      set("_answer", { id: request.id });
    }
  };
  return {
    get: (name) => values[name],
    on: (name, listener) => events.addEventListener(name, listener),
    off: (name, listener) => events.removeEventListener(name, listener),
    send: (request) => queueMicrotask(() => answer(request)),
  };
}

// The theme is the one that the address or a parent frame names, or else the reader's own.
function followTheme() {
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  let named = new URLSearchParams(location.search).get("theme");
  const apply = () => {
    const dark = named === "dark" || (named !== "light" && prefersDark.matches);
    document.body.dataset.theme = dark ? "dark" : "light";
  };
  prefersDark.addEventListener("change", apply);
  addEventListener("message", ({ source, data }) => {
    if (source === parent && data?.cafdTheme) named = data.cafdTheme;
    apply();
  });
  apply();
}

function reportHeight() {
  // The frame's height will follow ours, so ours must not follow the frame's.
  document.body.style.setProperty("--cafd-window-height", `${0.8 * screen.height}px`);
  // The height is rounded, and one more pixel keeps a scroll bar away.
  const post = () => parent.postMessage({ cafdHeight: document.body.offsetHeight + 1 }, "*");
  new ResizeObserver(post).observe(document.body);
}

const saved = JSON.parse(document.getElementById("state").textContent);
globalThis.explorer = new Explorer(saved); // for the browser's console, and for tests
followTheme();
render({ model: localModel(globalThis.explorer, saved.palette), el: document.body });
if (parent !== window) reportHeight();
