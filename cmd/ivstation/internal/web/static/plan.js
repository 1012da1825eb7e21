// The plan's form, and its recipes.

import { controlsOf, find, messageOf, post, startRun, textOf, toast, valuesOf } from "./api.js";
import { navigate } from "./view.js";

const narrow = matchMedia("(width < 760px)");

/**
 * @param {HTMLFormElement} form
 * @returns {HTMLInputElement} the chosen kind of run
 */
function kindOf(form) {
  return find("[name=kind]:checked", HTMLInputElement, form);
}

/**
 * @param {HTMLFormElement} form
 * @returns {Record<string, string>} every setting of the run that the form describes
 */
function settingsOf(form) {
  return { ...valuesOf(form), ...JSON.parse(kindOf(form).dataset.fixed ?? "null") };
}

/**
 * @param {HTMLOptionElement} recipe
 * @returns {Record<string, string>}
 */
function valuesIn(recipe) {
  return JSON.parse(recipe.dataset.values ?? "{}");
}

/** @param {Element} fold lists in its summary the fields that differ from their defaults */
function showChanges(fold) {
  const changed = [...fold.querySelectorAll(".changed")].filter((c) => c instanceof HTMLInputElement || c instanceof HTMLSelectElement);
  const chips = changed.map((control) => {
    const shown = control instanceof HTMLSelectElement ? control.selectedOptions[0].text : textOf(control);
    const text = control.type === "checkbox" ? (shown === "true" ? "on" : "off") : shown;
    const unit = /\d$/.test(text) ? (control.dataset.unit ?? "") : "";
    return Object.assign(document.createElement("b"), { textContent: `${control.dataset.label} ${text} ${unit}`.trim() });
  });
  find(".changes", HTMLElement, fold).replaceChildren(...chips);
}

