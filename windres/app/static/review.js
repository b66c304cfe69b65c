"use strict";
// Stepping through a station's episodes in the report's viewer, and deciding on periods.

const REVIEW_REGIONS = ["banner", "episodes", "decisions"];
const FEWEST_SECONDS_SHOWN = 4 * 86400;

function startReview(root, viewer) {
  const { data } = viewer, form = byId("deciding"), boxes = [...form.querySelectorAll("[name=sensors]")];
  const buttons = () => [...root.querySelectorAll(".episode")];
  const episodeAt = (index) => JSON.parse(buttons()[index].dataset.episode);
  const nameOf = ({ variable, level }) => variable + (level === null ? "" : `@${level}`);
  const quantityOf = ({ variable }) => variable.replace(/_\d$/, "");
  // Episodes and review files are on the input's clock, before any shift.
  const recordAt = (stamp) => Math.floor((Date.parse(stamp) / 1000 + data.shift - data.start) / data.step);
  const stampOf = (index, more = 0) => new Date((data.start + index * data.step + more - data.shift) * 1000).toISOString().replace(".000", "");
  let current = -1, period = null, isEpisode = false;

  function tick(names) {
    for (const box of boxes) box.checked = names.includes(box.value);
  }

  function mark() {
    buttons().forEach((button, index) => {
      button.setAttribute("aria-current", isEpisode && index === current);
      button.tabIndex = index === Math.max(current, 0) ? 0 : -1;
    });
    byId("keep").disabled = byId("reject").disabled = !period;
    byId("next").disabled = byId("previous").disabled = !buttons().length;
    byId("undo").disabled = !document.querySelector("#decisions .own");
  }

  function describe(about, effect = "") {
    [byId("about").textContent, byId("effect").textContent] = [about, effect];
  }

  // The sensor in question, another on the mast, and the reference or the neighbour.
  function arrange(names) {
    const main = data.sensors.find((sensor) => !sensor.beside && nameOf(sensor) === names[0]) ?? data.sensors[0];
    const alike = (sensor) => quantityOf(sensor) === quantityOf(main);
    const unlikeness = (sensor) => 4 * !alike(sensor) + 2 * names.includes(nameOf(sensor));
    const others = data.sensors.filter((sensor) => sensor !== main).sort((a, b) => unlikeness(a) - unlikeness(b));
    const beside = data.sensors.find((sensor) => sensor.beside && alike(sensor));
    const own = others.filter((sensor) => !sensor.beside);
    const lanes = [main, own[0] ?? main, beside ?? own[1] ?? main];
    return Promise.all(lanes.map((sensor, lane) => viewer.turn(lane, data.sensors.indexOf(sensor))));
  }

  async function show(index) {
    const episode = episodeAt(current = index), button = buttons()[index], list = byId("episodes");
    period = [Math.max(recordAt(episode.start), 0), Math.min(recordAt(episode.end) + 1, data.size)];
    isEpisode = true;
    tick(episode.sensors);
    describe(button.querySelector(".about").textContent, button.querySelector(".effect").textContent);
    mark();
    list.scrollTo(0, button.offsetTop - list.clientHeight / 2);
    if (list.contains(document.activeElement)) button.focus({ preventScroll: true });
    viewer.select(period, Math.max(3 * (period[1] - period[0]), FEWEST_SECONDS_SHOWN / data.step));
    await arrange(episode.sensors);
  }

  function showUndecided() {
    const count = buttons().length;
    const next = buttons().map((_, step) => (current + 1 + step) % count).find((index) => !episodeAt(index).decision);
    if (next !== undefined) return show(next);
    viewer.select(null);
    describe(count ? root.dataset.done : root.dataset.none);
  }

  const step = (by) => inTurn(form, () => show((Math.max(current, -by) + by + buttons().length) % buttons().length));

  function decide(decision) {
    inTurn(form, async () => {
      forgive(form);
      if (!period) return;
      const wasEpisode = isEpisode, episode = isEpisode && episodeAt(current);
      const { start, end } = episode || { start: stampOf(period[0]), end: stampOf(period[1] - 1, data.lastRecord) };
      const ticked = boxes.filter((box) => box.checked).map((box) => box.value);
      const sensors = [...new Set([...(episode.sensors ?? []).filter((name) => ticked.includes(name)), ...ticked])];
      const reason = byId("reason").value || episode.usual_reason || "";
      await post("decide", { station: root.dataset.station, sensors, start, end, decision, reason });
      byId("reason").value = "";
      await refresh(REVIEW_REGIONS);
      if (wasEpisode) await showUndecided();
      else viewer.select(null);
    });
  }

  function undo() {
    inTurn(form, async () => {
      const last = document.querySelector("#decisions .own"), before = buttons().map((_, index) => episodeAt(index).decision);
      if (!last) return;
      await post("undo", fieldsOf(last));
      await refresh(REVIEW_REGIONS);
      const reopened = before.findIndex((decision, index) => decision !== episodeAt(index).decision);
      if (reopened >= 0) await show(reopened);
    });
  }

  const actions = { keep: () => decide("keep"), reject: () => decide("reject"), previous: () => step(-1), next: () => step(1), undo };
  root.addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    if (button?.matches(".episode")) show(buttons().indexOf(button));
    else actions[button?.id]?.();
  });
  root.addEventListener("selected", ({ detail }) => {
    if (String(detail.period) === String(period)) return;
    [period, isEpisode] = [detail.period, false];
    if (period && !data.sensors[detail.sensor].beside) tick([nameOf(data.sensors[detail.sensor])]);
    describe(period ? root.dataset.own : root.dataset.none);
    mark();
  });
  // Enter leaves the reason, so that the keys work again.
  byId("reason").addEventListener("keydown", ({ key }) => { if (key === "Enter") byId("about").focus(); });
  byId("about").tabIndex = -1;
  root.review = { mark };

  inTurn(form, async () => {
    mark();
    await showUndecided();
  });
  send(`comparable?station=${encodeURIComponent(root.dataset.station)}`).then((sensors) => {
    data.sensors.push(...sensors);
    for (const choice of root.querySelectorAll(".lane select")) {
      choice.append(...sensors.map(({ title, units }) => new Option(`${title} (${units})`)));
    }
    return isEpisode || !period ? arrange(isEpisode ? episodeAt(current).sensors : []) : null;
  }).catch((error) => complain(form, error)).finally(() => root.classList.add("complete"));
}

document.addEventListener("ready", ({ detail }) => startReview(byId("reviewing"), detail));
document.addEventListener("refreshed", () => byId("reviewing")?.review?.mark());
document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("input:not([type=checkbox]), select, textarea");
  if (typing || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  [...document.querySelectorAll("[data-key]")].find(({ dataset }) => dataset.key === event.key.toUpperCase())?.click();
});
