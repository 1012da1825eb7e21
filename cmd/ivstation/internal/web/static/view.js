// Keeps the view current. The server draws it; this only patches the page, so
// that focus, open menus and ticked boxes stay as they are.

import { closeStream, openStream, toast } from "./api.js";

const pixelsPerPoint = 4 / 3;
let fetching = false;
let wanted = false;
/** @type {WebSocket | undefined} */
let replay;

/**
 * @param {Node} old
 * @param {Node} fresh
 * @returns {boolean} whether old can be patched into fresh
 */
function alike(old, fresh) {
  if (old instanceof Element && fresh instanceof Element) {
    return old.tagName === fresh.tagName && old.getAttribute("id") === fresh.getAttribute("id");
  }
  return old.nodeType === fresh.nodeType;
}

/**
 * @param {Node} old
 * @param {Node} fresh
 */
function patch(old, fresh) {
  if (!(old instanceof Element && fresh instanceof Element)) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && name !== "aria-disabled" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  if (old instanceof SVGElement) {
    if (!old.isEqualNode(fresh)) old.replaceWith(fresh);
    return;
  }
  const children = [...fresh.childNodes].filter(matters);
  const spare = [...old.childNodes].filter(matters);
  const kept = children.map((child) => {
    const at = spare.findIndex((candidate) => alike(candidate, child));
    return at < 0 ? undefined : spare.splice(at, 1)[0];
  });
  [...old.childNodes].filter((node) => !kept.includes(node)).forEach((node) => node.remove());
  children.forEach((child, k) => {
    const node = kept[k] ?? child;
    if (old.childNodes[k] !== node) old.insertBefore(node, old.childNodes[k] ?? null);
    if (node !== child) patch(node, child);
  });
}

/**
 * @param {Node} node
 * @returns {boolean} false for the templates' indentation
 */
function matters(node) {
  return node.nodeType !== Node.TEXT_NODE || !/^\s*\n\s*$/.test(node.nodeValue ?? "");
}

/** @param {string} html a page, or a view alone */
function show(html) {
  const page = new DOMParser().parseFromString(html, "text/html");
  const [old, fresh] = [document.getElementById("view"), page.getElementById("view")];
  if (old && fresh) {
    patch(old, fresh);
    dispatchEvent(new Event("redrawn"));
    fitWidth();
  } else {
    toast(page.getElementById("problem")?.textContent ?? "The station refused this page; reload it.");
  }
}

/** @returns {string} the page's parameters, and the width that its figures have */
function parameters() {
  const query = new URLSearchParams(location.search);
  query.set("width", String(document.querySelector("#view figure")?.clientWidth ?? 0));
  return `?${query}`;
}

/** @param {string} route */
function play(route) {
  closeStream(replay);
  replay = openStream(
    route + parameters(),
    (event, html) => {
      if (event === "last") closeStream(replay);
      show(String(html));
    },
    () => toast("The replay lost its link to the station; reload the page to play it again."),
  );
}

/** Draws the view again. Calls during a fetch come down to one more after it. */
export async function refresh() {
  const frames = document.querySelector("main")?.dataset.frames;
  if (frames) return play(frames);
  wanted = true;
  if (fetching) return;
  fetching = true;
  while (wanted) {
    wanted = false;
    const began = performance.now();
    try {
      const address = location.href;
      const html = await (await fetch(location.pathname + parameters())).text();
      if (address === location.href) show(html); // or it would undo a switch that was just changed
    } catch (error) {
      if (!(error instanceof TypeError)) console.error(error); // the bar tells of a lost station
    }
    // Resting twice as long as that took leaves the computer to the measurement.
    await new Promise((resume) => setTimeout(resume, Math.min(2 * (performance.now() - began), 5000)));
  }
  fetching = false;
}

/** Has the figures drawn again if they are stretched, so that their text keeps its size. */
export function fitWidth() {
  const svg = document.querySelector("#view figure svg");
  if (!(svg instanceof SVGSVGElement) || replay) return;
  const width = Math.min(Math.max(svg.clientWidth, 260), 2000); // as far as the server draws
  if (Math.abs(svg.viewBox.baseVal.width * pixelsPerPoint - width) > 8) refresh();
}

/** @param {Record<string, string>} changes parameters of the page's address; an empty one is dropped */
export function navigate(changes) {
  const address = new URL(location.href);
  for (const [name, value] of Object.entries(changes)) {
    if (value) address.searchParams.set(name, value);
    else address.searchParams.delete(name);
  }
  history.replaceState(null, "", address);
  toast("");
  refresh();
}
