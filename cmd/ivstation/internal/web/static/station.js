// The bar: the output's state, the current run, Stop, and the questions of manual instruments.

import { cancelStarts, closeStream, find, messageOf, openStream, post, toast } from "./api.js";
import { refresh } from "./view.js";

/**
 * @typedef {object} Run
 * @property {"sweep" | "series" | "track"} kind
 * @property {number} id
 * @property {string} status
 * @property {boolean} started_here
 * @property {string} summary
 * @property {number | null} fraction
 *
 * @typedef {object} Status
 * @property {string} server
 * @property {object | null} instrument
 * @property {string} output
 * @property {boolean} busy
 * @property {string | null} question
 * @property {string | null} error
 * @property {Run | null} run
 */

/** The station repeats its status every 2 s, so a silence of this many ms is a lost link. */
const patience = 5000;
/** The ms within which the instrument should confirm a Stop. */
const stopDeadline = 2000;
const mayBeOn = "The output may still be on: press OUTPUT on the instrument's front panel.";

/**
 * A Stop that is not confirmed yet.
 * @typedef {object} Stop
 * @property {AbortController} request
 * @property {boolean} wasOn the output has been on since the press, so that "off" is news from the instrument
 * @property {boolean} late
 * @property {boolean} failed
 */

/** @type {WebSocket | undefined} */
let socket;
/** @type {Status | undefined} undefined while the station's state is unknown */
let status;
/** @type {Stop | undefined} */
let stopping;
let lost = false;
let watchdog = 0;
const title = document.title;

/**
 * @param {HTMLElement} element a live region, which a screen reader would repeat at each write
 * @param {string} text
 */
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @returns {string} why the output may be on against the user's will, or nothing */
function danger() {
  if (stopping?.failed) return `STOP FAILED. ${mayBeOn}`;
  const wentOff = stopping?.wasOn && status?.output === "off";
  if (stopping?.late && !wentOff) return `STOP IS NOT CONFIRMED after ${stopDeadline / 1000} s. ${mayBeOn}`;
  return status?.output === "unconfirmed" ? mayBeOn : "";
}

function showState() {
  const [lamp, banner, button] = [find("#output", HTMLElement), find("#alarm", HTMLElement), find("#stop", HTMLButtonElement)];
  lamp.dataset.state = status?.output ?? "unknown";
  setText(lamp, `Output ${lamp.dataset.state}`);
  const alarm = danger();
  const silence = "The station does not answer, so its state is unknown and the output may be on. This page keeps trying.";
  setText(banner, alarm || (lost ? silence : (status?.error ?? "")));
  banner.hidden = !banner.textContent;
  banner.classList.toggle("loud", Boolean(alarm));
  document.title = alarm ? `OUTPUT MAY BE ON · ${title}` : title;
  document.body.classList.toggle("lost", lost);
  const pending = Boolean(stopping && !stopping.failed);
  setText(button, pending ? "Stopping…" : "Stop");
  button.ariaBusy = String(pending);
  button.disabled = status?.instrument === null;
  document.getElementById("start")?.setAttribute("aria-disabled", String(!status || status.busy));
}

/** @param {Run | null} run */
function showActivity(run) {
  const link = find("#activity", HTMLAnchorElement);
  link.hidden = run?.status !== "running" || location.pathname === "/";
  if (!run) return;
  find("span", HTMLElement, link).textContent = `${run.kind} ${run.id}: ${run.summary}`;
  find("progress", HTMLProgressElement, link).value = run.fraction ?? 0;
}

/** @param {string | null} question */
function showQuestion(question) {
  const form = find("#question", HTMLFormElement);
  const text = find("span", HTMLElement, form);
  form.hidden = !question;
  if (text.textContent === (question ?? "")) return;
  text.textContent = question;
  if (question) find("input:not([hidden]), button", HTMLElement, form).focus();
}

