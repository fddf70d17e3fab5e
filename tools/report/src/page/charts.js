// Draws a chart's marks and value axis anew, inside the frame that came with the page.

const DRAW = {
  lines(layer, { plot, title, wantsLog, isRelative, series }, omega) {
    const known = series.map(({ points }) =>
      points.map(([x, amount]) => [x, amountAt(amount, omega)]).filter(([, y]) => isFinite(y)),
    );
    const [values, ends] = [known.flat().map(([, y]) => y), [plot.bottom, plot.top]];
    const axis = isRelative ? fitClosely(values, ...ends) : fit(values, wantsLog, ...ends);
    drawLeftAxis(layer, plot, axis, title.replace("{ω}", omega));
    series.forEach(({ name, look, dotted }, index) => {
      const points = known[index].map(([x, value]) => [x, axis.place(value)]).join(" ");
      const pen = look.dashed ? { "stroke-dasharray": "5 4" } : { "stroke-width": 2 };
      const line = shape(layer, "polyline", { points, fill: "none", stroke: look.color, ...pen });
      shape(line, "title", {}, name);
      for (const [x, value] of dotted ? known[index] : []) {
        const point = drawPoint(layer, x, axis.place(value), look);
        shape(point, "title", {}, `${name}: ${decimal(value)}`);
      }
    });
  },

  bars(layer, { plot, title, thickness, labelsAbove, parts, bars }, omega) {
    const [legend, costs] = partsAt(layer, parts, bars.map(({ segments }) => segments), omega);
    const totals = costs.map(sum);
    const axis = fit(totals.filter(isFinite), false, plot.left, plot.right);
    drawBottomAxis(layer, plot, axis, title.replace("{ω}", omega), !labelsAbove);
    bars.forEach(({ label, top }, index) => {
      const middle = top + thickness / 2;
      if (labelsAbove) write(layer, label, plot.left, top - 10, "start", INK);
      else write(layer, label, plot.left - 8, middle, "end", INK);
      if (!isFinite(totals[index])) {
        return write(layer, "no figure at this ω", plot.left + 6, middle, "start", MUTED);
      }
      let end = 0;
      costs[index].forEach((cost, part) => {
        const [x, [name, { color }]] = [axis.place(end), legend[part]];
        const size = { width: axis.place((end += cost)) - x, height: thickness };
        const paint = { fill: color, "shape-rendering": "crispEdges" };
        const segment = shape(layer, "rect", { x, y: top, ...size, ...paint });
        shape(segment, "title", {}, `${name}: ${decimal(cost)}`);
      });
      write(layer, compact(end), axis.place(end) + 6, middle, "start", INK);
    });
  },

  areas(layer, { plot, title, inPercent, parts, sizes, columns, stacks }, omega, size) {
    const [legend, costs] = partsAt(layer, parts, stacks, omega);
    const totals = costs.map(sum);
    const axis = fit(inPercent ? [100] : totals, false, plot.bottom, plot.top);
    drawLeftAxis(layer, plot, axis, title.replace("{ω}", omega));
    const edge = (count) =>
      columns.map((x, i) => {
        const height = sum(costs[i].slice(0, count));
        return [x, axis.place(inPercent && totals[i] > 0 ? (100 * height) / totals[i] : height)];
      });
    legend.forEach(([name, { color }], part) => {
      const points = [...edge(part + 1), ...edge(part).reverse()].join(" ");
      shape(shape(layer, "polygon", { points, fill: color }), "title", {}, name);
    });
    const x = columns[sizes.findLastIndex((lines) => lines <= size)];
    if (x) rule(layer, x, plot.top - 4, x, plot.bottom, INK, { "stroke-dasharray": "4 3" });
  },

  dots(layer, { plot, title, isRelative, rows, middles }, omega) {
    const known = rows.map(({ dots }) =>
      dots.map(([name, amount]) => [name, amountAt(amount, omega)]).filter(([, x]) => isFinite(x)),
    );
    const all = known.flat().map(([, x]) => x).sort((a, b) => a - b);
    const high = all[Math.floor((all.length * 5) / 6)];
    const usual = all.filter((x) => x <= high + Math.max(high - all[0], 0.1 * high));
    const axis = fitClosely(isRelative ? [...usual, 1] : usual, plot.left, plot.right);
    const [ticks, end] = [axis.ticks, axis.ticks.at(-1)];
    const place = (x) => axis.place(Math.min(x, end));
    drawBottomAxis(layer, plot, axis, title.replace("{ω}", omega), true);
    if (isRelative) rule(layer, place(1), plot.top, place(1), plot.bottom, MUTED);
    const stroke = (points, color) =>
      shape(layer, "polyline", { points: points.join(" "), stroke: color, "stroke-width": 2 });
    rows.forEach(({ look }, index) => {
      const [y, values] = [middles[index], known[index].map(([, x]) => x)];
      if (values.length === 0) return write(layer, "–", plot.right + 14, y, "start", MUTED);
      const [least, most] = [Math.min(...values), Math.max(...values)];
      const mean = Math.exp(sum(values.map(Math.log)) / values.length);
      const start = values.length > 1 ? least : isRelative ? 1 : ticks[0];
      stroke([start, most].map((x) => [place(x), y]), look.color);
      for (const [name, x] of known[index].filter(([, x]) => x <= end)) {
        shape(drawPoint(layer, place(x), y, look), "title", {}, `${name}: ${fixed(x, 3)}`);
      }
      if (most > end) write(layer, "»", plot.right + 1, y - 1, "start", look.color);
      let figures = fixed(mean, 3);
      if (values.length > 1) {
        stroke([y - 9, y + 9].map((tip) => [place(mean), tip]), INK);
        figures += ` (${fixed(least, 2)} to ${fixed(most, 2)})`;
      }
      write(layer, figures, plot.right + 14, y, "start", INK);
    });
  },

  cursor(layer, { plot, low, high, hasText }, omega) {
    if (omega < low || omega > high) return;
    const x = plot.left + (Math.log(omega / low) / Math.log(high / low)) * (plot.right - plot.left);
    if (!hasText) rule(layer, x, plot.top, x, plot.bottom, INK, { "stroke-dasharray": "2 4" });
    const corners = [[x, plot.top], [x - 5, plot.top - 8], [x + 5, plot.top - 8]];
    shape(layer, "polygon", { points: corners.join(" "), fill: INK });
  },
};
