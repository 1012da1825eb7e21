// The value under the pointer or the arrow keys, and zooming by a drag.

import { find } from "./api.js";
import { enableAxes, setRanges, wholeRange } from "./axes.js";

/**
 * @typedef {{label: string, unit: string, factor: number, log: boolean, low: number, high: number, from: number, to: number}} Axis
 * @typedef {{name: string, points: [number, number][]}} Trace
 * @typedef {{x: Axis, y: Axis, traces: Trace[]}} Panel
 * @typedef {{panel: Panel, trace: Trace, point: [number, number]}} Reading
 */

const reach = 40; // px from the pointer within which a point is read

/** @type {{text: string, panels: Panel[]}} */
let parsed = { text: "", panels: [] };
let cursor = { trace: 0, point: -1 };
/** @type {(() => void) | undefined} shows the reading again, after its figure has moved or changed */
let reread;

/**
 * @param {HTMLElement} figure
 * @returns {Panel[]}
 */
function panelsOf(figure) {
  const text = figure.dataset.panels ?? "[]";
  if (text !== parsed.text) parsed = { text, panels: JSON.parse(text) };
  return parsed.panels;
}

/**
 * @param {Event} event
 * @returns {HTMLElement | null}
 */
function figureOf(event) {
  return event.target instanceof Element ? event.target.closest("figure") : null;
}

/**
 * @param {HTMLElement} figure
 * @returns {DOMMatrix} from the figure's units to the window's pixels
 */
function matrixOf(figure) {
  return find("svg", SVGSVGElement, figure).getScreenCTM() ?? new DOMMatrix();
}

/**
 * @param {Axis} axis
 * @param {number} value
 * @returns {number}
 */
function positionOf(axis, value) {
  const stretch = axis.log ? Math.log : Number;
  return axis.from + ((axis.to - axis.from) * (stretch(value) - stretch(axis.low))) / (stretch(axis.high) - stretch(axis.low));
}

/**
 * @param {Axis} axis
 * @param {number} position
 * @returns {number}
 */
function valueAt(axis, position) {
  const share = Math.min(Math.max((position - axis.from) / (axis.to - axis.from), 0), 1);
  return axis.log ? axis.low * (axis.high / axis.low) ** share : axis.low + share * (axis.high - axis.low);
}

/**
 * @param {Reading} reading
 * @returns {DOMPoint} in the figure's units
 */
function placeOf({ panel, point }) {
  return new DOMPoint(positionOf(panel.x, point[0]), positionOf(panel.y, point[1]));
}

/**
 * @param {Axis} axis
 * @param {number} value
 * @returns {string}
 */
function describe(axis, value) {
  const scaled = value / axis.factor;
  const text = scaled !== 0 && Math.abs(scaled) < 1e-3 ? scaled.toExponential(3) : scaled.toPrecision(5);
  return `${axis.label}  ${text.replace(/^-/, "−")} ${axis.unit}`;
}

function hideReading() {
  reread = undefined;
  find("#readout", HTMLElement).hidden = find("#marker", HTMLElement).hidden = true;
}

/**
 * @param {HTMLElement} figure
 * @param {Reading} reading
 */
function showReading(figure, reading) {
  const [readout, marker] = [find("#readout", HTMLElement), find("#marker", HTMLElement)];
  const { panel, trace, point } = reading;
  const { x, y } = placeOf(reading).matrixTransform(matrixOf(figure));
  readout.textContent = [trace.name, describe(panel.x, point[0]), describe(panel.y, point[1])].join("\n");
  readout.hidden = marker.hidden = false;
  const left = x + 14 + readout.offsetWidth < document.documentElement.clientWidth ? x + 14 : Math.max(0, x - 14 - readout.offsetWidth);
  Object.assign(marker.style, { left: `${x}px`, top: `${y}px` });
  Object.assign(readout.style, { left: `${left}px`, top: `${y + 12}px` });
}

