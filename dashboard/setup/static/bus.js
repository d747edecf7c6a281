// The guide's pages for buses: live parts, a profile's points, a quantity's units, and a register.
import { post, showAnswer } from "./guide.js";

const REFRESH_MS = 1000;
const PATIENCE_MS = 4000;

async function fetchPage(url) {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS) });
    return response.ok ? new DOMParser().parseFromString(await response.text(), "text/html") : null;
  } catch {
    return null;
  }
}

// Only what differs is replaced, so that a click, the focus and a form's answer are not lost.
function update(shown, fresh) {
  const isSameForm = shown.nodeName === "FORM" && shown.dataset.action === fresh.dataset?.action;
  if (isSameForm || shown.isEqualNode(fresh)) return;
  const isAlike = shown.cloneNode().isEqualNode(fresh.cloneNode());
  if (isAlike && shown.childNodes.length === fresh.childNodes.length) {
    [...shown.childNodes].forEach((child, index) => update(child, fresh.childNodes[index]));
  } else {
    shown.replaceWith(document.importNode(fresh, true));
  }
}

// A tab that nobody sees asks for nothing, so that the guide can free its buses in the end.
async function keepLive() {
  const page = document.hidden ? null : await fetchPage(location.href);
  document.body.classList.toggle("unreachable", !page);
  for (const part of page ? document.querySelectorAll("[data-live]") : []) {
    const fresh = page.getElementById(part.id);
    if (fresh) update(part, fresh);
    else part.replaceChildren();
  }
  setTimeout(keepLive, REFRESH_MS);
}
if (document.querySelector("[data-live]")) setTimeout(keepLive, REFRESH_MS);

async function showPoints(select) {
  const url = new URL(location.href);
  const [points, wanted] = [document.getElementById("points"), select.value];
  url.searchParams.set("profile", wanted);
  const typed = [...points.querySelectorAll("input")].filter((each) => each.checked || each.matches("[name^=label]"));
  const button = select.form.querySelector("button");
  button.disabled = true; // the ticks of one profile must not be sent with another
  const fresh = (await fetchPage(url))?.getElementById("points");
  if (select.value !== wanted) return;
  if (!fresh) return showAnswer(select.form, { error: document.body.dataset.offline });
  points.replaceChildren(...fresh.childNodes);
  for (const before of typed) {
    const now = select.form.elements[before.name];
    if (now && before.checked) now.checked = true;
    else if (now && before.value) now.value = before.value;
  }
  button.disabled = false;
}

const profile = document.querySelector("select[name=profile]");
profile?.addEventListener("change", () => showPoints(profile));
profile?.form.addEventListener("input", ({ target }) => {
  if (!target.name.startsWith("label:") || !target.value) return;
  target.form.elements[target.name.replace("label:", "log:")].checked = true;
});

const quantity = document.querySelector("select[name=quantity]");
if (quantity) {
  const select = quantity.form.elements.unit;
  const [unchosen, ...units] = select.options;
  const showUnits = () => {
    const chosen = select.value;
    const fitting = units.filter((each) => each.dataset.quantity === quantity.value);
    select.replaceChildren(...(fitting.length === 1 ? [] : [unchosen]), ...fitting);
    select.selectedIndex = Math.max([...select.options].findIndex((each) => each.value === chosen), 0);
    document.getElementById("unit").hidden = Boolean(quantity.value) && !fitting.length;
  };
  quantity.addEventListener("change", showUnits);
  showUnits();
}

document.getElementById("read-register")?.addEventListener("click", async ({ target }) => {
  target.disabled = true;
  const answer = await post("/action/bus/read-register", new URLSearchParams(new FormData(target.form)));
  target.disabled = false;
  document.getElementById("register").innerHTML = answer.html ?? "";
  showAnswer(target.form, answer);
});
