// The controls above the first plot. The address holds their state, with ranges in SI units.

import { find, toast } from "./api.js";
import { navigate } from "./view.js";

/** @typedef {{label: string, unit: string, factor: number}} Units */
/** @typedef {{x: Units, y: Units}} Axes */

export const wholeRange = { xmin: "", xmax: "", ymin: "", ymax: "" };
const sides = /** @type {const} */ (["x", "y"]);
/** What each switch changes besides itself: a range does not carry over to another scale. */
const resets = /** @type {Record<string, Record<string, string> | undefined>} */ ({
  log: { ymin: "", ymax: "", quadrant: "" },
  density: { ymin: "", ymax: "" },
  quadrant: { ...wholeRange, log: "" },
});
let filledFor = "";

/**
 * @param {string} name
 * @returns {HTMLInputElement}
 */
function field(name) {
  return find(`#axes [name=${name}]`, HTMLInputElement);
}

/** @param {Record<string, string>} ranges in SI units */
export function setRanges(ranges) {
  const density = document.querySelector("#axes [name=density]");
  // A range of currents means nothing without its unit.
  const unit = density instanceof HTMLInputElement && (ranges.ymin || ranges.ymax) && { density: String(density.defaultChecked) };
  navigate({ ...ranges, ...unit });
}

/** @param {Axes} axes as drawn: the fields are labelled and filled in their units */
function describeRanges(axes) {
  const address = new URLSearchParams(location.search);
  const state = [axes.x.unit, axes.y.unit, address].join(" ");
  for (const side of sides) {
    const { label, unit, factor } = axes[side];
    for (const [end, words] of [["min", `${label} from`], ["max", unit ? `to (${unit})` : "to"]]) {
      const input = field(side + end);
      const value = parseFloat(address.get(input.name) ?? "") / factor;
      find("span", HTMLElement, input.parentElement ?? document).textContent = words;
      if (state !== filledFor) input.value = Number.isFinite(value) ? String(Number(value.toPrecision(6))) : "";
    }
  }
  filledFor = state;
}

/** @param {Axes} axes as drawn. A range that cannot be used stays out of the address. */
function applyRanges(axes) {
  const ranges = /** @type {Record<string, string>} */ ({});
  for (const side of sides) {
    const { label, factor } = axes[side];
    const ends = [];
    for (const name of [`${side}min`, `${side}max`]) {
      const text = field(name).value.trim();
      const value = text ? Number(text.replace("−", "-").replace(",", ".")) * factor : undefined;
      if (value !== undefined && !Number.isFinite(value)) return toast(`${label}: "${text}" is not a number. Type one such as 0.5 or -2e-3.`);
      ranges[name] = value === undefined ? "" : String(Number(value.toPrecision(12)));
      ends.push(value ?? NaN);
    }
    if (ends[0] >= ends[1]) return toast(`${label}: the range must start below its end.`);
  }
  setRanges(ranges);
}

/** @param {() => Axes} drawn gives the axes of the first plot */
export function enableAxes(drawn) {
  const form = document.getElementById("axes");
  if (!(form instanceof HTMLFormElement)) return;
  describeRanges(drawn());
  addEventListener("redrawn", () => {
    describeRanges(drawn());
    for (const box of form.querySelectorAll("input")) {
      if (box.type === "checkbox") box.checked = box.defaultChecked;
    }
  });
  form.onclick = ({ target }) => {
    if (target instanceof Element && target.id === "whole") setRanges(wholeRange);
  };
  form.onchange = ({ target }) => {
    if (!(target instanceof HTMLInputElement) || target.type !== "checkbox") return;
    navigate({ ...resets[target.name], [target.name]: String(target.checked) });
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    applyRanges(drawn());
  };
}