/** @param {Status} fresh */
function receive(fresh) {
  // Another server may have another instrument, database and settings, so nothing on this page holds.
  if (fresh.server !== document.body.dataset.server) return reload(fresh.instrument && document.querySelector("#instruments[aria-busy]") ? "/" : "");
  const changed = JSON.stringify(fresh) !== JSON.stringify(status);
  if (stopping && fresh.output !== "off") stopping.wasOn = true;
  if (stopping?.failed && stopping.wasOn && fresh.output === "off" && !fresh.busy) stopping = undefined;
  [status, lost] = [fresh, false];
  showState();
  showActivity(fresh.run);
  showQuestion(fresh.question);
  if (changed && document.querySelector("#view[data-follow]")) refresh();
}

/** @param {string} [next] a page to go to instead */
function reload(next) {
  closeStream(socket);
  clearTimeout(watchdog);
  [status, lost] = [undefined, true];
  showState();
  if (next) location.assign(next);
  else location.reload();
}

/** With no socket, a plain request tells a station that is gone from one that wants a new token, or is behind a proxy. */
async function poll() {
  closeStream(socket);
  clearTimeout(watchdog);
  const failed = socket;
  const response = await fetch("/api/status", { signal: AbortSignal.timeout(1000) }).catch(() => undefined);
  const fresh = response?.ok ? await response.json().catch(() => undefined) : undefined;
  if (socket !== failed) return;
  watchdog = setTimeout(listen, 1000);
  if (response?.status === 401) return reload();
  if (fresh) return receive(fresh);
  [status, lost] = [undefined, true];
  showState();
}

function expectStatus() {
  clearTimeout(watchdog);
  watchdog = setTimeout(poll, patience);
}

/** A hidden tab does not listen, to leave the computer to the measurement, unless its Stop is unconfirmed. */
function listen() {
  closeStream(socket);
  clearTimeout(watchdog);
  socket = undefined;
  if (document.hidden && !stopping) {
    status = undefined;
    return showState();
  }
  expectStatus();
  socket = openStream(
    "/api/events",
    (event, data) => {
      if (event === "stopped") return endStop(String(data));
      expectStatus();
      receive(/** @type {Status} */ (data));
    },
    poll,
  );
}

/** @param {string} failure empty if the instrument has confirmed that its output is off */
function endStop(failure) {
  if (!stopping) return;
  stopping.request.abort(); // if it arrived later, it would stop the next run
  if (failure) stopping.failed = true;
  else stopping = undefined;
  const run = status?.run;
  const elsewhere = run?.status === "running" && !run.started_here;
  toast(failure || (elsewhere ? `This page's output is off, but ${run.kind} ${run.id} goes on: stop it where it was started.` : ""));
  showState();
}

/** Stop goes two ways at once: the socket may be dead, and a request may have to wait for a free connection. */
function stop() {
  const open = socket?.readyState === WebSocket.OPEN ? socket : undefined;
  open?.send("stop");
  cancelStarts();
  stopping?.request.abort();
  const request = new AbortController();
  // A second press does not put off the alarm.
  const mine = (stopping ??= { request, wasOn: status !== undefined && status.output !== "off", late: false, failed: false });
  Object.assign(mine, { request, failed: false });
  post("/api/stop", {}, request.signal).then(
    () => request.signal.aborted || endStop(""),
    (error) => request.signal.aborted || open?.readyState === WebSocket.OPEN || endStop(messageOf(error)),
  );
  setTimeout(() => {
    mine.late = true;
    showState();
  }, stopDeadline);
  showState();
}

export function watchStation() {
  find("#stop", HTMLButtonElement).onclick = stop;
  Object.assign(find("#alarm", HTMLElement), { className: "", textContent: "", hidden: true });
  const question = find("#question", HTMLFormElement);
  question.onsubmit = (event) => {
    event.preventDefault();
    post("/api/answer", { answer: find("input", HTMLInputElement, question).value }).catch((error) => toast(messageOf(error)));
    question.reset();
  };
  document.addEventListener("visibilitychange", () => stopping || listen());
  listen();
}
