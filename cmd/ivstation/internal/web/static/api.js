// Talking to the station, and the few elements that every module needs.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} [within]
 * @returns {T} the element, which the templates always provide
 */
export function find(selector, type, within = document) {
  const element = within.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`the page lacks ${selector}`);
  return element;
}

let starts = new AbortController();

/** Drops each Start that the browser has not sent yet, so that none can arrive after a Stop. */
export function cancelStarts() {
  starts.abort(new Error("Stop was pressed before the run began"));
  starts = new AbortController();
}

/**
 * @param {string} route
 * @param {Record<string, string> | File} body
 * @param {AbortSignal} [signal]
 * @returns {Promise<unknown>} the answer; a refusal is thrown, in the station's words
 */
export async function post(route, body, signal) {
  const headers = { "Ivstation-Server": document.body.dataset.server ?? "" };
  const response = await fetch(route, { method: "POST", headers, signal, body: body instanceof File ? body : JSON.stringify(body) }).catch(() => {
    throw signal?.aborted ? signal.reason : new Error("the station does not answer");
  });
  const answer = await response.json();
  for (const field of document.querySelectorAll(".fields [name]")) {
    field.ariaInvalid = String(field.getAttribute("name") === answer.setting);
    if (field.ariaInvalid === "true") field.closest("details")?.setAttribute("open", "");
  }
  if (!response.ok) throw new Error(wordNotice(answer));
  return answer;
}

/**
 * @param {{text: string, setting: string, value?: string}} notice
 * @returns {string} its text, then the label of the field that cures it, if this page has one
 */
export function wordNotice({ text, setting, value }) {
  const label = document.querySelector(`.fields [name="${setting}"]`)?.getAttribute("data-label");
  return label ? `${text} (${label}${value ? `: ${value}` : ""})` : text;
}

/**
 * @param {string} route one that starts a run
 * @param {Record<string, string>} settings
 * @returns {Promise<unknown>}
 */
export function startRun(route, settings) {
  return post(route, settings, starts.signal);
}

/**
 * Streams are WebSockets, which do not count among the six connections that a browser allows to a host.
 * @param {string} route
 * @param {(event: string, data: unknown) => void} receive
 * @param {() => void} lost called if the stream ends by itself
 * @returns {WebSocket}
 */
export function openStream(route, receive, lost) {
  const socket = new WebSocket(location.origin.replace("http", "ws") + route);
  socket.onmessage = (message) => {
    const { event, data } = JSON.parse(message.data);
    receive(event, data);
  };
  socket.onclose = lost;
  return socket;
}

/** @param {WebSocket | undefined} socket */
export function closeStream(socket) {
  if (!socket) return;
  socket.onmessage = socket.onclose = null;
  socket.close();
}

/**
 * @param {unknown} error
 * @returns {string}
 */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/** @param {string} message shown until it is closed; empty closes it */
export function toast(message) {
  const box = find("#toast", HTMLElement);
  find("span", HTMLElement, box).textContent = message;
  find("button", HTMLElement, box).onclick = () => toast("");
  box.hidden = !message;
}

/**
 * @param {HTMLFormElement} form
 * @returns {(HTMLInputElement | HTMLSelectElement)[]} the controls that stand for settings
 */
export function controlsOf(form) {
  return [...form.querySelectorAll(".fields [name]")].filter(
    (control) => control instanceof HTMLInputElement || control instanceof HTMLSelectElement,
  );
}

/**
 * @param {HTMLInputElement | HTMLSelectElement} control
 * @returns {string} its value, as the setting's flag would take it
 */
export function textOf(control) {
  return control instanceof HTMLInputElement && control.type === "checkbox" ? String(control.checked) : control.value.trim();
}

/**
 * @param {HTMLFormElement} form
 * @returns {Record<string, string>} what the form shows, without what is both empty and untouched
 */
export function valuesOf(form) {
  const filled = (/** @type {Element} */ control) => (control.querySelector("[selected]") ?? control).getAttribute("value");
  const given = controlsOf(form).filter((control) => !control.matches(":disabled") && (textOf(control) || filled(control)));
  return Object.fromEntries(given.map((control) => [control.name, textOf(control)]));
}
