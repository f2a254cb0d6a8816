// The buttons, sliders, menus and field under a widget's pictures.

const SPEEDS = [0.25, 0.5, 1, 2, 4];
const SHORTEST_TICK = 60; // milliseconds between the player's requests
const BUTTONS = {
  snap: ["Snap", "Move this pole to the best node of the grid, if it is better"],
  add: ["Add", "Add a pole at the best node"],
  remove: ["Remove", "Remove this pole"],
  cgd: ["CGD", "Run complex gradient descent from these poles"],
  best: ["Best", "Jump to the best fit found at this degree"],
  undo: ["Undo", "Take back the last change of the poles"],
  reset: ["Reset", "Go back to the first poles"],
  reveal: ["Reveal", "Show the hidden poles as crosses, or hide them again"],
};
const INSIDE = 1 - 1e-15; // as in checks.py
const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?`;
// A real part, an imaginary part or both. The sign of the second cannot be left out between them.
const COMPLEX = new RegExp(`^(?=.)(?:([-+]?${NUMBER})(?=$|[-+]))?(?:([-+]?)(${NUMBER})?j)?$`);

export function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Read a typed point of the disc, in the notation of Python or of mathematics.
function parsePole(text) {
  const plain = text.trim().toLowerCase().replaceAll("−", "-").replace(/\*?[ij]/g, "j");
  // Blanks may surround a sign, but "0.1 2" is not 0.12.
  const tight = plain.replace(/^\((.*)\)$/, "$1").trim().replace(/\s*([-+j])\s*/g, "$1");
  const [found, real = "0", sign, imaginary = "1"] = tight.match(COMPLEX) ?? [];
  const [x, y] = [Number(real), sign === undefined ? 0 : Number(sign + imaginary)];
  const quoted = text.slice(0, 40);
  if (!found) return { complaint: `'${quoted}' is not a complex number; type one like 0.3 - 0.4i` };
  if (Math.hypot(x, y) < INSIDE) return { x, y };
  return { complaint: `${quoted.trim()} is on or outside the unit circle; a pole needs |a| < 1` };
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
export const CONTROLS = {
  button(parent, { name }, link) {
    const [textContent, title] = BUTTONS[name];
    const button = add(parent, "button", { textContent, title });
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

  field(parent, { name }, link) {
    const properties = { type: "text", spellcheck: false, ariaLabel: "Value of the pole" };
    const input = add(add(parent, "label", { textContent: "at" }), "input", properties);
    let [shown, editing] = [null, false];
    const submit = () => {
      if (!editing) return;
      editing = false;
      const { x, y, complaint } = parsePole(input.value);
      if (complaint) link.complain(complaint);
      else link.send({ action: name, index: shown.index, x, y });
    };
    input.oninput = () => (editing = true);
    input.onblur = submit;
    input.onkeydown = ({ key }) => {
      if (key === "Enter") submit();
      if (key !== "Escape") return;
      editing = false;
      link.complain(null);
    };
    return (part) => {
      // A drag is never idle, and the field should follow it. Only typed text is ahead.
      if (editing || link.queue.some(({ content }) => content.action === name)) return;
      shown = part;
      input.ariaInvalid = Boolean(link.complaint);
      // A refused text stays in its field, to be mended.
      if (!link.complaint && input.value !== part.value) input.value = part.value;
    };
  },
};
