// The explorer of a saved page. It answers a view's requests with scenes, as explorer.py does.

import { bestNode, cgdStep, decompose, evaluate, gradient, horner } from "./page_kernels.js";
import { overhangBound, pairs, rootsOfUnity, squaredNorm, sum, vector } from "./page_kernels.js";
import { arrowsAlong, clamp, fitCharts, gainLandscape, general } from "./page_panels.js";
import { trails, written } from "./page_panels.js";

const DESCENT = { beta: 0.5, neighbourhood: 0.05 }; // the defaults of cafd.cgd
const LINE_SEARCH = { beta: 0.5, neighbourhood: 0.5 }; // these four are as in explorer.py
const BEATEN_BY = 1e-9;
const UNDO_DEPTH = 200;
const STEP_OVERHEAD = 8;
const CGD_WORK = 1e7; // less than Python's, because the page cannot draw while it computes
const DRAG_MARGIN = 1e-3; // as in panels.py
const NEGLIGIBLE_OVERHANG = 1e-4; // as in solver/coefficients.py
const HINT = "Drag a pole, or move it with the arrow keys. Double-click to add one.";
const OVERHANG =
  "A pole is nearer the rim than these samples resolve. Python would fit the coefficients to " +
  "the samples, and might get a lower error than this page does.";

// What a request may not do. Its message is for the reader.
class Refusal extends Error {}

// Read complex numbers that page.py has packed.
const unpacked = (text) =>
  new Float64Array(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);

// Reorder the points `after`, so that one that has barely moved keeps its place: closest first.
function matched(before, after) {
  const gap = ([x, y], [re, im]) => Math.hypot(re - x, im - y);
  const gaps = before.flatMap((old, k) => after.map((a) => [gap(old, a), k, a]));
  const order = [];
  for (const [, k, a] of gaps.sort((one, other) => one[0] - other[0])) {
    if (!order[k] && !order.includes(a)) order[k] = a;
  }
  return order;
}

export class Explorer {
  constructor(state) {
    const { selected, channel, revealed, view } = state;
    Object.assign(this, { state, selected, channel, revealed, view });
    Object.assign(this, { note: {}, past: [], turned: 0, landscape: {} });
    this.taylor = state.taylor.map(unpacked);
    this.z = rootsOfUnity(state.count);
    this.samples = this.taylor.map((series) => this.parts(horner(series, this.z)));
    this.size = sum(this.samples.flat().map(squaredNorm));
    this.first = this.project(pairs(unpacked(state.first)));
    const moved = state.poles !== state.first;
    this.fit = moved ? this.project(pairs(unpacked(state.poles))) : this.first;
  }

  // Turn values of F on the circle into [Re F, Im F], or for a real signal into [Re zF].
  parts(values) {
    const { z } = this;
    const part = (at) => new Float64Array(z.length / 2).map((_, i) => at(2 * i));
    if (this.state.real) return [part((i) => z[i] * values[i] - z[i + 1] * values[i + 1])];
    return [part((i) => values[i]), part((i) => values[i + 1])];
  }

  // The fit with the coefficients <f, B_k>, and its relative error on the samples. That is
  // `fit.error`, unless the form `overhangs` the samples: then Python refits, and can do better.
  project(points) {
    const { reach, most } = this.state;
    if (points.length > most) throw new Refusal(`these samples carry at most ${most} poles`);
    const poles = vector(points);
    const split = decompose(this.taylor, poles);
    const values = split.coefficients.map((c) => this.parts(evaluate(poles, c, this.z)));
    const given = this.samples.flat();
    const misses = values.flat().map((part, k) => squaredNorm(part.map((v, i) => v - given[k][i])));
    const overhangs = reach > 0 && overhangBound(poles, split, reach) > NEGLIGIBLE_OVERHANG;
    return { points, split, values, overhangs, error: Math.sqrt(sum(misses) / (this.size || 1)) };
  }

