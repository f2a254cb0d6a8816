// One view of a widget: it shows the kernel's scene and turns gestures into requests.

import { discFrame, drawChart, drawDisc, readTheme } from "./canvas.js";
import { Link } from "./link.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const CYCLE = { "[": -1, "]": 1, PageUp: -1, PageDown: 1 };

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
  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };
  const advance = () => {
    if (!link.idle) return;
    // Long descents do most of their moving early, so the stride grows with the step.
    set(input.valueAsNumber + Math.max(1, Math.floor(input.valueAsNumber / 25)));
    if (input.value === input.max) pause();
  };
  button.onclick = () => {
    if (timer) return pause();
    if (input.value === input.max) set(0);
    timer = setInterval(advance, Math.max(60, Math.min(700, 10000 / input.max)));
    button.textContent = "Pause";
  };
  for (const [textContent, change] of [["Back", -1], ["Next", 1]]) {
    add(box, "button", { textContent }).onclick = () => {
      pause();
      set(input.valueAsNumber + change);
    };
  }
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

  slider(parent, { name, label, min, max, playable }, link, signal) {
    const box = add(parent, "span", { className: "cafd-slider" });
    const holder = add(box, "label", { textContent: label });
    const input = add(holder, "input", { type: "range", min, max, ariaLabel: label });
    const output = add(box, "span", { className: "cafd-value" });
    const set = (value) => {
      input.value = value;
      output.textContent = input.value;
      link.send({ action: "set", name, value: input.valueAsNumber }, name);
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

// Let the mouse, a finger or the keys move poles. Returns a function that gives the disc to draw:
// the kernel's, with the moves that it has yet to confirm.
function handlePoles(canvas, kernelDisc, link, redraw) {
  const ahead = { places: new Map(), selected: null };
  let drag = null;
  const current = () => {
    const disc = kernelDisc();
    if (link.idle && !drag) Object.assign(ahead, { places: new Map(), selected: null });
    return {
      ...disc,
      poles: disc.poles.map((pole, index) => ahead.places.get(index) ?? pole),
      selected: ahead.selected in disc.poles ? ahead.selected : disc.selected,
    };
  };
  const locate = (event) => {
    const [box, { x, y, radius }] = [canvas.getBoundingClientRect(), discFrame(canvas)];
    const zoom = box.width / canvas.offsetWidth;
    const [left, top] = [(event.clientX - box.left) / zoom, (event.clientY - box.top) / zoom];
    return [(left - x) / radius, (y - top) / radius];
  };
  const poleAt = (event) => {
    const [[x, y], { poles, selected }] = [locate(event), current()];
    const gaps = poles.map(([re, im]) => Math.hypot(re - x, im - y) * discFrame(canvas).radius);
    const least = Math.min(...gaps);
    if (least > (event.pointerType === "touch" ? 26 : 14)) return null;
    return gaps[selected] <= least + 1 ? selected : gaps.indexOf(least);
  };
  const select = (index) => {
    ahead.selected = index;
    link.send({ action: "select", index }, "select");
    redraw();
  };
  const move = (index, x, y) => {
    const shrink = Math.min(1, kernelDisc().reach / Math.hypot(x, y));
    ahead.places.set(index, [x * shrink, y * shrink]);
    link.send({ action: "move", index, x, y }, `move ${index}`);
    redraw();
  };
  if (!kernelDisc().reach) return current;

  Object.assign(canvas, { tabIndex: 0, role: "application" });
  canvas.ariaLabel = "Poles in the unit disc. Arrow keys move one, and [ and ] choose another.";
  canvas.onpointerdown = (event) => {
    const index = poleAt(event);
    if (drag || event.button !== 0 || index === null) return;
    canvas.focus({ preventScroll: true });
    canvas.setPointerCapture(event.pointerId);
    // The pole keeps its offset from the pointer, so that a click does not move it.
    const [[x, y], [re, im]] = [locate(event), current().poles[index]];
    drag = { index, pointer: event.pointerId, dx: re - x, dy: im - y, from: event };
    select(index);
  };
  canvas.onpointermove = (event) => {
    if (!drag) canvas.style.cursor = poleAt(event) === null ? "" : "grab";
    if (drag?.pointer !== event.pointerId) return;
    const { from } = drag;
    if (from && Math.hypot(event.clientX - from.clientX, event.clientY - from.clientY) < 2) return;
    drag.from = null;
    const [x, y] = locate(event);
    move(drag.index, x + drag.dx, y + drag.dy);
  };
  canvas.onlostpointercapture = (event) => {
    if (drag?.pointer === event.pointerId) drag = null;
    redraw();
  };
  // A finger on a pole drags it. Anywhere else it still scrolls the page.
  canvas.addEventListener("touchstart", (e) => drag && e.preventDefault(), { passive: false });
  canvas.ondblclick = (event) => {
    const [x, y] = locate(event);
    const vacant = poleAt(event) === null && Math.hypot(x, y) < 1;
    if (vacant && kernelDisc().growable) link.send({ action: "add", x, y });
  };
  canvas.onkeydown = (event) => {
    const [{ key }, { poles, selected, growable }] = [event, current()];
    if (event.ctrlKey || event.metaKey) return;
    if (key in ARROWS) {
      const step = event.shiftKey ? 0.001 : 0.01;
      move(selected, ...poles[selected].map((part, axis) => part + step * ARROWS[key][axis]));
    } else if (key in CYCLE) {
      select((selected + CYCLE[key] + poles.length) % poles.length);
    } else if (growable && (key === "+" || key === "Delete")) {
      if (!event.repeat) link.send({ action: key === "+" ? "add" : "remove" });
    } else {
      return;
    }
    event.preventDefault();
    event.stopPropagation();
  };
  return current;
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
  const status = add(root, "div", { className: "cafd-status", role: "status" });
  const panels = add(root, "div", { className: "cafd-panels" });
  const disc = add(panels, "canvas", { className: "cafd-disc", role: "img", ariaLabel: "Unit disc" });
  const column = add(panels, "div", { className: "cafd-charts" });
  const charts = scene().charts.map(({ xlabel, ylabel }) =>
    add(column, "canvas", { role: "img", ariaLabel: `Chart of ${ylabel} against ${xlabel}` }),
  );
  const bar = add(root, "div", { className: "cafd-controls" });
  const note = add(root, "div", { className: "cafd-note", ariaLive: "polite" });

  let frame = null;
  const redraw = () => (frame ??= requestAnimationFrame(draw));
  const link = new Link(model, update);
  const currentDisc = handlePoles(disc, () => scene().disc, link, redraw);
  const controls = scene().controls.map((c) => CONTROLS[c.kind](bar, c, link, closing.signal));
  // Keys pressed here are not notebook commands. JupyterLab asks the focused element itself.
  for (const part of root.querySelectorAll("canvas, input, select, button")) {
    part.dataset.lmSuppressShortcuts = "true";
  }

  function draw() {
    frame = null;
    if (disc.clientWidth < 60) return; // hidden
    const theme = readTheme(root, model.get("_palette"));
    drawDisc(disc, currentDisc(), theme);
    charts.forEach((canvas, index) => drawChart(canvas, scene().charts[index], theme));
  }

  function update() {
    const { text, problem } = link.slow ? { text: "Waiting for the kernel…" } : scene().note;
    setText(status, scene().status);
    setText(note, text || scene().hint || "");
    note.classList.toggle("cafd-problem", Boolean(problem));
    root.ariaBusy = !link.idle;
    controls.forEach((show, index) => show(scene().controls[index]));
    redraw();
  }

  const onAnswer = () => link.answered(model.get("_answer").id);
  model.on("change:_scene", update);
  model.on("change:_answer", onAnswer);
  watchSurroundings(root, redraw, closing.signal);
  update();
  return () => {
    model.off("change:_scene", update);
    model.off("change:_answer", onAnswer);
    closing.abort();
    link.stop();
    cancelAnimationFrame(frame);
  };
}

export default { render };