/** @param {PointerEvent} event */
function readNearest(event) {
  hideReading();
  const figure = document.elementFromPoint(event.clientX, event.clientY)?.closest("figure");
  if (!figure) return;
  reread = () => readNearest(event);
  const matrix = matrixOf(figure);
  const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(matrix.inverse());
  /** @type {Reading | undefined} */
  let nearest;
  let least = reach / matrix.a;
  for (const panel of panelsOf(figure)) {
    for (const trace of panel.traces) {
      for (const point of trace.points) {
        const place = placeOf({ panel, trace, point });
        const distance = Math.hypot(place.x - pointer.x, place.y - pointer.y);
        if (distance < least) [nearest, least] = [{ panel, trace, point }, distance];
      }
    }
  }
  if (nearest) showReading(figure, nearest);
}

/** @param {KeyboardEvent} event left and right go along a trace, up and down to another */
function readByKey(event) {
  const figure = figureOf(event);
  const stride = event.shiftKey ? 10 : 1;
  /** @type {Record<string, [number, number] | undefined>} */
  const moves = { ArrowLeft: [0, -stride], ArrowRight: [0, stride], ArrowUp: [-1, 0], ArrowDown: [1, 0], Home: [0, -Infinity], End: [0, Infinity] };
  const move = moves[event.key];
  if (!figure || !move || event.altKey) return;
  event.preventDefault();
  moveCursor(figure, move);
}

/**
 * @param {HTMLElement} figure
 * @param {[number, number]} move by traces and by points
 */
function moveCursor(figure, move) {
  hideReading();
  const traces = panelsOf(figure).flatMap((panel) => panel.traces.map((trace) => ({ panel, trace })));
  if (traces.length === 0 || !figure.isConnected) return;
  reread = () => moveCursor(figure, [0, 0]);
  cursor.trace = (cursor.trace + move[0] + traces.length) % traces.length;
  const { panel, trace } = traces[cursor.trace];
  cursor.point = Math.min(Math.max(cursor.point + move[1], 0), trace.points.length - 1);
  showReading(figure, { panel, trace, point: trace.points[cursor.point] });
}

/** @param {PointerEvent} down the start of a drag over the first figure, which zooms to what it covers */
function dragToZoom(down) {
  const figure = figureOf(down);
  if (!figure?.closest("#first") || down.pointerType !== "mouse" || down.button !== 0) return;
  const band = find("#band", HTMLElement);
  const drag = new AbortController();
  /** @param {PointerEvent} event */
  const stretch = ({ clientX: x, clientY: y }) => {
    const [width, height] = [Math.abs(x - down.clientX), Math.abs(y - down.clientY)];
    band.hidden = Math.min(width, height) < 8;
    Object.assign(band.style, {
      left: `${Math.min(x, down.clientX)}px`, top: `${Math.min(y, down.clientY)}px`, width: `${width}px`, height: `${height}px`,
    });
  };
  /** @param {PointerEvent} up */
  const zoom = (up) => {
    drag.abort();
    if (band.hidden) return;
    band.hidden = true;
    const [{ x, y }] = panelsOf(figure);
    const corners = [down, up].map((event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(matrixOf(figure).inverse()));
    const ends = (/** @type {number[]} */ values) => values.sort((a, b) => a - b).map((value) => String(Number(value.toPrecision(5))));
    const [xmin, xmax] = ends(corners.map((corner) => valueAt(x, corner.x)));
    const [ymin, ymax] = ends(corners.map((corner) => valueAt(y, corner.y)));
    if (xmin !== xmax) setRanges({ ...wholeRange, xmin, xmax, ...(ymin !== ymax && { ymin, ymax }) });
  };
  addEventListener("pointermove", stretch, drag);
  addEventListener("pointerup", zoom, drag);
}

export function enableFigures() {
  addEventListener("pointermove", readNearest);
  addEventListener("pointerdown", readNearest);
  addEventListener("pointerdown", dragToZoom);
  addEventListener("keydown", readByKey);
  addEventListener("redrawn", () => reread?.());
  addEventListener("scroll", () => reread?.());
  addEventListener("focusout", (event) => {
    if (!figureOf(event)) return;
    cursor = { trace: 0, point: -1 };
    hideReading();
  });
  addEventListener("dblclick", (event) => figureOf(event)?.closest("#first") && setRanges(wholeRange));
  enableAxes(() => panelsOf(find("#first figure", HTMLElement))[0]);
}
