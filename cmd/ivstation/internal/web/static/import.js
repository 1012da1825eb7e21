// Importing files: chosen on the import page, or dropped on any page.

import { find, messageOf, post, toast, valuesOf, wordNotice } from "./api.js";

/**
 * @typedef {{level: string, text: string, setting: string}} Notice
 * @typedef {{id: number, page: string, notices: Notice[], curves: {notices: Notice[]}[]}} Sweep
 * @typedef {{added: boolean, understood: string[], runs: Sweep[]}} Imported
 */

/**
 * @param {File} file
 * @param {Record<string, string>} values
 * @returns {Promise<Imported>}
 */
async function upload(file, values) {
  return /** @type {Imported} */ (await post(`/api/imports?${new URLSearchParams({ ...values, name: file.name })}`, file));
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {string} text
 * @returns {HTMLElement}
 */
function element(tag, className, text) {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/**
 * @param {Imported} imported
 * @returns {HTMLElement[]}
 */
function describe({ added, understood, runs }) {
  const links = runs.map(({ id, page }) => Object.assign(element("a", "", `${added ? "Open" : "Already stored as"} sweep ${id}`), { href: page }));
  const warnings = element("ul", "warnings", "");
  const notices = runs.flatMap((run) => [...run.curves.flatMap((curve) => curve.notices), ...run.notices]);
  const remarks = new Set(notices.filter(({ level }) => level === "warning").map(wordNotice));
  warnings.append(...[...remarks].map((text) => element("li", "", text)));
  return [...links, ...[...new Set(understood)].slice(0, 8).map((text) => element("p", "quiet", text)), warnings];
}

/**
 * @param {HTMLFormElement} form
 * @param {File[]} files
 */
async function importAll(form, files) {
  const again = find("#again", HTMLElement);
  again.hidden = false;
  form.onsubmit = (event) => {
    event.preventDefault();
    importAll(form, files);
  };
  const values = valuesOf(form);
  for (const file of files) {
    const [card, waiting] = [element("li", "card", ""), element("p", "quiet", "Reading and fitting…")];
    card.append(element("b", "", file.name), waiting);
    find("#imported", HTMLElement).prepend(card);
    waiting.replaceWith(...(await upload(file, values).then(describe, (error) => [element("p", "error", messageOf(error))])));
  }
}

/** @param {File[]} files imported as they are, and then shown */
async function importAndShow(files) {
  try {
    const sweeps = [];
    for (const file of files) sweeps.push(...(await upload(file, {})).runs);
    location.href = sweeps.length === 1 ? sweeps[0].page : "/sweeps";
  } catch (error) {
    toast(`${messageOf(error)} (the Import page takes units and columns)`);
  }
}

export function acceptFiles() {
  const form = document.forms.namedItem("import");
  if (form) {
    const chooser = find("[type=file]", HTMLInputElement, form);
    form.onsubmit = (event) => event.preventDefault();
    chooser.onchange = () => {
      importAll(form, [...(chooser.files ?? [])]);
      chooser.value = "";
    };
  }
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  addEventListener("drop", (event) => {
    const files = [...(event.dataTransfer?.files ?? [])];
    document.body.classList.remove("dragging");
    if (files.length === 0) return;
    event.preventDefault();
    if (form) importAll(form, files);
    else importAndShow(files);
  });
}
