// One view of a widget: it shows the kernel's scene and turns gestures into requests.

import { drawChart, drawDisc, readTheme } from "./canvas.js";
import { handleGestures } from "./gestures.js";
import { Link } from "./link.js";

const LENSES = [["+", "Zoom in", 2], ["−", "Zoom out", 0.5], ["1×", "Whole disc", 0]];
const SPEEDS = [0.25, 0.5, 1, 2, 4];
const SHORTEST_TICK = 60; // milliseconds between the player's requests
const WAITING = { text: "Waiting for the kernel…" };
const LOST = { text: "Run this cell again: the kernel was restarted or stopped.", problem: true };

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Rewriting equal text would clear the reader's selection and make a screen reader repeat it.
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function addPlayer(box, input, link, set, signal) {
  let timer = null;
  const button = add(box, "button", { textContent: "Play", className: "cafd-play" });
  const speed = document.createElement("select");
  speed.ariaLabel = speed.title = "Speed";
  speed.append(...SPEEDS.map((factor) => new Option(`${factor}×`, factor, false, factor === 1)));
  // The milliseconds that a step is on show. At speed 1, a short history lasts up to ten seconds.
  const pace = () => Math.max(SHORTEST_TICK, Math.min(700, 10000 / input.max)) / speed.value;
  const wait = () => (timer = setTimeout(advance, Math.max(SHORTEST_TICK, pace())));
  const pause = () => {
    clearTimeout(timer);
    timer = null;
    button.textContent = "Play";
  };
  const advance = () => {
    if (link.lost) return pause();
    wait();
    if (!link.idle) return;
    // Long descents do most of their moving early, so the stride grows with the step.
    const stride = Math.max(1, input.valueAsNumber / 25) * Math.max(1, SHORTEST_TICK / pace());
    set(input.valueAsNumber + Math.floor(stride));
    if (input.value === input.max) pause();
  };
  button.onclick = () => {
    if (timer) return pause();
    if (input.value === input.max) set(0);
    wait();
    button.textContent = "Pause";
  };
  for (const [textContent, change] of [["Back", -1], ["Next", 1]]) {
    add(box, "button", { textContent }).onclick = () => {
      pause();
      set(input.valueAsNumber + change);
    };
  }
  box.append(speed);
  input.addEventListener("pointerdown", pause);
  signal.addEventListener("abort", pause);
}

// Each builds a control, and returns the function that updates it from its part of a scene.
// While requests are under way, the control is ahead of the scene and keeps its own value.
const CONTROLS = {
  button(parent, { name, label, tip }, link) {
    const button = add(parent, "button", { textContent: label, title: tip });
    button.onclick = () => link.send({ action: name });
    return ({ enabled }) => (button.disabled = !enabled);
  },

  slider(parent, { name, label, min, max, playable, action }, link, signal) {
    const box = add(parent, "span", { className: "cafd-slider" });
    const holder = add(box, "label", { textContent: label });
    const input = add(holder, "input", { type: "range", min, max, ariaLabel: label });
    const output = add(box, "span", { className: "cafd-value" });
    const set = (value) => {
      input.value = value;
      output.textContent = input.value;
      const request = action ? { action } : { action: "set", name };
      link.send({ ...request, value: input.valueAsNumber }, name);
    };
    input.oninput = () => set(input.value);
    if (playable) addPlayer(box, input, link, set, signal);
    for (const part of box.querySelectorAll("input, button")) part.disabled = min === max;
    return ({ value }) => {
      if (link.idle) output.textContent = input.value = value;
    };
  },

  menu(parent, { name, label }, link) {
    const menu = add(add(parent, "label", { textContent: label }), "select", { ariaLabel: label });
    menu.onchange = () => link.send({ action: "set", name, value: menu.selectedIndex }, name);
    return ({ options, value }) => {
      if (!link.idle) return;
      if (menu.length !== options.length) menu.replaceChildren(...options.map((o) => new Option(o)));
      menu.selectedIndex = value;
    };
  },

  field(parent, { name, label }, link) {
    const properties = { type: "text", spellcheck: false, ariaLabel: "Value of the pole" };
    const input = add(add(parent, "label", { textContent: label }), "input", properties);
    let [shown, editing] = [null, false];
    const submit = () => {
      if (editing) link.send({ action: name, index: shown.index, text: input.value });
      editing = false;
    };
    input.oninput = () => (editing = true);
    input.onblur = submit;
    input.onkeydown = ({ key }) => {
      if (key === "Enter") submit();
      if (key === "Escape") [editing, input.value] = [false, shown.value];
    };
    return (part) => {
      // A drag is never idle, and the field should follow it. Only typed text is ahead.
      if (editing || link.queue.some(({ content }) => content.action === name)) return;
      shown = part;
      if (input.value !== part.value) input.value = part.value;
      input.ariaInvalid = part.invalid;
    };
  },
};

