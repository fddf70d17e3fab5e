// What all charts share: axes, text, points, and the choice among many parts.

const [INK, MUTED, GRID] = ["#222830", "#5C6672", "#E4E7EB"];
const power = (exponent) => Number(`1e${exponent}`);

function linearTicks(most) {
  if (!(most > 1e-100)) most = 1;
  const unit = power(Math.floor(Math.log10(most / 6)));
  const step = [1, 2, 5].map((f) => f * unit).find((step) => most / step <= 6) ?? 10 * unit;
  return Array.from({ length: Math.ceil(most / step) + 1 }, (_, index) => index * step);
}

function logTicks(least, most) {
  const [first, last] = [Math.floor(Math.log10(least)), Math.ceil(Math.log10(most))];
  const factors = last - first <= 4 ? [1, 2, 5] : [1];
  const stride = Math.floor((last - first) / 10) + 1;
  const ticks = [];
  for (let decade = first - stride; decade <= last + stride; decade += stride) {
    ticks.push(...factors.map((factor) => factor * power(decade)));
  }
  const start = ticks.findLastIndex((tick) => tick <= least);
  return ticks.slice(start, Math.max(ticks.findIndex((tick) => tick >= most), start + 1) + 1);
}

function axisOf(ticks, isLog, from, to) {
  const [low, high] = [ticks[0], ticks.at(-1)];
  const share = (value) =>
    isLog ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
  const round = (pixels) => Math.sign(pixels) * Math.round(Math.abs(pixels));
  return { ticks, place: (value) => from + round(share(value) * (to - from)) };
}

/** The ticks of an axis around `values`, and the pixel of a value on it. */
function fit(values, wantsLog, from, to) {
  const [least, most] = [Math.min(...values), Math.max(0, ...values)];
  const isLog = wantsLog && least > 1e-100 && least <= most;
  return axisOf(isLog ? logTicks(least, most) : linearTicks(most), isLog, from, to);
}

/** The same, so close that a few percent can be seen. */
function fitClosely(values, from, to) {
  const [least, most] = [Math.min(...values), Math.max(0, ...values)];
  if (least > most || most > 10 * least) return fit(values, true, from, to);
  const step = linearTicks(Math.max(most - least, 0.04 * most))[1];
  const first = Math.floor(least / step);
  const length = Math.max(Math.ceil(most / step) - first, 1) + 1;
  return axisOf(Array.from({ length }, (_, index) => (first + index) * step), false, from, to);
}

function shape(layer, tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return layer.appendChild(element);
}

function write(layer, text, x, y, anchor, fill, more) {
  const font = { "font-family": "Helvetica, Arial, sans-serif", "font-size": 13 };
  shape(layer, "text", { x, y, dy: "0.5ex", "text-anchor": anchor, fill, ...font, ...more }, text);
}

function rule(layer, x1, y1, x2, y2, stroke, more) {
  shape(layer, "line", { x1, y1, x2, y2, stroke, ...more });
}

function drawPoint(layer, x, y, { color, shape: corners, dashed }) {
  const paint = { stroke: color, fill: dashed ? "#FFFFFF" : color };
  if (corners.length === 0) return shape(layer, "circle", { cx: x, cy: y, r: 3, ...paint });
  const points = corners.map(([dx, dy]) => [x + dx, y + dy]).join(" ");
  return shape(layer, "polygon", { points, ...paint });
}

function drawLeftAxis(layer, plot, axis, title) {
  for (const tick of axis.ticks) {
    const y = axis.place(tick);
    rule(layer, plot.left, y, plot.right, y, GRID);
    rule(layer, plot.left - 6, y, plot.left - 1, y, MUTED);
    write(layer, compact(tick), plot.left - 10, y, "end", MUTED);
  }
  rule(layer, plot.left - 1, plot.top, plot.left - 1, plot.bottom, MUTED);
  const middle = (plot.top + plot.bottom) / 2;
  write(layer, title, 18, middle, "middle", INK, { transform: `rotate(270, 18, ${middle})` });
}

function drawBottomAxis(layer, plot, axis, title, hasGrid) {
  for (const tick of axis.ticks) {
    const x = axis.place(tick);
    if (hasGrid) rule(layer, x, plot.top, x, plot.bottom, GRID);
    rule(layer, x, plot.bottom + 1, x, plot.bottom + 6, MUTED);
    write(layer, compact(tick), x, plot.bottom + 17, "middle", MUTED);
  }
  rule(layer, plot.left, plot.bottom + 1, plot.right, plot.bottom + 1, MUTED);
  write(layer, title, (plot.left + plot.right) / 2, plot.bottom + 38, "middle", INK);
}

const sum = (values) => values.reduce((all, value) => all + value, 0);

/** The parts that are shown, and their costs in each stack. `chart/parts.rs` has the rules. */
function partsAt(layer, { legend, count, places, grey }, stacks, omega) {
  const costs = stacks.map((parts) => parts.map((part) => costed(part, omega)?.[2]));
  if (count === null) return [legend, costs];
  const [room, totals] = [places.length - 1, costs.map(sum)];
  const shares = legend.map((_, part) => Math.max(...costs.map((own, i) => own[part] / totals[i] || 0)));
  const largest = [...legend.keys()].sort((a, b) => shares[b] - shares[a]).slice(0, room);
  const newcomers = largest.filter((part) => part >= room);
  const shown = largest.map((_, place) => (largest.includes(place) ? place : newcomers.shift()));
  const entries = shown.map((part, place) => [legend[part][0], legend[place][1]]);
  entries.push([`${decimal(count - room)} others`, grey]);
  entries.forEach(([name, { color }], index) => {
    const [x, y] = places[index];
    shape(layer, "rect", { x, y: y - 6, width: 12, height: 12, fill: color });
    write(layer, name, x + 18, y, "start", INK);
  });
  const rest = (own) => sum(own.filter((_, part) => !shown.includes(part)));
  return [entries, costs.map((own) => [...shown.map((part) => own[part]), rest(own)])];
}
