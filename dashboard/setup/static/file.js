// Step 2 of the guide, from files: sends them in pieces, and keeps each row's lists in step.
import { post, showAnswer } from "./guide.js";

const choosing = document.getElementById("choosing");
const picker = choosing.querySelector("[type=file]");
const bar = choosing.querySelector("progress");

// The server is told the sizes first, and can refuse before any file is sent.
async function send(files) {
  const listed = JSON.stringify(files.map(({ name, size }) => ({ name, size })));
  const begun = await post("/action/file/begin", new URLSearchParams({ files: listed }));
  if (begun.error) return begun;
  const whole = new Blob(files);
  Object.assign(bar, { hidden: false, max: whole.size || 1, value: 0 });
  showAnswer(choosing, { message: choosing.dataset.sending });
  for (let offset = 0; offset < whole.size; offset += begun.piece_bytes) {
    const piece = await whole.slice(offset, offset + begun.piece_bytes).arrayBuffer().catch(() => null);
    if (!piece) return { error: choosing.dataset.unreadable };
    const sent = await post(`/action/file/piece?upload=${begun.upload}&offset=${offset}`, piece);
    if (sent.error) return sent;
    bar.value = offset + piece.byteLength;
  }
  bar.removeAttribute("value");
  showAnswer(choosing, { message: choosing.dataset.reading });
  return post("/action/file/read", new URLSearchParams({ upload: begun.upload }));
}

async function take(files) {
  if (!files.length || picker.disabled) return;
  picker.disabled = true;
  const answer = await send(files);
  if (!answer.error) return location.assign(answer.go);
  Object.assign(picker, { disabled: false, value: "" });
  bar.hidden = true;
  showAnswer(choosing, answer);
}

picker.addEventListener("change", () => take([...picker.files]));
if (picker.files.length) take([...picker.files]); // chosen before this script had loaded

// Anywhere on the page, or a near miss would make the browser open the file.
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    choosing.querySelector(".drop").classList.toggle("over", kind === "dragover");
    if (kind === "drop") take([...event.dataTransfer.files]);
  });
}

const again = document.getElementById("again");
again?.closest("section").addEventListener("input", () => (again.hidden = false));

const columns = document.getElementById("columns");
const control = (row, name) => row.querySelector(`.${name} :is(select, input)`);

function showUnits(row, unit) {
  const quantity = control(row, "quantity").value;
  const units = JSON.parse(columns.dataset.units)[quantity];
  control(row, "unit").replaceChildren(...units.map(([key, text]) => new Option(text, key, false, key === unit)));
  row.querySelector(".unit").style.visibility = units[0][0] ? "" : "hidden";
  row.querySelector(".counter").hidden = !JSON.parse(columns.dataset.counting).includes(quantity);
}

// Its label, quantity, unit, kind of counter, and whether a device decides these.
function factsOfChannel(row) {
  return JSON.parse(control(row, "channel")?.selectedOptions[0].dataset.own ?? row.dataset.new);
}

function lockIfPolled(row) {
  for (const name of ["quantity", "unit", "counter"]) control(row, name).disabled = factsOfChannel(row)[4];
}

for (const row of columns?.querySelectorAll(".column") ?? []) {
  showUnits(row, control(row, "unit").value);
  lockIfPolled(row);
  control(row, "quantity").addEventListener("change", () => showUnits(row));
  control(row, "channel")?.addEventListener("change", () => {
    const [label, quantity, unit, counter] = factsOfChannel(row);
    control(row, "label").value = label;
    control(row, "quantity").value = quantity;
    control(row, "counter").value = counter;
    showUnits(row, unit);
    lockIfPolled(row);
  });
}
