// Sends the guide's forms, and keeps the parts of a page fresh that ask for it.

const REFRESH_MS = 1000;
const START_TRIES = 60;

// The header shows that the request comes from our own page.
export async function post(url, body) {
  let response;
  try {
    response = await fetch(url, { method: "POST", body, headers: { "X-Heliodaq": "page" } });
  } catch {
    return { error: document.body.dataset.offline };
  }
  const isJson = response.headers.get("Content-Type")?.includes("json");
  return isJson ? response.json() : { error: await response.text() };
}

export function showAnswer(form, answer) {
  const field = answer.field && form.elements[answer.field];
  const label = field?.closest?.("label")?.querySelector("span")?.textContent ?? field?.ariaLabel;
  const paragraph = form.querySelector(".answer");
  paragraph.textContent = (label ? `${label}: ` : "") + (answer.error ?? answer.message ?? "");
  paragraph.classList.toggle("bad", Boolean(answer.error));
  paragraph.classList.toggle("good", !answer.error);
  form.querySelectorAll("[aria-invalid]").forEach((each) => each.removeAttribute("aria-invalid"));
  if (field?.setAttribute) {
    field.setAttribute("aria-invalid", "true");
    field.closest("details")?.setAttribute("open", "");
    field.focus({ preventScroll: true });
  }
  if (paragraph.textContent) paragraph.scrollIntoView({ block: "nearest" });
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.dataset.action || event.defaultPrevented) return;
  event.preventDefault();
  const body = new URLSearchParams(new FormData(form, event.submitter));
  const buttons = form.querySelectorAll("button:enabled");
  buttons.forEach((button) => (button.disabled = true));
  form.setAttribute("aria-busy", "true");
  const answer = await post(event.submitter?.dataset.action ?? form.dataset.action, body);
  if (!answer.error && !answer.message) return show(answer.go ?? location.href);
  buttons.forEach((button) => (button.disabled = false));
  form.removeAttribute("aria-busy");
  showAnswer(form, answer);
  if (answer.if_no_dashboard) openDashboard(form, answer.if_no_dashboard);
});

// A browser does not load a page again for an address that differs only after the "#".
function show(url) {
  const isThisPage = new URL(url, location.href).href.split("#")[0] === location.href.split("#")[0];
  if (!isThisPage) return location.assign(url);
  history.replaceState(null, "", url);
  location.reload();
}

// The Back button may bring a page back just as it was left, with its form still busy.
addEventListener("pageshow", (event) => event.persisted && location.reload());

// The dashboard takes over the guide's port. Only the dashboard has the route /healthz.
async function openDashboard(form, ifAbsent) {
  form.querySelectorAll("button").forEach((button) => (button.disabled = true));
  for (let tries = 1; ; tries++) {
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
    const response = await fetch("/healthz", { headers: { "X-Heliodaq": "page" } }).catch(() => null);
    if (response && response.status !== 404) return location.assign("/");
    if (tries === START_TRIES) showAnswer(form, { error: ifAbsent });
  }
}

// A difference that was shown for other answers must not be saved.
document.querySelector("#saving")?.addEventListener("input", () => document.querySelector(".save")?.remove());

// An element with data-when="FIELD=A,B" shows only while that field of its form is A or B.
function showWhatApplies() {
  for (const element of document.querySelectorAll("[data-when]")) {
    const [name, values] = element.dataset.when.split("=");
    element.hidden = !values.split(",").includes(element.closest("form").elements[name].value);
  }
}
document.addEventListener("change", showWhatApplies);
showWhatApplies();

// An element with data-refresh="URL" gets that URL's HTML every second, if it has changed.
async function keepFresh(element) {
  let shown = null;
  while (element.isConnected) {
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
    const response = await fetch(element.dataset.refresh).catch(() => null);
    element.classList.toggle("stale", !response?.ok);
    const html = response?.ok ? await response.text() : shown;
    if (html !== shown) element.innerHTML = shown = html;
  }
}
document.querySelectorAll("[data-refresh]").forEach(keepFresh);

// The forms show only once all scripts have run, as these would miss an earlier answer.
addEventListener("DOMContentLoaded", () => document.querySelector("main").classList.remove("loading"));
