// Draws the map, and lets the reader explore it. Places are in pixels of the full map, from its north-western corner.
(async () => {
  const element = (id) => document.getElementById(id);
  const data = JSON.parse(element("map-data").textContent);
  const [columns, rows] = data.size;
  const COLOURS = {
    blue: ["bee8f0", "84cde4", "4eaad8", "2882c4", "1a5ca8", "163a84", "141c58"],
    green: ["f0f4a8", "bfe08c", "7cc88a", "3fa890", "2a8490", "2f5c8a", "3a2f78"],
    warm: ["fdf2b8", "fbd777", "f9ac48", "ef7832", "d8442e", "a81e3c", "62104a"],
    late: ["541664", "96266e", "cd4454", "ee7030", "faa428", "f6d04c", "f0ee96"],
    wave: ["2a5caa", "7fb0dc", "cfe4f2", "f4f4f0", "fbd0a8", "ee8850", "b8282c"],
  hazard: ["8faaff", "bde7ff", "75d58e", "c2e59b", "ffff93", "ffb089"],
    extent: ["2e9e5b", "cfe4f2", "d0342c"],
  };
  const MOST_ZOOM = 60;
  const SHOT_MILLISECONDS = 180;

  const { fields, shots, shown: layerOf, velocityAt } = await readLayers(data);

  // Light from the north-west, with the relief stretched to be seen.
  const light = (() => {
    const bed = fields.bed;
    const rise = (from, to, isInside) => (isInside && isKnown(bed[to] - bed[from]) ? bed[to] - bed[from] : 0);
    const slopes = bed.map((_, at) => rise(at, at + 1, (at + 1) % columns) - rise(at, at - 1, at % columns)
      + rise(at, at + columns, true) - rise(at, at - columns, true));
    const sloping = slopes.filter((slope) => slope !== 0);
    const typical = 1.5 * sloping.reduce((sum, slope) => sum + Math.abs(slope), 0) / (sloping.length || 1) + 1e-20;
    return slopes.map((slope) => 0.86 + (slope < 0 ? 0.3 : 0.14) * slope / (Math.abs(slope) + typical));
  })();

  const state = { layer: data.first, shot: null, zoom: 1, centre: data.full.map((size) => size / 2), hidden: new Set(["limit"]), timer: null, pointer: null };
  const shown = () => layerOf(state.layer, state.shot);

  const picture = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  const short = (value, digits) => String(Number(value.toPrecision(digits)));
  const make = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };

  function paint() {
    const { limits, names, colours, at, title, unit } = shown();
    const hex = limits.map((_, index) => COLOURS[colours][Math.round(index * (COLOURS[colours].length - 1) /  Math.max(limits.length - 1, 1))]);
    const palette = hex.map((text) => [0, 2, 4].map((start) => parseInt(text.slice(start, start + 2), 16)));
    const image = new ImageData(columns, rows);
    const ground = [255, 252, 244];
    for (let pixel = 0; pixel < columns * rows; pixel++) {
      if (!isKnown(fields.bed[pixel])) continue;
      const value = at(pixel);
      let index = limits.length - 1;
      while (index > 0 && value < limits[index]) index--;
      const colour = isKnown(value) ? palette[index] : ground;
      const brightness = isKnown(value) ? 0.76 + 0.28 * light[pixel] : light[pixel];
      for (let channel = 0; channel < 3; channel++) image.data[4 * pixel + channel] = colour[channel] * brightness;
      image.data[4 * pixel + 3] = 255;
    }
    picture.getContext("2d").putImageData(image, 0, 0);
    const swatches = limits.map((limit, index) => make("span", { style: `border-color:#${hex[index]}` }, names[index] ?? (limit > -1e9 ? short(limit, 7) : "")));
    element("legend").replaceChildren(make("b", {}, unit ? `${title} (${unit})` : title), make("div", { className: names.length ? "named" : "" }, ...swatches));
    for (const button of element("layers").children) button.setAttribute("aria-pressed", button.value === state.layer);
    element("slider").value = state.shot ?? shots.length;
    element("clock").value = state.shot === null ? "whole run" : shots[state.shot].label;
    draw();
    describe();
  }

  const canvas = element("canvas");
  const metres = data.step.map((step, axis) => Math.abs(step) * data.scale[axis]);
  element("sheet").style.aspectRatio = Math.min(Math.max(data.full[0] * metres[0] / (data.full[1] * metres[1]), 0.8), 3);
  const viewSize = () => [canvas.clientWidth, canvas.clientHeight];
  // Points of the screen for a pixel of the map, along each axis.
  const sizes = () => metres.map((side) => 0.96 * side * state.zoom * Math.min(...viewSize().map((size, axis) => size / data.full[axis] / metres[axis])));
  const toMap = (point) => point.map((at, axis) => (at - viewSize()[axis] / 2) / sizes()[axis] + state.centre[axis]);

  const isOnMap = (spot) => spot.every((at, axis) => at >= 0 && at < data.full[axis]);

  function draw() {
    // A page that is being printed or captured may be laid out with no size at first.
    if (viewSize().includes(0)) return;
    const [[width, height], [across, down], ratio] = [viewSize(), sizes(), devicePixelRatio];
    Object.assign(canvas, { width: width * ratio, height: height * ratio }).style.touchAction = state.zoom > 1 ? "none" : "pan-y";
    const pen = canvas.getContext("2d");
    const place = ([x, y]) => [(x - state.centre[0]) * across + width / 2, (y - state.centre[1]) * down + height / 2];
    pen.scale(ratio, ratio);
    pen.imageSmoothingEnabled = across * data.stride < 3;
    pen.drawImage(picture, 0, 0, ...data.full.map((size) => size / data.stride), ...place([0, 0]), data.full[0] * across, data.full[1] * down);
    const marks = data.marks.filter((mark) => !state.hidden.has(mark.kind));
    if (shots.length && !state.hidden.has("flow")) {
      const toSpot = ([x, y]) => [(x - width / 2) / across + state.centre[0], (y - height / 2) / down + state.centre[1]];
      drawFlow(pen, [width, height], (point) => (isOnMap(toSpot(point)) ? velocityAt(toSpot(point), state.shot) : [0, 0]));
    }
    marks.toReversed().forEach((mark) => drawMark(pen, mark.kind, mark.points.map(place)));
    pen.font = "600 11px system-ui, sans-serif";
    const taken = [];
    const label = (text, x, y, colour) => {
      const box = [Math.max(2, Math.min(x, width - pen.measureText(text).width - 8)), Math.max(y - 14, 2), pen.measureText(text).width + 6, 14];
      if (taken.some((other) => [0, 1].every((axis) => box[axis] < other[axis] + other[axis + 2] && other[axis] < box[axis] + box[axis + 2]))) return;
      taken.push(box);
      Object.assign(pen, { fillStyle: "#fffd" }).fillRect(...box);
      Object.assign(pen, { fillStyle: colour }).fillText(text, box[0] + 3, box[1] + 11);
    };
    const quarter = width / 4 / across * metres[0];
    const bar = [5, 2, 1].map((factor) => factor * 10 ** Math.floor(Math.log10(quarter))).find((length) => length <= quarter) ?? quarter;
    Object.assign(pen, { fillStyle: "#1d2730" }).fillRect(8, height - 10, bar / metres[0] * across, 3);
    label(`${bar >= 1000 ? `${bar / 1000} km` : `${short(bar, 1)} m`}   N ↑`, 8, height - 12, "#1d2730");
    for (const { kind, name, points } of marks) {
      const visible = points.map(place).filter(([x, y]) => x >= 0 && y >= 0 && x <= width && y <= height);
      const [x, y] = visible[visible.length >> 1] ?? [];
      if (visible.length && taken.length < 60) label(name, x + 6, y - 3, KINDS[kind][0]);
    }
  }

  function describe() {
    if (!state.pointer) return;
    const spot = toMap(state.pointer);
    const [x, y] = spot.map((at, axis) => (data.corner[axis] + at * data.step[axis]).toFixed(data.decimals));
    const pixel = Math.floor(spot[1] / data.stride) * columns + Math.floor(spot[0] / data.stride);
    let text = "outside the domain";
    if (isOnMap(spot) && isKnown(fields.bed[pixel])) {
      const { at, title, unit, key, isRough, names, limits } = shown();
      const height = (value) => value.toFixed(Math.round(-Math.log10(data.fields.bed.step)));
      const value = at(pixel);
      const number = () => names[limits.indexOf(value)] ?? `${isRough ? "about " : ""}${key === "level" ? height(value) : short(value, isRough ? 2 : 3)} ${unit}`;
      const absent = !data.film ? "not flooded in both" : key === "arrival" && isKnown(fields.rise[pixel]) ? "no arrival" : "dry";
      text = isKnown(value) ? `${title.toLowerCase()} ${number()}` : absent;
      if (data.film) text += `, ground ${height(fields.bed[pixel])} m`;
    }
    element("readout").value = `x ${x}, y ${y}: ${text}`;
  }

  // Zooms by a factor about a point of the screen, and then drags the map.
  function move(factor, about = viewSize().map((size) => size / 2), drag = [0, 0]) {
    const before = toMap(about);
    state.zoom = Math.min(Math.max(state.zoom * factor, 1), MOST_ZOOM);
    const after = toMap(about.map((at, axis) => at + drag[axis]));
    state.centre = state.centre.map((at, axis) => {
      const margin = Math.min(viewSize()[axis] / sizes()[axis], data.full[axis]) / 2 * (state.zoom > 1 ? 0.8 : 1);
      return Math.min(Math.max(at + before[axis] - after[axis], margin), data.full[axis] - margin);
    });
    draw();
  }

  const pointers = new Map();
  canvas.onpointerdown = (event) => {
    pointers.set(event.pointerId, (state.pointer = [event.offsetX, event.offsetY]));
    canvas.setPointerCapture(event.pointerId);
    describe();
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onpointermove = (event) => {
    const [from, to] = [pointers.get(event.pointerId), (state.pointer = [event.offsetX, event.offsetY])];
    if (from) {
      const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
      const distance = (point) => Math.hypot(point[0] - other[0], point[1] - other[1]) + 1;
      if (other) move(distance(to) / distance(from), other);
      else move(1, to, to.map((at, axis) => at - from[axis]));
      pointers.set(event.pointerId, to);
    }
    describe();
  };
  canvas.addEventListener("wheel", (event) => {
    // At the whole view, scrolling down goes on down the page.
    if (state.zoom > 1 || event.deltaY < 0) event.preventDefault();
    move(event.deltaY < 0 ? 1.25 : 0.8, [event.offsetX, event.offsetY]);
  }, { passive: false });
  canvas.ondblclick = (event) => move(2, [event.offsetX, event.offsetY]);
  canvas.onkeydown = (event) => {
    const steps = { "+": [1.5], "-": [1 / 1.5], ArrowLeft: [1, 40, 0], ArrowRight: [1, -40, 0], ArrowUp: [1, 0, 40], ArrowDown: [1, 0, -40] };
    if (!(event.key in steps)) return;
    const [factor, x = 0, y = 0] = steps[event.key];
    event.preventDefault();
    move(factor, undefined, [x, y]);
  };
  for (const [id, factor] of [["zoom-in", 2], ["zoom-out", 0.5], ["zoom-all", 0]]) element(id).onclick = () => move(factor);

  function show(shot, layer = state.layer) {
    Object.assign(state, { shot, layer });
    paint();
  }

  function pause() {
    clearInterval(state.timer);
    state.timer = null;
    element("play").textContent = "Play";
  }

  element("player").hidden = !shots.length;
  element("slider").max = shots.length;
  element("slider").oninput = ({ target }) => {
    pause();
    show(target.valueAsNumber < shots.length ? target.valueAsNumber : null);
  };
  element("play").onclick = () => {
    if (state.timer !== null) return pause();
    element("play").textContent = "Pause";
    state.timer = setInterval(() => (state.shot + 1 < shots.length ? show(state.shot + 1) : pause()), SHOT_MILLISECONDS);
    show(state.shot === null || state.shot + 1 === shots.length ? 0 : state.shot);
  };
  for (const { key, name } of data.layers) {
    element("layers").append(make("button", { value: key, onclick: () => show(state.timer === null ? null : state.shot, key) }, name));
  }
  for (const [kind, [colour, name]] of Object.entries(KINDS).filter(([own]) => (own === "flow" ? shots.length : data.marks.some((mark) => mark.kind === own)))) {
    const onchange = () => {
      if (!state.hidden.delete(kind)) state.hidden.add(kind);
      draw();
    };
    const box = make("input", { type: "checkbox", checked: !state.hidden.has(kind), onchange, style: `accent-color:${colour}` });
    element("kinds").append(make("label", { style: `color:${colour}` }, box, name));
  }
  paint();
  new ResizeObserver(draw).observe(canvas);
  element("map").dataset.ready = "true";
})().catch((error) => {
  document.getElementById("readout").value = "This browser cannot draw the map; it needs one from 2023 or later.";
  throw error;
});
