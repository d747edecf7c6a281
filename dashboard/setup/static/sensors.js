// Step 3 of the guide: keeps the readings fresh, and the schematic in step with the choices.

const REFRESH_MS = 1000;
const form = document.querySelector("form.describing");
const choosers = [...form.querySelectorAll(".chooser")];
let readings = null;

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text; // an open list would flicker
}

function showReadings() {
  if (!readings) return;
  for (const option of form.querySelectorAll("option[data-label]")) {
    setText(option, [option.dataset.label, readings.get(option.value)].filter(Boolean).join(" · "));
  }
  for (const cell of form.querySelectorAll("[data-reading]")) {
    setText(cell, readings.get(cell.dataset.reading) ?? "");
  }
  for (const chooser of choosers) {
    const select = chooser.querySelector("select");
    select.title = select.selectedOptions[0].textContent; // the box may cut a long label short
    setText(chooser.querySelector(".reading"), readings.get(select.value) ?? "");
  }
}

function showMarks() {
  for (const mark of form.querySelectorAll(".mark")) {
    const select = form.elements[mark.dataset.place];
    mark.classList.toggle("filled", Boolean(select.value));
    mark.classList.toggle("guessed", Boolean(select.closest(".guessed")));
    mark.classList.toggle("focused", select === document.activeElement);
  }
}

function heatSource(has) {
  if (has("collector_heat")) return "heatMeter";
  if (has("collector_flow")) return "flowMeter";
  if (!has("fixed_flow")) return "unknown";
  return has("collector_pump") || has("collector_pump_speed") ? "withPump" : "always";
}

function showFlow() {
  const has = (name) => Boolean(form.elements[name]?.value.trim());
  const sentence = document.getElementById("heat-source");
  setText(sentence, sentence.dataset[heatSource(has)]);
  document.getElementById("meter-side").hidden = !has("collector_flow");
  // An assumed flow that was typed stays in view, so that the user can remove it.
  const hasMeter = has("collector_flow") || has("collector_heat");
  const isInUse = has("fixed_flow") || document.activeElement.closest(".assumed");
  form.querySelectorAll(".assumed").forEach((each) => (each.hidden = hasMeter && !isInUse));
}

function showChoices() {
  showMarks();
  showFlow();
  showReadings();
}

form.addEventListener("input", (event) => {
  event.target.closest(".chooser")?.classList.remove("guessed");
  showChoices();
});
form.addEventListener("focusin", showMarks);
form.addEventListener("click", (event) => {
  if (event.target.matches(".mark")) form.elements[event.target.dataset.place].focus();
});
showChoices();

new MutationObserver(() => {
  form.querySelector("[aria-invalid]")?.scrollIntoView({ block: "center" });
}).observe(form, { subtree: true, attributeFilter: ["aria-invalid"] });

async function keepFresh() {
  const response = await fetch("/setup/sensors/readings").catch(() => null);
  const fresh = response?.ok ? await response.json().catch(() => null) : null;
  for (const each of form.querySelectorAll(".reading, [data-reading]")) {
    each.classList.toggle("stale", !fresh);
  }
  if (fresh) readings = new Map(Object.entries(fresh));
  showReadings();
  setTimeout(keepFresh, REFRESH_MS);
}
keepFresh();
