// Sends what the user does to the app, and shows the reply. The pages are made by the server.
const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const JSON_PLEASE = { Accept: "application/json" };
const UNREACHED = "The app does not answer. If it was started again, open the new address that it printed.";
let queue = Promise.resolve();
let fading;

function say(message, { fault = false, lasting = fault } = {}) {
  one("#said").textContent = message;
  one("#said").className = fault ? "fault" : "";
  clearTimeout(fading);
  if (!lasting) fading = setTimeout(() => one("#said").replaceChildren(), 6000);
}

// Requests go one at a time, so that a run sees the label that was typed just before it.
function send(address, body, show = () => {}, refused = () => {}) {
  queue = queue.then(async () => {
    const reply = await fetch(address, { method: "POST", body, headers: JSON_PLEASE })
      .then((response) => response.json())
      .catch(() => ({ error: UNREACHED }));
    if (reply.go) return location.assign(reply.go);
    say(reply.error ?? reply.message, { fault: "error" in reply });
    (reply.error ? refused : show)(reply);
  });
}

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const { target: form, submitter } = event;
  if (submitter?.dataset.confirm && !confirm(submitter.dataset.confirm)) return;
  if (form.ariaBusy) return;
  form.ariaBusy = "true";
  const idle = () => (form.ariaBusy = null);
  send(form.getAttribute("action") ?? location.pathname, new FormData(form, submitter), idle, idle);
});
addEventListener("pageshow", (event) => event.persisted && location.reload());
for (const form of all("[data-on-change]")) form.addEventListener("change", () => form.requestSubmit());
for (const button of all("[data-copy]")) {
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(button.previousElementSibling.textContent);
    say("Copied.");
  });
}

// The table of texts.
function showTable(reply) {
  const ticked = new Set(tickedRows().map((row) => row.dataset.text));
  const hadFocus = one("#texts").contains(document.activeElement);
  one("#texts").innerHTML = reply.table;
  for (const row of all("[data-text]")) one(".tick", row).checked = ticked.has(row.dataset.text);
  if (hadFocus) (one("#all") ?? one("#files")).focus({ preventScroll: true });
}

function showCounts(reply) {
  one("#texts caption").replaceWith(one("caption", new DOMParser().parseFromString(reply.table, "text/html")));
}

const tickedRows = () => all("[data-text]").filter((row) => one(".tick", row).checked);

function changeTexts(rows, what, value, ...handlers) {
  const body = new URLSearchParams({ what, value });
  for (const row of rows) body.append("text", row.dataset.text);
  send(one("#texts").dataset.address, body, ...handlers);
}

function upload(files) {
  const { address, mostFiles, mostBytes, tooMuch } = one("#drop").dataset;
  const bytes = files.reduce((sum, [path, file]) => sum + file.size + path.length + 300, 0);
  if (files.length > mostFiles || bytes > mostBytes) return say(tooMuch, { fault: true });
  const body = new FormData();
  for (const [path, file] of files) body.append("files", file, path);
  say(`Reading ${files.length} file${files.length === 1 ? "" : "s"}…`, { lasting: true });
  send(address, body, showTable);
}

async function filesUnder(entry) {
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))]];
  const reader = entry.createReader();
  const found = [];
  for (let batch; (batch = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
    found.push(...(await Promise.all(batch.map(filesUnder))).flat());
  }
  return found;
}

if (one("#drop")) {
  for (const picker of all("#drop input")) {
    picker.addEventListener("change", () => {
      upload([...picker.files].map((file) => [file.webkitRelativePath || file.name, file]));
      picker.value = "";
    });
  }
  // The whole page takes a drop: beside the box, the browser would open the file instead.
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  document.addEventListener("dragleave", () => one("#drop").classList.remove("over"));
  document.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    one("#drop").classList.add("over");
  });
  document.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    one("#drop").classList.remove("over");
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const found = items.map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry ? filesUnder(entry) : [[item.getAsFile().name, item.getAsFile()]];
    });
    Promise.all(found).then(
      (lists) => upload(lists.flat()),
      (error) => say(`The browser could not read what was dropped: ${error.message}`, { fault: true }),
    );
  });
  one("#texts").addEventListener("change", ({ target }) => {
    if (target.id === "all") all(".tick").forEach((box) => (box.checked = target.checked));
    if (!target.dataset.what) return;
    changeTexts([target.closest("tr")], target.dataset.what, target.value, showCounts, showCurrent);
  });
  one("#texts").addEventListener("click", ({ target }) => {
    if (target.dataset.what === "remove") changeTexts([target.closest("tr")], "remove", "", showTable, showCurrent);
  });
  one("#ticked").addEventListener("click", ({ target }) => {
    const what = target.dataset.what;
    if (!what || (what === "remove" && !confirm(`Remove ${tickedRows().length} from this study?`))) return;
    changeTexts(tickedRows(), what, target.previousElementSibling.value ?? "", showTable, showCurrent);
  });
}

// After a refusal, the table goes back to what is saved.
async function showCurrent() {
  const response = await fetch(one("#drop").dataset.address, { headers: JSON_PLEASE }).catch(() => null);
  if (response?.ok) showTable(await response.json());
}

async function follow() {
  const status = await fetch(location.pathname, { headers: JSON_PLEASE })
    .then((response) => response.json())
    .catch(() => null);
  if (status === null) return say(UNREACHED, { fault: true });
  if (status.state !== "running") return location.reload();
  if (one("#doing").textContent !== status.doing) one("#doing").textContent = status.doing;
  if (status.share) one("#progress").value = status.share;
  else one("#progress").removeAttribute("value");
  setTimeout(follow, 500);
}
if (one("#progress")) follow();
