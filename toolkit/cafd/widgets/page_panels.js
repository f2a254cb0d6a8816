// The panels of a saved page, as panels.py describes them for canvas.js. It gives the reasons.

import { ANGLES, directGains, pairs, polarGains, sum, vector } from "./page_kernels.js";

const INK = -1;
const BUCKETS = 600;
const MOST_TRAIL_STEPS = 300;
const RESIDUAL_DECADES = 2;
const LONGEST_ARROW = 0.4;
const TINY = 1e-305;
const [FEWEST_ACROSS, MOST_ACROSS] = [17, 129];
const ZOOM_WORK = 2e7; // a tenth of Python's, because the page cannot draw while it computes

export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

function extremes(values) {
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    low = Math.min(low, values[i]);
    high = Math.max(high, values[i]);
  }
  return [low, high];
}

// Write a number as Python's format "g" does.
export function general(value, digits) {
  const [mantissa, power] = value.toExponential(digits - 1).split("e").map(Number);
  if (power >= -4 && power < digits) return `${Number(value.toPrecision(digits))}`;
  return `${mantissa}e${power < 0 ? "-" : "+"}${`${Math.abs(power)}`.padStart(2, "0")}`;
}

export function written([x, y]) {
  const [re, im] = [x, y].map((part) => Number(part.toFixed(6)));
  return `${re.toFixed(6)} ${im < 0 ? "-" : "+"} ${Math.abs(im).toFixed(6)}i`;
}

// The indices to draw: the extremes of each bucket, so that no spike is lost.
function thinned(y) {
  if (y.length <= 2 * BUCKETS) return [...y.keys()];
  const [width, kept] = [Math.ceil(y.length / BUCKETS), [0]];
  for (let start = 0; start < y.length; start += width) {
    const bucket = y.subarray(start, start + width);
    const [low, high] = extremes(bucket).map((value) => start + bucket.indexOf(value));
    kept.push(Math.min(low, high), Math.max(low, high));
  }
  return [...new Set([...kept, y.length - 1])];
}

function ticks(low, high, most, powers = false) {
  const rough = Math.max((high - low) / most, powers ? 1 : 0);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => unit * factor >= rough);
  const digits = Math.max(5, 2 + Math.ceil(Math.log10(Math.max(-low, high) / step)));
  const found = [];
  for (let k = Math.ceil(low / step); k <= Math.floor(high / step); k++) {
    const text = general(k * step, digits);
    found.push([(k * step - low) / (high - low), !powers ? text : k ? `1e${text}` : "1"]);
  }
  return found;
}

// Each line is [y, colour, label, style], over evenly spaced x from 0 to `axis.end`.
function chart(lines, axis, ylabel, cover, powers = false) {
  const [least, most] = extremes(cover);
  const flat = most - least <= Math.max(1e-13 * Math.abs(most), TINY);
  const extra = !flat ? 0.08 * (most - least) : Math.abs(most) < TINY ? 1 : Math.abs(most) / 2;
  const [low, high] = [least - extra, most + extra];
  const drawn = lines.map(([y, colour, label, style = "solid"]) => {
    const kept = thinned(y);
    const points = new Float32Array(2 * kept.length);
    kept.forEach((i, k) => {
      points[2 * k] = i / (y.length - 1);
      points[2 * k + 1] = clamp((y[i] - low) / (high - low), -99, 99);
    });
    return { points, colour, label, style };
  });
  const [xticks, yticks] = [ticks(0, axis.end, 7), ticks(low, high, 5, powers)];
  return { lines: drawn, xlabel: axis.label, ylabel, xticks, yticks };
}

// `given` and `fitted` are one channel's [real part, imaginary part], or [values] if it is real.
export function fitCharts(given, fitted, axis) {
  const moduli = ([x, y]) => x.map((part, i) => Math.hypot(part, y ? y[i] : 0));
  const lines = given.length === 1
    ? [[given[0], INK, "samples", "wide"], [fitted[0], 0, "fit"]]
    : [[given[0], 0, "Re f", "wide"], [given[1], 2, "Im f", "wide"],
       [fitted[0], 0, "Re fit"], [fitted[1], 2, "Im fit"]];
  const residual = moduli(given.map((part, k) => part.map((value, i) => value - fitted[k][i])));
  const means = given.map((part) => sum(part) / part.length);
  const spread = moduli(given.map((part, k) => part.map((value) => value - means[k])));
  const largest = extremes(residual)[1];
  const top = Math.log10(Math.max(extremes(spread)[1], largest) || 1);
  const low = Math.max(Math.log10(largest || TINY), top - 17) - RESIDUAL_DECADES;
  const sizes = residual.map((value) => Math.max(Math.log10(value), low));
  return [
    chart(lines, axis, "value", given.flatMap(extremes)),
    chart([[sizes, 1, `largest ${general(largest, 3)}`]], axis, "|residual|", [low, top], true),
  ];
}

// The gain of a remainder: on the polar grid, or on a square one over a magnified view.
export function gainLandscape(taylor, view, label) {
  const terms = (taylor.length * taylor[0].length) / 2;
  const across = Math.floor(clamp(Math.sqrt(ZOOM_WORK / terms), FEWEST_ACROSS, MOST_ACROSS));
  const node = (_, i) => {
    const offset = (k) => ((2 * k) / (across - 1) - 1) / view.factor;
    const [x, y] = [view.x + offset(i % across), view.y - offset(Math.floor(i / across))];
    const outside = Math.max(1, Math.hypot(x, y) * (1 + 1e-12));
    return [x / outside, y / outside];
  };
  const whole = view.factor === 1;
  const heights = whole
    ? polarGains(taylor)
    : directGains(taylor, vector(Array.from({ length: across ** 2 }, node)));
  const top = extremes(heights)[1];
  const levels = new Uint8ClampedArray(heights.map((height) => (height / (top || 1)) * 255));
  const grid = whole ? { angles: ANGLES } : { angles: across, square: view };
  return { levels, cells: false, label, top: general(top, 3), ...grid };
}

// The path of each pole through some tuples, with its points spread evenly along the way.
export function trails(tuples) {
  const moved = (tuple, k) => sum(tuple.map((part, i) => Math.abs(part - tuples[k][i])));
  const moves = [0, ...tuples.slice(1).map(moved)];
  const spacing = sum(moves) / MOST_TRAIL_STEPS;
  let way = 0;
  const kept = tuples.filter((_, k) => {
    way += moves[k];
    if (k > 0 && k < tuples.length - 1 && way < spacing) return false;
    way = 0;
    return true;
  });
  const rows = kept.map(pairs);
  return rows[0].map((_, j) => Float32Array.from(rows.flatMap((row) => row[j])));
}

export function arrowsAlong(slope) {
  const longest = Math.max(TINY, ...pairs(slope).map(([x, y]) => Math.hypot(x, y)));
  const stretch = (LONGEST_ARROW * Math.cbrt(Math.min(longest, 1))) / longest;
  return Float32Array.from(slope, (part) => part * stretch);
}
