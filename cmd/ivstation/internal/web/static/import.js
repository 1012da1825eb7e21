// Importing files and folders: chosen on the import page, or dropped on any page.

import { find, messageOf, post, toast, valuesOf, wordNotice } from "./api.js";

/**
 * @typedef {{code: string, level: string, text: string, setting: string}} Notice
 * @typedef {{kind: string, id: number, page: string, notices: Notice[], curves: {notices: Notice[]}[]}} Sweep
 * @typedef {{added: boolean, corrected: boolean, understood: string[], runs: Sweep[], summary: {Label: string, Value: string}[]}} Imported
 * @typedef {{file: File, path: string, inFolder: boolean}} Chosen
 * @typedef {{path: string, imported?: Imported, failure?: string}} Outcome
 */

/** A folder's hidden files, pictures and documents are passed over. */
const noData = /(^|\/)(\.|~\$)|\.(png|jpe?g|gif|bmp|tiff?|svg|pdf|html|md|docx?|pptx?|yaml|ini|db|db-wal|db-shm)$/i;

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<Chosen[]>} every file in it
 */
async function walk(entry) {
  if (entry.isFile) {
    const [file, path] = [await new Promise((got, failed) => /** @type {FileSystemFileEntry} */ (entry).file(got, failed)), entry.fullPath.slice(1)];
    return [{ file, path, inFolder: path.includes("/") }];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  /** @type {Chosen[]} */
  const found = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const some = await new Promise((got, failed) => reader.readEntries(got, failed));
    if (some.length === 0) return found;
    for (const inner of some) found.push(...(await walk(inner)));
  }
}

/**
 * @param {Iterable<File>} files
 * @returns {Chosen[]}
 */
function chosenOf(files) {
  return [...files].map((file) => ({ file, path: file.webkitRelativePath || file.name, inFolder: Boolean(file.webkitRelativePath) }));
}

/**
 * Imports each data file in order of name, and goes on after one that fails.
 * @param {Chosen[]} chosen
 * @param {Record<string, string>} values
 * @param {(outcomes: Outcome[], total: number) => void} show
 * @returns {Promise<Outcome[]>}
 */
async function uploadAll(chosen, values, show) {
  const files = chosen.filter(({ path, inFolder }) => !inFolder || !noData.test(path)).sort((a, b) => a.path.localeCompare(b.path, "en", { numeric: true }));
  /** @type {Outcome[]} */
  const outcomes = [];
  show(outcomes, files.length);
  for (const { file, path } of files) {
    const query = new URLSearchParams({ ...values, name: path, modified: new Date(file.lastModified).toISOString() });
    const answered = (/** @type {unknown} */ answer) => ({ path, imported: /** @type {Imported} */ (answer) });
    outcomes.push(await post(`/api/imports?${query}`, file).then(answered, (error) => ({ path, failure: messageOf(error) })));
    show(outcomes, files.length);
  }
  return outcomes;
}

/**
 * @param {Outcome[]} outcomes
 * @returns {number[]} their sweeps
 */
function idsOf(outcomes) {
  return [...new Set(outcomes.flatMap(({ imported }) => imported?.runs.filter((run) => run.kind === "sweep").map((run) => run.id) ?? []))];
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElement}
 */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * @param {Imported | undefined} imported
 * @returns {Notice[]}
 */
function warningsOf(imported) {
  const notices = imported?.runs.flatMap((run) => [...run.curves.flatMap((curve) => curve.notices), ...run.notices]) ?? [];
  return notices.filter(({ level }) => level === "warning");
}

/**
 * @param {Outcome} outcome
 * @param {string[]} labels
 * @returns {HTMLElement}
 */
function rowOf({ path, imported, failure }, labels) {
  const name = path.slice(path.indexOf("/") + 1);
  if (!imported) return element("tr", {}, element("th", { title: path }, name), element("td", { colSpan: labels.length + 1 }, element("p", { className: "error" }, failure ?? "")));
  const { added, corrected, understood, runs, summary } = imported;
  const page = runs.length === 1 ? runs[0].page : `/${runs[0].kind}s?id=${runs.map((run) => run.id)}`;
  const warnings = new Set(warningsOf(imported).map(({ code }) => code)).size;
  const result = [added ? "stored" : corrected ? "corrected" : "stored before", ...(warnings ? [`${warnings} warning${warnings > 1 ? "s" : ""}`] : [])];
  const details = element("details", {}, element("summary", {}, result.join(", ")));
  details.append(...[...new Set([...understood.slice(0, 8), ...warningsOf(imported).map(wordNotice)])].map((text) => element("small", {}, text)));
  const values = labels.map((label) => element("td", {}, summary.find(({ Label }) => Label === label)?.Value ?? "–"));
  return element("tr", {}, element("th", { title: path }, element("a", { href: page }, name)), element("td", {}, details), ...values);
}

/**
 * @param {Outcome[]} outcomes
 * @returns {HTMLElement[]} each warning that a field of the form would cure, once
 */
