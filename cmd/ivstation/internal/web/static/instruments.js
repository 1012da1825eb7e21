// The form that chooses and connects instruments.

import { find, messageOf, post, valuesOf } from "./api.js";

/**
 * @param {Element} role
 * @param {string} name
 * @returns {HTMLInputElement | HTMLSelectElement | null} null for the make of a source meter
 */
function part(role, name) {
  return role.querySelector(`[data-part=${name}]`);
}

/**
 * @param {string} place
 * @returns {boolean}
 */
function isDevice(place) {
  return !/^(|manual|sim(:.*)?)$/.test(place);
}

/** @param {Element} role shows only the parts that its place has */
function showParts(role) {
  const place = part(role, "place")?.value ?? "";
  const wanted = { make: isDevice(place), host: place === "tcp:", options: place !== "" && place !== "manual" };
  for (const [name, shown] of Object.entries(wanted)) part(role, name)?.closest("label")?.toggleAttribute("hidden", !shown);
  const options = find("[data-part=options]", HTMLInputElement, role);
  options.placeholder = isDevice(place) ? (options.dataset.example ?? "") : "";
}

/**
 * @param {Element} role
 * @returns {string}
 */
function addressOf(role) {
  const [make, place, host, options] = ["make", "place", "host", "options"].map((name) => {
    const control = part(role, name);
    return control && !control.closest("[hidden]") ? control.value.trim() : "";
  });
  const query = options && (place.includes("?") ? "&" : "?") + options.split(/[\s,&?]+/).filter(Boolean).join("&");
  return (make && `${make}:`) + place + host + query;
}

/**
 * The station's answer is a new status, at which the page loads again.
 * @param {HTMLFormElement} form
 * @param {Record<string, string>} settings
 */
async function connect(form, settings) {
  if (form.ariaBusy) return;
  const [refusal, button] = [find("#refusal", HTMLElement), find("#connect", HTMLElement)];
  const label = button.textContent;
  [form.ariaBusy, refusal.hidden, button.textContent] = ["true", true, settings.instrument ? "Connecting…" : label];
  await post("/api/instruments", settings).catch((error) => {
    [form.ariaBusy, refusal.hidden, refusal.textContent, button.textContent] = [null, false, messageOf(error), label];
  });
}

/** @param {HTMLFormElement} form */
export function runInstruments(form) {
  const roles = [...form.querySelectorAll(".role")];
  roles.forEach(showParts);
  form.onchange = () => roles.forEach(showParts);
  form.onsubmit = (event) => {
    event.preventDefault();
    const addresses = Object.fromEntries(roles.map((role) => [role.getAttribute("name"), addressOf(role)]));
    if (addresses.instrument) return connect(form, { ...valuesOf(form), ...addresses });
    Object.assign(find("#refusal", HTMLElement), { hidden: false, textContent: "Choose where the source meter is." });
  };
  document.getElementById("disconnect")?.addEventListener("click", () => connect(form, { instrument: "" }));
}
