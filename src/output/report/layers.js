"use strict";
// Unpacks the data of layer.rs and film.rs, and gives each layer's values, over the whole run or in one shot.
const isKnown = Number.isFinite;

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

async function readField({ step, data: text }, length) {
  const bytes = new Uint8Array(await unpacked(text));
  const values = new Float64Array(length);
  for (let pixel = 0, at = 0, count = 0; pixel < length; pixel++) {
    let code = 0;
    for (let size = 1, more = true; more; size *= 128, at++) {
      code += (bytes[at] & 127) * size;
      more = bytes[at] > 127;
    }
    if (code > 0) count += code % 2 ? (code - 1) / 2 : -code / 2;
    values[pixel] = code > 0 ? count * step : undefined;
  }
  return values;
}

// A function from an index to its value.
async function readCoded(coded) {
  if (!coded) return () => 0;
  const codes = new Int8Array(await unpacked(coded.codes));
  return (index) => coded.scale * codes[index] * Math.abs(codes[index]) / 127 ** 2;
}

// Places are in pixels of the full map.
async function readFilm(film) {
  const base = new Float32Array(await unpacked(film.base));
  const square = (place, { size, stride, corner = [0, 0] }) => {
    const [column, row] = place.map((at, axis) => Math.min(Math.max(Math.floor((at - corner[axis]) / stride), 0), size[axis] - 1));
    return row * size[0] + column;
  };
  const shots = [];
  for (const [index, shot] of film.shots.entries()) {
    const changes = await readCoded(shot);
    const velocities = await readCoded(shot.velocities);
    const at = (place) => {
      const own = square(place, film);
      const first = 2 * square(place, film.flow);
      return { change: changes(own), depth: base[own] + changes(own), velocity: [velocities(first), velocities(first + 1)] };
    };
    shots.push({ time: shot.time, label: film.times[index], at });
  }
  return shots;
}

async function readLayers(data) {
  const [columns, rows] = data.size;
  const fields = {};
  for (const [key, field] of Object.entries(data.fields)) fields[key] = await readField(field, columns * rows);
  if (fields.depth) fields.level = fields.bed.map((bed, pixel) => bed + fields.depth[pixel]);
  const shots = data.film ? await readFilm(data.film) : [];
  const wet = data.film?.wet;
  const wasFlooded = (pixel) => !fields.rise || isKnown(fields.rise[pixel]);
  const placeOf = (pixel) => [pixel % columns, Math.floor(pixel / columns)].map((at) => (at + 0.5) * data.stride);
  const speedOf = ({ velocity }) => Math.hypot(...velocity);
  const classOf = (water) => {
    const reached = [water.depth * speedOf(water), water.depth, speedOf(water)];
    return 1 + data.film.hazardLimits.filter((limits) => limits.some((limit, which) => reached[which] > limit)).length;
  };
  // The layers that have a value at each moment. The others show their own where the water is.
  const MOMENTARY = {
    depth: ["Depth", (water) => water.depth],
    level: ["Level", (water, pixel) => fields.level[pixel] - fields.depth[pixel] + water.depth],
    rise: ["Level above the initial one", (water) => water.change],
    speed: ["Speed", speedOf],
    hazard: ["Depth times speed", (water) => water.depth * speedOf(water)],
    class: ["Hazard class", classOf],
  };

  // A layer, with a function for its value at a pixel.
  function shown(key, shot) {
    const layer = data.layers.find((own) => own.key === key);
    const isDrained = (pixel) => key === "final" && fields.final[pixel] <= wet;
    const whole = (pixel) => (wasFlooded(pixel) && !isDrained(pixel) ? fields[key][pixel] / layer.size : undefined);
    if (shot === null) return { ...layer, at: whole };
    if (key === "arrival") return { ...layer, at: (pixel) => (fields.arrival[pixel] <= shots[shot].time ? whole(pixel) : undefined) };
    const [title, value] = MOMENTARY[key] ?? [`${layer.title}, where water stands now`, (_, pixel) => whole(pixel)];
    const at = (pixel) => {
      const water = wasFlooded(pixel) && shots[shot].at(placeOf(pixel));
      return water && water.depth > wet ? value(water, pixel) : undefined;
    };
    if (key !== "rise") return { ...layer, title, at, isRough: key in MOMENTARY };
    const top = layer.limits.at(-1) || wet;
    const limits = [-1e9, -top, -top / 2, -top / 10, top / 10, top / 2, top];
    return { ...layer, title, colours: "wave", limits, at, isRough: true };
  }

  // In a shot, or else in the one that has the greatest discharge there.
  function velocityAt(place, shot) {
    if (!wasFlooded(Math.floor(place[1] / data.stride) * columns + Math.floor(place[0] / data.stride))) return [0, 0];
    const discharge = (water) => (water.depth > wet ? water.depth * speedOf(water) : 0);
    const candidates = (shot === null ? shots : [shots[shot]]).map((own) => own.at(place));
    const water = candidates.reduce((most, own) => (discharge(own) > discharge(most) ? own : most));
    return discharge(water) > 0 ? water.velocity : [0, 0];
  }

  return { fields, shots, shown, velocityAt };
}