// Keys pressed in a widget are not notebook commands, but for those that run a cell or save.
// JupyterLab asks the focused element, so mark that before it hears of the key.
function guardKeys(root, signal) {
  const guard = ({ target, key, shiftKey, altKey, ctrlKey, metaKey }) => {
    if (!root.contains(target)) return;
    const control = ctrlKey || metaKey;
    const command = key === "Enter" ? control || shiftKey || altKey : control && key === "s";
    target.toggleAttribute("data-lm-suppress-shortcuts", !command);
  };
  window.addEventListener("keydown", guard, { capture: true, signal });
}

// Call back whenever the pictures go stale through no change of the scene.
function watchSurroundings(root, redraw, signal) {
  const observers = [new ResizeObserver(redraw), new IntersectionObserver(redraw)];
  observers.forEach((observer) => observer.observe(root));
  observers.push(new MutationObserver(redraw));
  observers.at(-1).observe(document.body, { attributes: true }); // where the theme is named
  signal.addEventListener("abort", () => observers.forEach((observer) => observer.disconnect()));
  const watchDensity = () => {
    const query = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
    query.addEventListener("change", watchDensity, { once: true, signal });
    redraw();
  };
  watchDensity();
}

function render({ model, el }) {
  const scene = () => model.get("_scene");
  const closing = new AbortController();
  // The last two classes keep MathJax from typesetting dollar signs in the reader's text.
  const root = add(el, "div", { className: "cafd-widget tex2jax_ignore mathjax_ignore" });
  const sheet = add(root, "div", { className: "cafd-sheet" }); // its font follows the root's width
  const status = add(sheet, "div", { className: "cafd-status", role: "status" });
  const panels = add(sheet, "div", { className: "cafd-panels" });
  const holder = add(panels, "div", { className: "cafd-holder" });
  const disc = add(holder, "canvas", { className: "cafd-disc" });
  const lenses = add(holder, "div", { className: "cafd-zoom" });
  const column = add(panels, "div", { className: "cafd-charts" });
  const charts = scene().charts.map(({ xlabel, ylabel }) =>
    add(column, "canvas", { role: "img", ariaLabel: `Chart of ${ylabel} against ${xlabel}` }),
  );
  const bar = add(sheet, "div", { className: "cafd-controls" });
  const note = add(sheet, "div", { className: "cafd-note", ariaLive: "polite" });

  let frame = null;
  const redraw = () => (frame ??= requestAnimationFrame(draw));
  const link = new Link(model, update);
  const { current, follow, zoom } = handleGestures(disc, scene, link, redraw);
  for (const [textContent, title, ratio] of LENSES) {
    add(lenses, "button", { textContent, title, ariaLabel: title, onclick: () => zoom(ratio) });
  }
  const controls = scene().controls.map((c) => CONTROLS[c.kind](bar, c, link, closing.signal));
  guardKeys(root, closing.signal);

  function draw() {
    frame = null;
    if (disc.clientWidth < 60) return; // hidden
    const theme = readTheme(root, model.get("_palette"));
    drawDisc(disc, current(), theme);
    charts.forEach((canvas, index) => drawChart(canvas, scene().charts[index], theme));
  }

  function update() {
    const { text, problem } = link.lost ? LOST : link.slow ? WAITING : scene().note;
    setText(status, scene().status);
    setText(note, text || scene().hint || "");
    note.classList.toggle("cafd-problem", Boolean(problem));
    root.ariaBusy = !link.idle;
    controls.forEach((show, index) => show(scene().controls[index]));
    root.classList.toggle("cafd-lost", link.lost);
    bar.inert = panels.inert = link.lost;
    follow();
    redraw();
  }

  const onAnswer = () => link.answered(model.get("_answer").id);
  // ipywidgets fires this when the kernel restarts, and a model never comes back to life.
  const onLost = () => link.lose();
  model.on("comm_live_update", onLost);
  model.on("change:_scene", update);
  model.on("change:_answer", onAnswer);
  watchSurroundings(root, redraw, closing.signal);
  update();
  return () => {
    model.off("comm_live_update", onLost);
    model.off("change:_scene", update);
    model.off("change:_answer", onAnswer);
    closing.abort();
    link.stop();
    cancelAnimationFrame(frame);
  };
}

export default { render };
