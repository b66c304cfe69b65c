"use strict";
// The server draws every page. This sends the forms, and swaps in the page as it then is.

const byId = (id) => document.getElementById(id);
let queue = Promise.resolve(), pending = 0, unsent = 0, isSwapping = false;

// One change at a time, in the order in which they were made.
function inTurn(place, work) {
  const status = byId("working");
  pending++;
  status.textContent = status.dataset.text;
  queue = queue.then(work).catch((error) => complain(place, error)).finally(() => {
    if (!--pending) status.textContent = "";
  });
  return queue;
}

function complain(place, error) {
  const line = Object.assign(document.createElement("p"), { className: "remark bad passing" });
  line.setAttribute("role", "alert");
  line.textContent = error instanceof TypeError ? document.body.dataset.offline : error.message;
  (place.isConnected ? place : byId("banner")).append(line);
  line.scrollIntoView({ block: "nearest" });
}

function forgive(place) {
  for (const line of place.querySelectorAll(".passing")) line.remove();
}

async function send(address, options) {
  const answer = await fetch(address, options);
  const content = await answer.json().catch(() => ({ refusal: document.body.dataset.offline }));
  if (content.refusal) throw new Error(content.refusal);
  return content;
}

const post = (action, fields) => send(`do/${action}`, { method: "POST", body: JSON.stringify(fields), keepalive: true });

async function fetched(address) {
  const answer = await fetch(address);
  if (answer.status === 403) throw new Error(document.body.dataset.offline);
  return new DOMParser().parseFromString(await answer.text(), "text/html");
}

// What the user has opened, scrolled to or begun to type survives a swap.
function swapping(swap, focus) {
  const active = document.activeElement, opened = [...document.querySelectorAll("details[open]")];
  const typing = active.matches("[data-live] :is(input:not([type]), textarea)") && active.dataset.typed;
  const scrolls = [...document.querySelectorAll(".list, #episodes")].map((own) => [own.id, own.scrollTop]);
  isSwapping = true;  // a field that is taken away reports a change, as if the user had left it
  swap();
  isSwapping = false;
  for (const { id } of opened) if (byId(id)) byId(id).open = true;
  for (const [id, top] of scrolls) byId(id)?.scrollTo(0, top);
  if (active.isConnected) return;
  const again = byId(focus) ?? byId(active.id);
  again?.focus({ preventScroll: true });
  if (typing && again) {
    again.value = active.value;
    again.dataset.typed = "carried";
    again.setSelectionRange(active.selectionStart, active.selectionEnd);
  } else if (again?.matches("input:not([type])")) again.select();
}

async function refresh(regions = ["page"], focus = "") {
  const page = await fetched(location.href);
  // It would show the old values of the changes that are still waiting. They refresh it in turn.
  if (unsent && regions.includes("page")) return;
  swapping(() => regions.forEach((id) => page.getElementById(id) && byId(id)?.replaceWith(page.getElementById(id))), focus);
  if (regions.includes("page")) {
    document.head.append(Object.assign(document.createElement("script"), { src: "static/tables.js" }));
    for (const root of document.querySelectorAll(".viewer")) await startViewer(root);
    fillParts();
  }
  document.dispatchEvent(new Event("refreshed"));
}

function fill(place, address) {
  return inTurn(place, async () => {
    const part = await fetched(address);
    swapping(() => place.replaceChildren(...part.body.childNodes));
  });
}

function fillParts() {
  for (const place of document.querySelectorAll("[data-part]")) fill(place, place.dataset.part);
}

function fieldsOf(form, button) {
  const fields = Object.fromEntries(new FormData(form, button));
  for (const box of form.querySelectorAll("[type=checkbox]")) {
    fields[box.name] = "switch" in box.dataset ? box.checked : new FormData(form).getAll(box.name);
  }
  return fields;
}

function submit(form, button, fields = fieldsOf(form, button?.type === "submit" ? button : null)) {
  const options = form.dataset;
  for (const field of form.querySelectorAll("[data-typed]")) delete field.dataset.typed;
  const refreshes = !("quiet" in options);
  unsent += refreshes;
  return inTurn(form, async () => {
    unsent -= refreshes;
    forgive(form);
    await post(options.do, fields);
    form.closest("dialog")?.close();
    if (options.then) location.href = options.then;
    else if ("reload" in options) location.reload();
    else if (refreshes) await refresh(options.regions?.split(" "), button?.dataset.focus);
  });
}