  show(fit, gesture = null, remember = true) {
    if (remember && fit !== this.fit && (!gesture || gesture !== this.gesture)) {
      // Only the poles and their paths are kept, and Undo computes the rest again.
      const { points, trails, refused } = this.fit;
      this.past.push([{ points, trails, refused }, this.selected]);
      if (this.past.length > UNDO_DEPTH) this.past.shift();
    }
    Object.assign(this, { fit, gesture, turned: 0 });
    this.selected = Math.min(this.selected, fit.points.length - 1);
  }

  report(button, fit, ending = "", remember = true) {
    const [before, after] = [this.fit, fit].map(({ error }) => general(error, 4));
    const verb = fit.error > this.fit.error ? "raised" : "lowered";
    const change = `${verb} the error from ${before} to ${after}`;
    this.show(fit, null, remember);
    const text = `${button} ${before === after ? `left the error at ${after}` : change}. ${ending}`;
    this.note = { text: text.trim() };
  }

  improve(button, found, fit, ending = "") {
    if (fit.error < this.fit.error) return this.report(button, fit, ending);
    const error = general(fit.error, 4);
    this.note = { text: `${button} moved nothing: ${found} gives the error ${error}, no lower.` };
  }

  others() {
    return this.fit.points.filter((_, k) => k !== this.selected);
  }

  remainder(points) {
    return decompose(this.taylor, vector(points)).rests;
  }

  withPole(index, a) {
    this.selected = index;
    return this.project(this.fit.points.map((point, k) => (k === index ? a : point)));
  }

  draggedTo(x, y) {
    const shrink = Math.min(1, this.view.rim / Math.hypot(x, y));
    return [x * shrink, y * shrink];
  }

  actions = {
    select: ({ index }) => (this.selected = index),
    set: ({ name, value }) => (this[name] = value),
    place: ({ index, x, y }) => this.show(this.withPole(index, [x, y])),
    reveal: () => (this.revealed = !this.revealed),

    move: ({ index, x, y, gesture }) => {
      this.show(this.withPole(index, this.draggedTo(x, y)), gesture);
    },

    zoom: ({ x, y, factor }) => {
      this.view = { ...this.view, x, y, factor, rim: 1 - DRAG_MARGIN / factor };
    },

    turn: ({ value }) => {
      const angle = ((value - this.turned) * Math.PI) / 180;
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      const points = this.fit.points.map(([x, y]) => [x * cos - y * sin, x * sin + y * cos]);
      this.show(this.project(points), "turn");
      this.turned = value;
    },

    add: ({ x, y }) => {
      const a = x === undefined ? bestNode(this.fit.split.rests) : this.draggedTo(x, y);
      this.report("Add", this.project([...this.fit.points, a]));
      this.selected = this.fit.points.length - 1;
    },

    remove: () => {
      if (this.fit.points.length === 1) throw new Refusal("the last pole cannot be removed");
      this.report("Remove", this.project(this.others()));
    },

    snap: () => {
      const node = bestNode(this.remainder(this.others()));
      this.improve("Snap", "the grid's best node", this.withPole(this.selected, node));
    },

    cgd: () => {
      const [{ trials }, path] = [this.state, [vector(this.fit.points)]];
      const terms = sum(this.taylor.map((series) => series.length / 2));
      const cost = terms * (this.fit.points.length + STEP_OVERHEAD);
      const most = trials ? 1 : clamp(Math.floor(CGD_WORK / cost), 10, 10000);
      let step;
      do {
        step = cgdStep(this.taylor, path.at(-1), trials ? LINE_SEARCH : DESCENT);
      } while (step && path.push(step.poles) <= most);
      const [taken, refused] = [path.length - 1, (trials && step?.refused) || []];
      const fit = { ...this.project(pairs(path.at(-1))), trails: trails(path), refused };
      const reason = step ? "press CGD again to go on" : "the gradient is too small to go on";
      const ending = trials
        ? `Trial steps refused: ${refused.length}.`
        : `It took ${taken} step${taken === 1 ? "" : "s"}: ${reason}.`;
      this.improve("CGD", "descent from here", fit, ending);
    },

    best: () => {
      const { points } = this.fit;
      const fit = this.project(matched(points, pairs(unpacked(this.state.best[points.length]))));
      this.improve("Best", "the default solver", fit, "Its poles were found beforehand.");
    },

    reset: () => {
      this.report("Reset", this.first);
      this.selected = 0;
    },

    undo: () => {
      if (!this.past.length) throw new Refusal("there is nothing to undo");
      const [kept, selected] = this.past.pop();
      this.report("Undo", { ...this.project(kept.points), ...kept }, "", false);
      this.selected = selected;
    },
  };

