// What an operator sends: commands, a new task, and an order list.

const operate = (command, target = "") => tell(call("operate", { json: { command, target } }));

function toast(text, isBad) {
  Object.assign(element("toast"), { textContent: text, className: isBad ? "bad" : "", hidden: false });
  clearTimeout(toast.timer);
  toast.timer = setTimeout(() => (element("toast").hidden = true), isBad ? 15000 : 4000);
}

const tell = (reply) => reply.then(({ message }) => toast(message), (error) => toast(error.message, true));

function askFirst(question, answer, act) {
  element("question").textContent = question;
  Object.assign(element("agree"), { textContent: answer, onclick: () => (element("ask").close(), act()) });
  element("ask").showModal();
}

// A new task. Its id is fixed before it is sent, so that sending it twice does no harm.

const draft = { pins: {} };
const isDrafting = () => !element("draft").hidden;

function startTask() {
  element("draft").reset();
  const [random] = crypto.getRandomValues(new Uint32Array(1));
  element("draft-id").placeholder = `task-${random.toString(16).padStart(8, "0")}`;
  element("draft").hidden = false;
  patch(element("draft-error"));
  patch(element("stations"), live.site.stations.map(({ name }) => h("option", { value: name })));
  draft.pins = {};
  choose();
  element("pickup").focus();
}

function endTask() {
  element("draft").hidden = true;
  draft.pins = {};
  element("commands").firstChild?.focus();
  redraw();
}

/** A third click starts again. */
function pickPlace({ place, at }) {
  const end = element("pickup").value && !element("drop").value ? "drop" : "pickup";
  if (end === "pickup") [element("drop").value, draft.pins] = ["", {}];
  element(end).value = place;
  draft.pins[end] = [at, end === "pickup" ? "A" : "B"];
  element(end === "pickup" ? "drop" : "draft-send").focus();
  redraw();
}

async function sendTask(event) {
  event.preventDefault();
  const value = (id) => element(id).value.trim();
  const task = { id: value("draft-id") || element("draft-id").placeholder, pickup: value("pickup"), drop: value("drop") };
  for (const key of ["weight", "priority"]) if (value(key)) task[key] = Number(value(key));
  if (value("deadline")) task.deadline = Number(value("deadline")) * 60;
  try {
    const { ids } = await call("tasks", { json: { tasks: [task] } });
    endTask();
    toast(`Accepted ${ids[0]}.`);
    choose("task", ids[0]);
  } catch (error) {
    patch(element("draft-error"), error.message);
  }
}

// An order list. It is read and shown first, and sent only when the operator agrees.

const upload = { file: undefined, columns: new Map(), turn: 0 };

async function readOrders() {
  const query = new URLSearchParams([["name", upload.file.name], ...[...upload.columns].map((choice) => ["column", choice.join("=")])]);
  return call(`tables?${query}`, { method: "POST", body: upload.file, headers: { "Content-Type": "application/octet-stream" } });
}

async function showOrders() {
  const turn = ++upload.turn;
  element("upload-send").disabled = true;
  element("upload-name").textContent = upload.file.name;
  const reading = await readOrders().catch((error) => ({ columns: [], warnings: [], misfits: [error.message], tasks: [] }));
  if (turn !== upload.turn) return;
  const { columns, warnings, misfits, tasks } = reading;
  const table = (headings, rows) => rows.length > 0 && h("table", {}, h("tr", {}, headings.map((text) => h("th", {}, text))), rows.map((cells) => h("tr", {}, cells.map((text) => h("td", {}, text)))));
  const place = (given) => (given === null ? "" : Array.isArray(given) ? `[${given.join(", ")}]` : typeof given === "object" ? stopText("", given) : given);
  patch(element("reading"), [
    misfits.map((text) => h("p.alert.grave", {}, text)),
    warnings.map((text) => h("p.alert.mild", {}, text)),
    table(["column", "is read as", ""], columns.map(({ heading, meaning, note }) => [heading, meaning ? h("b", {}, meaning) : "not used", note])),
    table(["task", "pickup", "drop", "weight", "deadline"], tasks.slice(0, 5).map((task) => [task.id, place(task.pickup), place(task.drop), task.weight, task.deadline ? durationText(task.deadline) : ""])),
    tasks.length > 5 && h("p.note", {}, `and ${tasks.length - 5} more`),
  ]);
  patch(element("headings"), columns.map(({ heading }) => h("option", { value: heading })));
  Object.assign(element("upload-send"), { disabled: misfits.length > 0 || !tasks.length, textContent: `Send ${tasks.length} ${tasks.length === 1 ? "task" : "tasks"}` });
}

/** It is read once more, since a deadline such as 14:30 counts from now. */
async function sendOrders() {
  element("upload-send").disabled = true;
  try {
    const tasks = (await readOrders()).tasks.map((task) => ({ ...task, id: element("prefix").value + task.id }));
    const known = tasks.filter((task) => live.tasks.has(task.id)).length;
    await call("tasks", { json: { tasks } });
    element("upload").close();
    toast(`Accepted ${tasks.length - known} new of ${tasks.length}.${known ? " The others were sent before; a prefix sends them as new tasks." : ""}`);
  } catch (error) {
    patch(element("upload-error"), error.message);
    element("upload-send").disabled = false;
  }
}

function connectDialogs() {
  element("draft").onsubmit = sendTask;
  element("draft-cancel").onclick = endTask;
  for (const end of ["pickup", "drop"]) element(end).oninput = () => (delete draft.pins[end], redraw());
  element("file").onchange = ({ target }) => {
    if (!target.files.length) return;
    Object.assign(upload, { file: target.files[0], columns: new Map() });
    target.value = element("prefix").value = "";
    for (const id of ["reading", "upload-error"]) patch(element(id));
    element("upload").showModal();
    showOrders();
  };
  element("column").onsubmit = (event) => {
    event.preventDefault();
    const heading = element("heading").value.trim();
    for (const [meaning, other] of upload.columns) if (heading && other === heading) upload.columns.delete(meaning);
    upload.columns.set(element("meaning").value, heading);
    showOrders();
  };
  element("upload-send").onclick = sendOrders;
  element("sign-in").oncancel = (event) => event.preventDefault();
  element("token-form").onsubmit = (event) => {
    event.preventDefault();
    takeToken(element("token").value);
    event.target.reset();
    element("sign-in").close();
  };
  for (const button of document.querySelectorAll("dialog .dismiss")) button.onclick = () => button.closest("dialog").close();
  element("toast").onclick = () => (element("toast").hidden = true);
}
