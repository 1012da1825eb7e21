// The plan's form.

import { controlsOf, find, messageOf, startRun, textOf, valuesOf } from "./api.js";
import { navigate } from "./view.js";

const narrow = matchMedia("(width < 760px)");

/**
 * @param {HTMLFormElement} form
 * @returns {HTMLInputElement} the chosen kind of run
 */
function kindOf(form) {
  return find("[name=kind]:checked", HTMLInputElement, form);
}

/** @param {HTMLFormElement} form */
function showKind(form) {
  for (const group of form.querySelectorAll("fieldset")) {
    group.disabled = Boolean(group.dataset.kind) && group.dataset.kind !== kindOf(form).value;
  }
}

/**
 * A tab remembers what was typed, but only until the settings behind the form change.
 * @param {HTMLFormElement} form
 * @returns {string}
 */
function memoryOf(form) {
  return `plan ${controlsOf(form).map(textOf)}`;
}

/**
 * @param {HTMLFormElement} form
 * @param {Record<string, string>} typed
 */
function fill(form, typed) {
  for (const control of controlsOf(form)) {
    const text = typed[control.name] ?? textOf(control);
    if (control instanceof HTMLInputElement && control.type === "checkbox") control.checked = text === "true";
    else control.value = text;
  }
  for (const kind of form.querySelectorAll("input[name=kind]:enabled")) {
    if (kind instanceof HTMLInputElement && kind.value === typed.kind) kind.checked = true;
  }
}

/** @param {HTMLFormElement} form */
async function start(form) {
  const error = find(".error", HTMLElement, form);
  error.hidden = true;
  try {
    await startRun(kindOf(form).dataset.route ?? "", valuesOf(form));
    navigate({ xmin: "", xmax: "", ymin: "", ymax: "" });
    if (narrow.matches) find("#view", HTMLElement).scrollIntoView();
  } catch (refusal) {
    error.textContent = messageOf(refusal);
    error.hidden = false;
  }
}

/** @param {HTMLFormElement} form */
export function runPlan(form) {
  const memory = memoryOf(form);
  fill(form, JSON.parse(sessionStorage.getItem(memory) ?? "{}"));
  showKind(form);
  form.oninput = ({ target }) => {
    const rival = target instanceof HTMLInputElement && target.value && target.dataset.rival;
    if (rival) fill(form, { [rival]: "" });
    showKind(form);
    const typed = controlsOf(form).map((control) => [control.name, textOf(control)]);
    sessionStorage.setItem(memory, JSON.stringify(Object.fromEntries([...typed, ["kind", kindOf(form).value]])));
  };
  form.onreset = () => {
    sessionStorage.removeItem(memory);
    setTimeout(() => showKind(form)); // the values change after this event
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    start(form);
  };
  // Enter in a field must not put voltage on a cell: it leads to Start instead.
  // The focus moves only as the key comes up, or holding it down would press Start.
  /** @param {KeyboardEvent} event */
  const enter = ({ key, target }) => key === "Enter" && target instanceof Element && target.matches("input, select");
  form.addEventListener("keypress", (event) => enter(event) && event.preventDefault());
  form.addEventListener("keyup", (event) => enter(event) && event.target instanceof HTMLInputElement && find("#start", HTMLElement).focus());
  // On a phone, whoever comes during a run has come to watch it.
  if (narrow.matches && document.getElementById("progress")) find(".plan", HTMLDetailsElement).open = false;
}