function upload(slot, files) {
  const { slot: name, limit, tooLarge } = slot.dataset;
  inTurn(slot, async () => {
    const problems = [];
    for (const [index, file] of files.entries()) {
      byId("working").textContent = `${file.name} (${index + 1}/${files.length})`;
      if (file.size > limit) problems.push(new Error(tooLarge.replace("%s", () => file.name)));
      else {
        await send(`upload/${name}?name=${encodeURIComponent(file.name)}`, { method: "PUT", body: file })
          .catch((error) => problems.push(error));
      }
    }
    byId("working").textContent = byId("working").dataset.text;
    await refresh();
    for (const problem of problems) complain(document.querySelector(`[data-slot=${name}]`) ?? slot, problem);
  });
}

// A dropped folder gives the files in it.
async function filesIn(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) return [await new Promise((done, failed) => entry.file(done, failed))];
  const reader = entry.createReader(), found = [];
  for (let batch; (batch = await new Promise((done, failed) => reader.readEntries(done, failed))).length;) {
    for (const own of batch) found.push(...await filesIn(own));
  }
  return found;
}

async function followJob() {
  const job = document.querySelector("#job.running");
  if (job && !pending) {
    const now = (await fetched("progress").catch((error) => { forgive(job); complain(job, error); }))?.getElementById("job");
    if (now?.dataset.state === "running") {
      for (const part of now.querySelectorAll("[data-changing]")) {
        job.querySelector(`[data-changing=${part.dataset.changing}]`).replaceWith(part);
      }
    } else if (now && job.isConnected) {
      await inTurn(job, () => refresh(["page"], "start"));
      byId("made")?.click();
    }
  }
  setTimeout(followJob, 700);
}

document.addEventListener("submit", (event) => {
  if (event.target.method === "dialog") return;
  event.preventDefault();
  const { dataset } = event.target;
  if (dataset.do && (!("live" in dataset) || event.target.querySelector("[data-typed]"))) submit(event.target, event.submitter);
});
document.addEventListener("input", ({ target }) => { target.dataset.typed = "yes"; });
document.addEventListener("change", ({ target }) => {
  const { form } = target;
  if (isSwapping) return;
  if (target.type === "file") upload(target.closest("[data-slot]"), [...target.files]);
  else if (form?.dataset.asks) fill(form.parentElement, `${form.dataset.asks}?${new URLSearchParams(new FormData(form))}`);
  else if (form?.matches("[data-live]")) {
    if (form.elements[target.dataset.clears]) form.elements[target.dataset.clears].value = "";
    submit(form);
  }
});
// The browser reports no change for text that a swap carried over.
document.addEventListener("focusout", ({ target }) => {
  if (!isSwapping && target.dataset.typed === "carried") submit(target.form);
});
document.addEventListener("keydown", ({ target, key }) => {
  if (key === "Enter" && target.matches("[data-live] input[data-typed]:not([type])")) submit(target.form);
});
document.addEventListener("click", (event) => {
  const own = event.target.closest("[data-browse], [data-withdraw], a[href]:not([download], [target])");
  if (!own) return;
  if (own.dataset.browse) {
    fill(byId("chooser"), own.dataset.browse).then(() => {
      if (!byId("chooser").open) byId("chooser").showModal();
      byId("chooser").querySelector("button")?.focus();
    });
  } else if ("withdraw" in own.dataset) submit(own.form, own, { name: own.form.elements.name.value });
  else if (!(event.ctrlKey || event.metaKey || event.shiftKey)) {
    // A change that is on its way is saved first. If it is refused, the user stays to see why.
    event.preventDefault();
    const refused = document.querySelectorAll(".passing").length;
    inTurn(own, () => { if (document.querySelectorAll(".passing").length <= refused) location.href = own.href; });
  }
});
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, async (event) => {
    event.preventDefault();
    const slot = event.target.closest?.("[data-slot]") ?? document.querySelector(".drop");
    for (const own of document.querySelectorAll("[data-slot]")) own.classList.toggle("over", own === slot && kind === "dragover");
    if (kind !== "drop" || !slot) return;
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const found = items.map((item) => (item.webkitGetAsEntry() ? filesIn(item.webkitGetAsEntry()) : item.getAsFile()));
    upload(slot, (await Promise.all(found)).flat());
  });
}
fillParts();
followJob();