/** @param {HTMLFormElement} form shows the fields of its kind of run, what is changed, and which recipe it follows */
function show(form) {
  const kind = kindOf(form).value;
  for (const group of form.querySelectorAll("fieldset")) group.disabled = group.dataset.modes?.split(" ").includes(kind) === false;
  const controls = controlsOf(form).filter((control) => !control.matches(":disabled"));
  for (const control of controls) control.classList.toggle("changed", textOf(control) !== "" && textOf(control) !== control.dataset.default);
  form.querySelectorAll("details").forEach(showChanges);

  const chooser = find("#recipe", HTMLSelectElement);
  const followed = [...chooser.selectedOptions, ...chooser.options].find((recipe) => {
    const values = valuesIn(recipe);
    return values.kind === kind && controls.every((control) => (values[control.name] ?? textOf(control)) === textOf(control));
  });
  chooser.value = followed?.value ?? "";
  Object.assign(find("#forget", HTMLElement), { hidden: !chooser.value, textContent: `Remove the recipe “${chooser.value}”` });
  if (chooser.value) find("#save input", HTMLInputElement).value = chooser.value;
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

/**
 * @param {HTMLFormElement} form
 * @param {string} name
 */
function follow(form, name) {
  const chooser = find("#recipe", HTMLSelectElement);
  chooser.value = name;
  const values = name && chooser.value ? valuesIn(chooser.selectedOptions[0]) : {};
  const kind = form.querySelector(`[name=kind][value="${values.kind}"]:disabled`);
  if (kind) return toast(`The recipe “${name}” cannot run. ${kind.parentElement?.title}`);
  fill(form, values);
  if (values.pixels && !form.elements.namedItem("pixels")) toast(`The recipe “${name}” is for pixels ${values.pixels}, but no switch is connected.`);
}

/**
 * Another view may ask for a recipe, or for a kind of run on a cell. It cannot set a voltage.
 * @param {HTMLFormElement} form
 */
function takeRequest(form) {
  const address = new URL(location.href);
  /** @type {Record<string, string>} */
  const asked = {};
  for (const name of ["recipe", "kind", "sample", "batch", "pixel", "area", "irradiance"]) {
    const text = address.searchParams.get(name);
    if (text !== null) asked[name] = text;
    address.searchParams.delete(name);
  }
  if (asked.pixel !== undefined) asked.pixels = asked.pixel;
  if (asked.recipe) follow(form, asked.recipe);
  fill(form, asked);
  history.replaceState(null, "", address);
}

let starting = false;

/** @param {HTMLFormElement} form */
async function start(form) {
  if (starting) return;
  const error = find(".error", HTMLElement, form);
  [starting, error.hidden] = [true, true];
  try {
    await startRun(kindOf(form).dataset.route ?? "", settingsOf(form));
    navigate({ xmin: "", xmax: "", ymin: "", ymax: "" });
    if (narrow.matches) find("#view", HTMLElement).scrollIntoView();
  } catch (refusal) {
    error.textContent = messageOf(refusal);
    error.hidden = false;
  }
  starting = false;
}

/** @param {HTMLFormElement} form */
function keepRecipes(form) {
  /** @param {unknown} error */
  const refused = (error) => toast(messageOf(error));
  find("#save", HTMLFormElement).onsubmit = (event) => {
    event.preventDefault();
    const name = find("#save input", HTMLInputElement).value.trim();
    const saved = post("/api/recipes", { ...settingsOf(form), name, kind: kindOf(form).dataset.kind ?? "" });
    saved.then(() => location.assign(`/?${new URLSearchParams({ recipe: name })}`), refused);
  };
  find("#forget", HTMLElement).onclick = () => {
    post("/api/recipes/remove", { name: find("#recipe", HTMLSelectElement).value }).then(() => location.reload(), refused);
  };
}

/**
 * Enter in a field must not put voltage on a cell: it leads to Start instead.
 * The focus moves only as the key comes up, or holding it down would press Start.
 * @param {HTMLFormElement} form
 */
function guardStart(form) {
  const button = find("#start", HTMLElement);
  /** @param {KeyboardEvent} event */
  const enter = ({ key, target }) => key === "Enter" && target instanceof Element && target.matches("input, select");
  form.addEventListener("keypress", (event) => enter(event) && event.preventDefault());
  form.addEventListener("keyup", (event) => enter(event) && event.target instanceof HTMLInputElement && button.focus());
  button.addEventListener("click", (event) => event.detail > 1 && event.preventDefault()); // a double click starts once
}

/** @param {HTMLFormElement} form */
export function runPlan(form) {
  // A tab remembers what was typed, but only until the settings behind the form change.
  const memory = `plan ${controlsOf(form).map(textOf)}`;
  const changed = () => {
    show(form);
    const typed = controlsOf(form).map((control) => [control.name, textOf(control)]);
    sessionStorage.setItem(memory, JSON.stringify(Object.fromEntries([...typed, ["kind", kindOf(form).value]])));
  };
  fill(form, JSON.parse(sessionStorage.getItem(memory) ?? "{}"));
  takeRequest(form);
  changed();
  form.oninput = ({ target }) => {
    const rival = target instanceof HTMLInputElement && target.value && target.dataset.rival;
    if (rival) fill(form, { [rival]: "" });
    changed();
  };
  form.onreset = () => setTimeout(changed); // the values change after this event
  form.onsubmit = (event) => {
    event.preventDefault();
    start(form);
  };
  const chooser = find("#recipe", HTMLSelectElement);
  chooser.onchange = () => {
    follow(form, chooser.value);
    changed();
  };
  addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLButtonElement) || target.id !== "next-sample") return;
    fill(form, { sample: target.value });
    changed();
    find(".plan", HTMLDetailsElement).open = true;
    find("#start", HTMLElement).focus();
  });
  keepRecipes(form);
  guardStart(form);
  // On a phone, whoever comes during a run has come to watch it.
  if (narrow.matches && document.getElementById("progress")) find(".plan", HTMLDetailsElement).open = false;
}
