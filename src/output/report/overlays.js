// What is drawn on top of the map. Places are in points of the screen.
const KINDS = {
  flow: ["#1d2730", "Flow"], boundary: ["#00897b", "Boundaries"], levee: ["#6d3b12", "Levees"], gate: ["#c79100", "Gates"],
  bridge: ["#546e7a", "Bridges"], section: ["#111111", "Sections"], culvert: ["#e91e8c", "Culverts"], pump: ["#7b1fa2", "Pumps"],
  breach: ["#ff6f00", "Breaches"], gauge: ["#c62828", "Gauges"], limit: ["#37474f", "What limits the step"],
};
const ARROW_SPACING = 30;
// In m/s.
const STILL = 0.005;

// Strokes the path in a colour, on a white rim.
function strokeOnWhite(pen, colour, width, dashes = []) {
  pen.lineCap = pen.lineJoin = "round";
  Object.assign(pen, { strokeStyle: "#fffc", lineWidth: width + 1.6 }).setLineDash([]);
  pen.stroke();
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).setLineDash(dashes);
  pen.stroke();
}

function addArrow(pen, [x, y], [right, down]) {
  const head = Math.min(0.4, 6 / Math.hypot(right, down));
  pen.moveTo(x, y);
  pen.lineTo(x + right, y + down);
  for (const side of [-0.6, 0.6]) {
    pen.moveTo(x + right, y + down);
    pen.lineTo(x + right - head * (right + side * down), y + down - head * (down - side * right));
  }
}

// From the middle of a line to its right, which is the way in which its discharge counts.
function drawDirection(pen, points, colour) {
  const half = (points.length - 1) >> 1;
  const [from, to] = [points[half], points[half + 1]];
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]) || 1;
  pen.beginPath();
  addArrow(pen, [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2], [(from[1] - to[1]) * 20 / length, (to[0] - from[0]) * 20 / length]);
  strokeOnWhite(pen, colour, 2.4);
}

function drawMark(pen, kind, points) {
  const colour = KINDS[kind][0];
  pen.beginPath();
  for (const [x, y] of points) {
    if (kind === "boundary") pen.rect(x - 1, y - 1, 2, 2);
    else if (points.length === 1) pen.arc(x, y, 3, 0, 2 * Math.PI);
    else pen.lineTo(x, y);
  }
  strokeOnWhite(pen, colour, ["culvert", "pump", "gate", "bridge"].includes(kind) ? 4.5 : 2.2, kind === "section" ? [5, 5] : []);
  if (points.length === 1) Object.assign(pen, { fillStyle: colour }).fill();
  else if (["section", "gate", "bridge"].includes(kind)) drawDirection(pen, points, colour);
}

// An arrow for each square of the screen: at its middle, or else at the fastest of some places in it, so that no river is missed.
function drawFlow(pen, [width, height], velocityAt) {
  const arrows = [];
  for (let y = ARROW_SPACING / 2; y < height; y += ARROW_SPACING) {
    for (let x = ARROW_SPACING / 2; x < width; x += ARROW_SPACING) {
      const around = [[0, 0], [-10, -10], [10, -10], [-10, 10], [10, 10]].map(([right, down]) => {
        const velocity = velocityAt([x + right, y + down]);
        return { at: [x + right, y + down], velocity, speed: Math.hypot(...velocity) };
      });
      const arrow = around[0].speed > STILL ? around[0] : around.reduce((most, own) => (own.speed > most.speed ? own : most));
      if (arrow.speed > STILL) arrows.push(arrow);
    }
  }
  const fast = arrows.map((arrow) => arrow.speed).sort((a, b) => a - b)[Math.floor(0.9 * arrows.length)];
  pen.beginPath();
  for (const { at, velocity, speed } of arrows) {
    const length = 0.7 * ARROW_SPACING * Math.min(Math.max(Math.sqrt(speed / fast), 0.3), 1);
    const way = [velocity[0] * length / speed, -velocity[1] * length / speed];
    addArrow(pen, [at[0] - way[0] / 2, at[1] - way[1] / 2], way);
  }
  strokeOnWhite(pen, KINDS.flow[0], 0.9);
}
