// Drawing one sensor's records from view[0] up to view[1].

const MARGIN = { left: 48, right: 10, top: 8, bottom: 22 };
const TICK_SECONDS = [1, 10, 60, 300, 600, 1800, 3600, 10800, 21600, 43200, 86400, 172800, 604800, 1209600];

function timeTicks(from, to, most) {
  const wanted = (to - from) / most, seconds = TICK_SECONDS.find((size) => size >= wanted), ticks = [];
  if (seconds) {
    for (let t = Math.ceil(from / seconds) * seconds; t <= to; t += seconds) {
      const text = utcText(t, seconds);
      ticks.push([t, t % 86400 ? text.slice(ticks.length ? 11 : 5) : text.slice(0, 10)]);
    }
    return ticks;
  }
  const months = [1, 2, 3, 6, 12, 24, 60].find((count) => count * 2.63e6 >= wanted) ?? 240;
  const year = new Date(from * 1000).getUTCFullYear();
  for (let month = 0, t; (t = Date.UTC(year, month) / 1000) <= to; month += months) {
    if (t >= from) ticks.push([t, utcText(t, 60).slice(0, months < 12 ? 7 : 4)]);
  }
  return ticks;
}

function valueRange(sensor, [first, stop], shown) {
  if (sensor.circular) return { low: 0, high: 360, tick: 90 };
  const counts = sensor.states.map((own) => !own.offScale && shown[own.kind]);
  const fills = sensor.states.map((own) => shown[own.fillKind]);
  let low = sensor.fromZero ? 0 : Infinity, high = -Infinity;
  for (let i = first; i < stop; i++) {
    const raw = counts[sensor.state[i]] ? sensor.raw[i] : NaN, fill = fills[sensor.state[i]] ? sensor.fills[i] : NaN;
    if (raw < low) low = raw;
    if (raw > high) high = raw;
    if (fill < low) low = fill;
    if (fill > high) high = fill;
  }
  if (!(high >= low)) [low, high] = [0, 1];
  if (high - low < 1) high = low + 1;
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  return { low, high, tick: power * [1, 2, 5, 10].find((size) => size * power >= (high - low) / 5) };
}

