// Zooming, reading single records, and turning a selected period into a row of the review file.
// A period is [first, stop) in record numbers. The events "ready" and "selected" are for the app.

const FEWEST_RECORDS = 12;

function csvText(text) {
  return `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
}

async function startViewer(root) {
  const data = JSON.parse(root.querySelector("script").textContent), unpacked = new Map();
  const find = (selector) => root.querySelector(selector);
  const [start, end, decision, reason] = ["start", "end", "decision", "reason"].map((name) => find(`[name=${name}]`));
  const lanes = [...root.querySelectorAll(".lane")].map((lane) => (
    { canvas: lane.querySelector("canvas"), choice: lane.querySelector("select") }));
  const shown = Object.fromEntries(Object.keys(data.colours).map((kind) => [kind, true]));
  const time = (index) => data.start + index * data.step, stamp = (index) => utcText(time(index), data.step);
  let view = [0, data.size], selection = null, active = lanes[0];

  async function load(lane) {
    const index = lane.choice.selectedIndex;
    if (!unpacked.has(index)) unpacked.set(index, unpackSensor(data.sensors[index]));
    const sensor = await unpacked.get(index);
    if (index === lane.choice.selectedIndex) lane.sensor = sensor;
  }

  function draw() {
    for (const lane of lanes) drawLane(lane.canvas, lane.sensor, data, view, selection, shown);
    root.dataset.view = view.join(" ");
  }

  function zoom(middle, count) {
    count = Math.min(Math.max(Math.round(count), FEWEST_RECORDS), data.size);
    const first = Math.min(Math.max(Math.round(middle - count / 2), 0), data.size - count);
    view = [first, first + count];
    draw();
  }

  function select(period, around) {
    selection = period;
    [start.value, end.value] = period ? [stamp(period[0]), stamp(period[1] - 1)] : ["", ""];
    writeRow();
    if (around) zoom((period[0] + period[1]) / 2, around);
    else draw();
  }

  const tell = (name, detail) => root.dispatchEvent(new CustomEvent(name, { detail, bubbles: true }));

  async function turn(lane, index) {
    lanes[lane].choice.selectedIndex = index;
    await load(lanes[lane]);
    active = lanes[0];
    select(selection);
    read(selection?.[0] ?? view[0]);
  }

  function writeRow() {
    tell("selected", { period: selection, sensor: active.choice.selectedIndex });
    find("[data-action=copy]").disabled = !selection;
    const { variable, level, title } = active.sensor;
    find(".status").textContent = selection ? `${title}; ${data.words.records}: ${selection[1] - selection[0]}` : "";
    // Review files are on the input's clock, before any shift.
    const iso = (seconds) => new Date((seconds - data.shift) * 1000).toISOString().replace(".000", "");
    find("code").textContent = !selection ? data.words.period_hint : [
      csvText(data.station), variable, level, iso(time(selection[0])), iso(time(selection[1] - 1) + data.lastRecord),
      "", "", decision.value, csvText(reason.value),
    ].join(",");
  }

  function read(index) {
    const lines = lanes.map(({ sensor }) => {
      const own = sensor.states[sensor.state[index]], amount = (value) => `${value}${sensor.circular ? "" : " "}${sensor.units}`;
      const value = own.numeric ? amount(sensor.raw[index]) : data.words.beyond;
      const parts = [own.read && (own.fill ? `${value} ${data.words.as_read}` : value), own.text];
      if (own.fill) parts.push(`${amount(sensor.fills[index])}, ${own.fill}`);
      return `${sensor.title}: ${parts.filter(Boolean).join(" · ")}`;
    });
    find(".readout").textContent = [`${stamp(index)} UTC`, ...lines].join("\n");
  }

  const middle = () => (view[0] + view[1]) / 2, count = () => view[1] - view[0];
  const actions = {
    in: () => {
      const seen = selection && selection[0] < view[1] && selection[1] > view[0];
      zoom(seen ? (Math.max(selection[0], view[0]) + Math.min(selection[1], view[1])) / 2 : middle(), count() / 3);
    },
    out: () => zoom(middle(), count() * 3),
    earlier: () => zoom(middle() - count() / 2, count()),
    later: () => zoom(middle() + count() / 2, count()),
    all: () => zoom(0, data.size),
    next: () => {
      const { states, state } = active.sensor;
      const marked = states.map(({ kind }) => kind !== "measured" && shown[kind]);
      const from = selection ? selection[1] : view[0];
      for (let passed = 0; passed < data.size; passed++) {
        const first = (from + passed) % data.size;
        if (!marked[state[first]]) continue;
        let stop = first + 1;
        while (stop < data.size && states[state[stop]].kind === states[state[first]].kind) stop++;
        select([first, stop], Math.max(3 * (stop - first), 144));
        read(first);
        return;
      }
    },
    copy: async () => {
      const row = find("code");
      getSelection().selectAllChildren(row);
      // The clipboard's own interface may be refused to a local file.
      const copied = await navigator.clipboard?.writeText(`${row.textContent}\n`).then(() => true, () => false);
      if (copied || document.execCommand("copy")) find(".status").textContent = data.words.copied;
    },
  };

  function listenTo(lane) {
    const { canvas } = lane;
    let anchor = null;
    const indexAt = (event) => {
      const share = (event.offsetX - MARGIN.left) / (canvas.clientWidth - MARGIN.left - MARGIN.right);
      return Math.min(Math.max(Math.floor(view[0] + share * count()), view[0]), view[1] - 1);
    };
    const dragged = (event) => [Math.min(anchor.index, indexAt(event)), Math.max(anchor.index, indexAt(event)) + 1];
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      [active, anchor] = [lane, { index: indexAt(event), x: event.offsetX }];
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      read(indexAt(event));
      if (anchor) select(dragged(event));
    });
    canvas.addEventListener("pointerup", (event) => {
      if (!anchor) return;
      const moved = Math.abs(event.offsetX - anchor.x) > 3;
      const period = moved ? dragged(event) : [anchor.index, anchor.index + 1];
      anchor = null;
      select(period, moved && !event.shiftKey && 1.2 * (period[1] - period[0]));
      if (!moved) read(period[0]);
    });
    canvas.addEventListener("pointercancel", () => { anchor = null; });
    canvas.addEventListener("dblclick", actions.all);
    canvas.addEventListener("keydown", (event) => {
      const action = { "+": "in", "=": "in", "-": "out", ArrowLeft: "earlier", ArrowRight: "later" }[event.key];
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      actions[action]();
    });
    lane.choice.addEventListener("change", async () => {
      await load(lane);
      active = lane;
      select(selection);
    });
  }

  // As in the review file, a date alone means its whole day.
  function typed() {
    const seconds = ({ value }, clock) => {
      const match = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d)?)Z?)?$/.exec(value.trim());
      const moment = match && new Date(`${match[1]}T${match[2] ?? clock}Z`);
      return moment?.toJSON()?.startsWith(match[1]) ? moment / 1000 - data.start : NaN;
    };
    const first = Math.max(Math.ceil(seconds(start, "00:00") / data.step), 0);
    const stop = Math.min(Math.floor(seconds(end, "23:59:59") / data.step) + 1, data.size);
    if (first < stop) return select([first, stop], 1.2 * (stop - first));
    selection = null;
    writeRow();
    draw();
    if (start.value && end.value) find(".status").textContent = data.words.bad_period;
  }

  await Promise.all(lanes.map(load));
  lanes.forEach(listenTo);
  for (const button of root.querySelectorAll("[data-action]")) button.addEventListener("click", actions[button.dataset.action]);
  for (const box of root.querySelectorAll("[data-kind]")) {
    box.checked = true;
    box.addEventListener("change", () => { shown[box.dataset.kind] = box.checked; draw(); });
  }
  for (const field of [start, end]) field.addEventListener("change", typed);
  for (const field of [decision, reason]) field.addEventListener("input", writeRow);
  root.classList.add("ready");
  select(null);
  read(0);
  new ResizeObserver(draw).observe(lanes[0].canvas);
  tell("ready", { data, select, turn });
}

// A browser that cannot inflate keeps the still pictures.
if ("DecompressionStream" in window) {
  (async () => {
    for (const root of document.querySelectorAll(".viewer")) await startViewer(root);
  })();
}
