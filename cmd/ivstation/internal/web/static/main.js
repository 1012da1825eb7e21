// Starts the page's parts, and runs its menus and small forms.

import { controlsOf, find, messageOf, post, startRun, textOf, toast, valuesOf } from "./api.js";
import { enableFigures } from "./figure.js";
import { acceptFiles } from "./import.js";
import { runInstruments } from "./instruments.js";
import { runList } from "./list.js";
import { runPlan } from "./plan.js";
import { watchStation } from "./station.js";
import { fitWidth, refresh } from "./view.js";

/**
 * @param {HTMLFormElement} form
 * @returns {Record<string, string>} the fields that differ from what is stored
 */
function changesOf(form) {
  const changed = controlsOf(form).filter((control) => textOf(control) !== control.getAttribute("value"));
  return Object.fromEntries(changed.map((control) => [control.name, textOf(control)]));
}

/** @param {SubmitEvent} event of a form that names a JSON route, and perhaps another page to show afterwards */
async function send(event) {
  const form = event.target;
  if (!(form instanceof HTMLFormElement) || !form.dataset.route) return;
  event.preventDefault();
  const button = find("button", HTMLElement, form);
  if (button.ariaDisabled) return;
  button.ariaDisabled = "true";
  try {
    await (form.dataset.route.endsWith("/resume") ? startRun : post)(form.dataset.route, "changes" in form.dataset ? changesOf(form) : valuesOf(form));
    if (form.dataset.next) location.href = form.dataset.next;
    else location.reload();
  } catch (error) {
    toast(messageOf(error));
  }
  button.ariaDisabled = null;
}

/** @param {Event} event a click beside a menu or on a link in it, or Escape */
function closeMenus(event) {
  const escape = event instanceof KeyboardEvent;
  if (escape && event.key !== "Escape") return;
  if (escape) toast("");
  for (const menu of document.querySelectorAll(".menu[open]")) {
    const inside = event.target instanceof Element && menu.contains(event.target);
    if (escape || !inside || event.target instanceof HTMLAnchorElement) menu.removeAttribute("open");
    if (escape && inside) find("summary", HTMLElement, menu).focus();
  }
}

watchStation();
enableFigures();
acceptFiles();
for (const [name, run] of Object.entries({ plan: runPlan, search: runList, instruments: runInstruments })) {
  const form = document.forms.namedItem(name);
  if (form) run(form);
}
addEventListener("submit", send);
addEventListener("click", closeMenus);
addEventListener("keydown", closeMenus);
let resizing = 0;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(fitWidth, 150);
});
if (document.querySelector("main[data-frames]")) refresh();
else fitWidth();