  // Act on a request, and return the new scene.
  answer(request) {
    this.note = {};
    try {
      this.actions[request.action](request);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.note = { text: error.message, problem: true };
    }
    return this.scene();
  }

  scene() {
    const { state, fit, selected, channel, view } = this;
    const degree = fit.points.length;
    // A pole's landscape depends on the other poles alone, so it lasts for a whole drag.
    const key = JSON.stringify([selected, view, this.others()]);
    if (key !== this.landscape.key) {
      const label = `share of the energy that pole ${selected + 1} would add`;
      this.landscape = { ...gainLandscape(this.remainder(this.others()), view, label), key };
    }
    const bound = fit.overhangs ? "≤ " : "";
    const status = [`Degree ${degree}, relative error ${bound}${general(fit.error, 4)}`];
    if (state.rival) {
      const [error, method, most] = state.rival;
      const verdict = degree <= most && fit.error < error - BEATEN_BY ? "Beaten" : "To beat";
      status.push(`${verdict}: ${general(error, 4)} (${method}, degree ${most})`);
    }
    const slope = state.arrows ? gradient(vector(fit.points), fit.split) : new Float64Array();
    if (state.arrows) status.push(`Norm of the gradient: ${general(Math.hypot(...slope), 3)}`);
    const marks = (fit.refused ?? []).flatMap(pairs).map((a) => [...a, "refused"]);
    if (this.revealed) marks.push(...pairs(unpacked(state.hidden)).map((a) => [...a, "cross"]));
    const inUnits = (part) => part.map((value) => state.offset[channel] + state.scale * value);
    const [given, fitted] = [this.samples, fit.values].map((rows) => rows[channel].map(inUnits));
    const warning = { text: `${this.note.text ?? ""} ${OVERHANG}`.trim(), problem: true };
    return {
      status: status.join("\n"),
      hint: HINT,
      note: fit.overhangs ? warning : this.note,
      view,
      disc: {
        landscape: this.landscape,
        poles: fit.points,
        selected,
        movable: true,
        growable: true,
        trails: fit.trails ?? [],
        nodes: new Float32Array(),
        arrows: arrowsAlong(slope),
        marks,
      },
      charts: fitCharts(given, fitted, state.axis),
      controls: this.controls(),
    };
  }

  controls() {
    const [{ state, selected }, { points }] = [this, this.fit];
    const menu = (name, label, options) => {
      return { kind: "menu", name, label, options, value: this[name] };
    };
    const names = this.taylor.map((_, k) => state.names[k] ?? `${k}`);
    const buttons = {
      snap: true,
      add: points.length < state.most,
      remove: points.length > 1,
      cgd: true,
      best: points.length in state.best,
      undo: this.past.length > 0,
      reset: true,
      ...(state.hidden && { reveal: true }),
    };
    const turn = { kind: "slider", name: "turn", label: "Turn (°)", action: "turn" };
    return [
      menu("selected", "Pole", points.map((_, k) => `${k + 1}`)),
      { kind: "field", name: "place", index: selected, value: written(points[selected]) },
      ...Object.entries(buttons).map(([name, enabled]) => ({ kind: "button", name, enabled })),
      ...(names.length > 1 ? [menu("channel", "Channel", names)] : []),
      ...(state.turn ? [{ ...turn, value: this.turned, min: 0, max: 360 }] : []),
    ];
  }
}