function drawLane(canvas, sensor, data, view, selection, shown) {
  const { clientWidth: width, clientHeight: height } = canvas, ratio = devicePixelRatio;
  const across = width - MARGIN.left - MARGIN.right, floor = height - MARGIN.bottom;
  if (across <= 0) return;
  [canvas.width, canvas.height] = [width * ratio, height * ratio];
  const pen = canvas.getContext("2d"), [first, stop] = view, each = across / (stop - first);
  const { low, high, tick } = valueRange(sensor, view, shown), tall = floor - 9 - MARGIN.top;
  const x = (index) => MARGIN.left + (index + 0.5 - first) * each;
  const y = (value) => floor - 9 - tall * Math.min(Math.max((value - low) / (high - low), 0), 1);
  const stateAt = (index) => sensor.states[sensor.state[index]];
  pen.scale(ratio, ratio);

  function gaps() {
    for (let i = first; i < stop; i++) {
      const begin = i;
      while (i < stop && stateAt(i).kind === "gap") i++;
      if (i === begin) continue;
      const wide = (i - begin) * each;
      pen.fillStyle = wide < 1 ? "#9b7fc4" : data.colours.gap;
      if (wide < 1) pen.fillRect(x(begin - 0.5), floor - 6, 1, 6);
      else pen.fillRect(x(begin - 0.5), 0, wide, floor);
    }
  }

  function axes() {
    pen.font = "12px system-ui, sans-serif";
    const label = (text, left, top) => { pen.fillStyle = "#24303a"; pen.fillText(text, left, top); };
    const rule = (...box) => { pen.fillStyle = "#24303a1c"; pen.fillRect(...box); };
    pen.textAlign = "right";
    for (let n = Math.ceil(low / tick); n * tick <= high; n++) {
      rule(MARGIN.left, Math.round(y(n * tick)), across, 1);
      label(Number((n * tick).toFixed(3)), MARGIN.left - 6, y(n * tick) + 4);
    }
    label("UTC", MARGIN.left - 18, height - 5);
    pen.textAlign = "center";
    const time = (index) => data.start + index * data.step;
    for (const [t, text] of timeTicks(time(first - 0.5), time(stop - 0.5), across / 100)) {
      const left = x((t - data.start) / data.step), half = pen.measureText(text).width / 2;
      rule(Math.round(left), 0, 1, floor + 4);
      label(text, Math.min(Math.max(left, MARGIN.left - 12 + half), width - half), height - 5);
    }
  }

  // Where records outnumber pixels, each column spans its lowest to its highest: no spike is lost.
  function line(valueAt) {
    pen.beginPath();
    const columns = Math.min(stop - first, Math.round(across * ratio));
    for (let column = 0, joined = false; column < columns; column++) {
      const [begin, end] = [column, column + 1].map((c) => first + Math.floor(c * (stop - first) / columns));
      let least = Infinity, most = -Infinity;
      for (let i = begin; i < end; i++) {
        const value = valueAt(i);
        if (value < least) least = value;
        if (value > most) most = value;
      }
      if (most >= least) {
        pen[joined ? "lineTo" : "moveTo"](x(begin), y(least));
        pen.lineTo(x(begin), y(most) - 0.5);
      }
      joined = most >= least;
    }
    pen.strokeStyle = data.colours.measured;
    pen.lineJoin = "round";
    pen.stroke();
  }

  function marks(kind, valueAt, radius) {
    const taken = new Uint8Array(width * height);
    pen.fillStyle = pen.strokeStyle = data.colours[kind];
    pen.lineWidth = Math.max(radius / 1.8, 1);
    for (let i = first; i < stop; i++) {
      const value = valueAt(i);
      if (Number.isNaN(value)) continue;
      const left = x(i), top = y(value), pixel = Math.floor(top) * width + Math.floor(left);
      if (taken[pixel]) continue;
      taken[pixel] = 1;
      if (kind === "filled" || radius < 1.5) {
        pen.fillRect(left - radius * 0.85, top - radius * 0.85, radius * 1.7, radius * 1.7);
        continue;
      }
      pen.beginPath();
      if (kind === "rejected") {
        for (const side of [-radius, radius]) {
          pen.moveTo(left - side, top - radius);
          pen.lineTo(left + side, top + radius);
        }
        pen.stroke();
      } else {
        pen.arc(left, top, radius, 0, 2 * Math.PI);
        pen.fill();
      }
    }
  }

  // A value too large to pack is drawn at the top, as others that are off the scale are.
  const ofKind = (...kinds) => {
    const chosen = sensor.states.map((own) => kinds.includes(own.kind));
    return (i) => {
      if (!chosen[sensor.state[i]]) return NaN;
      const own = stateAt(i);
      return own.night ? 0 : own.numeric ? sensor.raw[i] : Infinity;
    };
  };
  const radius = each > 4 ? 3.2 : each > 0.4 ? 2.2 : each > 0.04 ? 1.4 : 0.9;
  if (shown.gap) gaps();
  if (selection) {
    pen.fillStyle = "#f0e44240";
    pen.fillRect(x(selection[0] - 0.5), 0, Math.max((selection[1] - selection[0]) * each, 1), floor);
    pen.clearRect(0, 0, MARGIN.left, height);
    pen.clearRect(MARGIN.left + across, 0, MARGIN.right, height);
  }
  axes();
  if (shown.measured) {
    const kept = ofKind("measured", "flagged");
    if (!sensor.circular) line(kept);
    pen.globalAlpha = each > 0.04 ? 1 : 0.85;
    if (sensor.circular || each > 4) marks("measured", kept, radius * 0.7);
    pen.globalAlpha = 1;
  }
  if (shown.flagged) marks("flagged", ofKind("flagged"), radius);
  for (const kind of ["adjusted", "filled"]) {
    const ofThisKind = (i) => stateAt(i).fillKind === kind && !stateAt(i).night;
    if (shown[kind]) marks(kind, (i) => (ofThisKind(i) ? sensor.fills[i] : NaN), radius);
  }
  if (shown.rejected) marks("rejected", ofKind("rejected"), radius);
}
