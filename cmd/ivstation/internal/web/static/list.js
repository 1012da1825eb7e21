// A list's filters, and the sweeps that are ticked. A tab keeps its ticks from page to page.

import { controlsOf, find, messageOf, post, toast } from "./api.js";
import { refresh } from "./view.js";

/** @returns {string[]} IDs, in the order of ticking */
function ticked() {
  return JSON.parse(sessionStorage.getItem("ticked") ?? "[]");
}

/** @param {Iterable<string>} ids */
function keep(ids) {
  sessionStorage.setItem("ticked", JSON.stringify([...new Set(ids)]));
  showTicks();
}

/** @returns {HTMLInputElement[]} */
function boxes() {
  return [...document.querySelectorAll("#list [name=id]")].filter((box) => box instanceof HTMLInputElement);
}

/** With no tick, the actions take all that the filter matches. */
function showTicks() {
  const [ids, bar, all] = [ticked(), find("#selection", HTMLElement), document.getElementById("tick-all")];
  for (const box of boxes()) box.checked = ids.includes(box.value);
  if (all instanceof HTMLInputElement) all.checked = boxes().every((box) => box.checked);
  const filter = (bar.dataset.filter ?? "").slice(1);
  const chosen = ids.length ? `id=${ids.join(",")}` : filter;
  bar.hidden = !ids.length && !boxes().length;
  find("#ticked", HTMLElement).textContent = ids.length ? `${ids.length} ticked:` : filter ? "All that match:" : "All sweeps:";
  find("#overlay", HTMLElement).hidden = !chosen;
  for (const action of bar.querySelectorAll(".of-ticks")) action.toggleAttribute("hidden", !ids.length);
  for (const link of bar.querySelectorAll("a")) link.href = `${link.dataset.to}${link.dataset.to?.includes("?") ? "&" : "?"}${chosen}`;
}

/** @param {Event} event */
function tick({ target }) {
  if (!(target instanceof HTMLInputElement) || !target.closest("#list")) return;
  const changed = target.id === "tick-all" ? boxes().map((box) => box.value) : [target.value];
  keep(target.checked ? [...ticked(), ...changed] : ticked().filter((id) => !changed.includes(id)));
}

/**
 * @param {string} action discard or restore
 * @param {string[]} ids
 * @returns {Promise<string[]>} those that it changed before any refusal
 */
async function change(action, ids) {
  const done = [];
  try {
    for (const id of ids) {
      const before = await (await fetch(`/api/sweeps?id=${id}&discarded=only`)).json();
      if (before.runs.length > 0 === (action === "discard")) continue; // so that an undo leaves it alone
      await post(`/api/sweeps/${id}/${action}`, {});
      done.push(id);
    }
  } catch (error) {
    toast(messageOf(error));
  }
  refresh();
  return done;
}

/** @param {string} action discard or restore */
async function changeTicked(action) {
  const done = await change(action, ticked());
  keep(ticked().filter((id) => !done.includes(id)));
  const offer = find("#undo", HTMLElement);
  offer.hidden = !done.length;
  find("span", HTMLElement, offer).textContent = `${action === "discard" ? "Discarded" : "Restored"} sweep${done.length > 1 ? "s" : ""} ${done.join(", ")}.`;
  find("button", HTMLElement, offer).onclick = () => {
    offer.hidden = true;
    change(action === "discard" ? "restore" : "discard", done);
  };
  offer.scrollIntoView({ block: "nearest" });
}

/** @param {HTMLFormElement} form */
export function runList(form) {
  form.onchange = ({ target }) => target instanceof HTMLSelectElement && form.requestSubmit();
  form.onsubmit = (event) => {
    event.preventDefault();
    for (const control of controlsOf(form)) {
      if (/\d$/.test(control.value.trim())) control.value = control.value.trim() + (control.dataset.unit ?? ""); // the unit on its label
    }
    const given = [...new FormData(form)].map(([name, value]) => [name, String(value).trim()]).filter(([, value]) => value);
    location.search = String(new URLSearchParams(given));
  };
  // On a phone the filters would hide what they found.
  const filters = find("#filters", HTMLDetailsElement);
  if (filters.open && matchMedia("(width < 760px)").matches && document.getElementById("list")) {
    const set = controlsOf(form).filter((control) => control.value);
    filters.open = false;
    find("summary", HTMLElement, filters).textContent = `Filtered: ${set.map((control) => `${control.dataset.label} ${control.value}`).join(", ")}`;
  }
  if (!document.getElementById("selection")) return;
  const discard = find("#discard-ticked", HTMLButtonElement);
  discard.onclick = () => changeTicked(discard.value);
  find("#untick", HTMLElement).onclick = () => keep([]);
  addEventListener("change", tick);
  addEventListener("redrawn", showTicks);
  addEventListener("pageshow", showTicks);
  showTicks();
}