function cures(outcomes) {
  const most = 8; // each row has its own as well
  /** @type {Map<string, string[]>} the texts, one for each file, that differ only in their numbers */
  const alike = new Map();
  for (const { imported } of outcomes) {
    const curable = warningsOf(imported).filter((notice) => wordNotice(notice) !== notice.text).map(wordNotice);
    for (const [key, text] of new Map(curable.map((words) => [words.replace(/[\d.]+/g, ""), words]))) alike.set(key, [...(alike.get(key) ?? []), text]);
  }
  return [...alike.values()]
    .sort((a, b) => b.length - a.length)
    .slice(0, most)
    .map((texts) => element("li", {}, `${texts.length} file${texts.length > 1 ? "s" : ""}${new Set(texts).size > 1 ? ", such as" : ""}: ${texts[0]}`));
}

/**
 * @param {Outcome[]} outcomes
 * @param {number} total
 */
function summarise(outcomes, total) {
  const [card, ids] = [find("#imported", HTMLElement), idsOf(outcomes)];
  const [failed, read] = [outcomes.filter(({ failure }) => failure), outcomes.filter(({ imported }) => imported)];
  const pairs = read.flatMap(({ imported }) => imported?.summary ?? []);
  const labels = [...new Set(pairs.map(({ Label }) => Label))].filter((label) => pairs.some(({ Label, Value }) => Label === label && Value && Value !== "–"));
  const head = element("tr", {}, ...["File", "Result", ...labels].map((label) => element("th", {}, label)));
  const rows = [...failed, ...read].map((outcome) => rowOf(outcome, labels));
  find("table", HTMLElement, card).replaceChildren(element("thead", {}, head), element("tbody", {}, ...rows));
  find(".warnings", HTMLElement, card).replaceChildren(...cures(outcomes));
  const ending = `${read.length} of ${total} file${total === 1 ? "" : "s"} imported${failed.length ? `; ${failed.length} could not be` : ""}`;
  find("h2", HTMLElement, card).textContent = outcomes.length < total ? `Reading and fitting file ${outcomes.length + 1} of ${total}…` : ending;
  const afterwards = find("#afterwards", HTMLElement);
  [card.hidden, afterwards.hidden, afterwards.dataset.ids] = [false, outcomes.length < total || ids.length < 2, ids.join(",")];
  for (const link of afterwards.querySelectorAll("a")) link.href = `${link.dataset.to}?id=${ids}`;
  if (outcomes.length === 0 || outcomes.length === total) card.scrollIntoView({ block: "nearest" });
}

/** Imports take their turns, as they share the table. */
let importing = Promise.resolve();

/**
 * @param {HTMLFormElement} form
 * @param {Chosen[]} chosen
 */
function importAll(form, chosen) {
  find("#again", HTMLElement).hidden = false;
  form.onsubmit = (event) => {
    event.preventDefault();
    importAll(form, chosen);
  };
  const values = valuesOf(form);
  importing = importing.then(async () => void (await uploadAll(chosen, values, summarise)));
}

/** @param {Chosen[]} chosen imported as they are, and then shown */
async function importAndShow(chosen) {
  const outcomes = await uploadAll(chosen, {}, (done, total) => toast(done.length < total ? `Importing file ${done.length + 1} of ${total}…` : ""));
  const [ids, failed] = [idsOf(outcomes), outcomes.filter(({ failure }) => failure)];
  if (failed.length) toast(`${outcomes.length - failed.length} of ${outcomes.length} imported. ${failed[0].failure} (the Import page takes units and columns)`);
  else if (ids.length) location.href = ids.length === 1 ? `/sweeps/${ids}` : `/sweeps?id=${ids}`;
  else if (outcomes.length) location.href = "/tracks";
  else toast("That holds no data file.");
}

/** @param {HTMLButtonElement} button its value is the axis */
async function makeSeries(button) {
  if (button.ariaDisabled) return;
  button.ariaDisabled = "true";
  const suns = button.value === "light" ? find("#levels", HTMLInputElement).value : "";
  try {
    const series = await post("/api/imports/series", { axis: button.value, sweeps: find("#afterwards", HTMLElement).dataset.ids ?? "", suns });
    location.href = /** @type {{page: string}} */ (series).page;
  } catch (error) {
    toast(messageOf(error));
  }
  button.ariaDisabled = null;
}

export function acceptFiles() {
  const form = document.forms.namedItem("import");
  if (form) {
    form.onsubmit = (event) => event.preventDefault();
    for (const chooser of [find("#files", HTMLInputElement), find("#folder", HTMLInputElement)]) {
      chooser.onchange = () => {
        importAll(form, chosenOf(chooser.files ?? []));
        chooser.value = "";
      };
    }
    for (const button of find("#afterwards", HTMLElement).querySelectorAll("button")) button.onclick = () => makeSeries(button);
  }
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  addEventListener("drop", async (event) => {
    document.body.classList.remove("dragging");
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    const loose = chosenOf(event.dataTransfer.files); // both lists are emptied at the first wait
    const entries = [...event.dataTransfer.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
    try {
      const chosen = entries.length ? (await Promise.all(entries.map(walk))).flat() : loose;
      if (form) importAll(form, chosen);
      else importAndShow(chosen);
    } catch (error) {
      toast(`A dropped file cannot be read: ${messageOf(error)}`);
    }
  });
}
