// Draws the flame graph, functions against arrays, and the source.

const costAt = ([reads, writes], omega) => reads + omega * writes;
const percent = (part, whole) => `${fixed(whole ? (100 * part) / whole : 0, 1)}%`;

/** Adds a name that may be shortened, with the whole of it as the tooltip. */
function addName(parent, tag, [text, whole]) {
  const element = add(parent, tag, text);
  element.classList.add("name");
  if (whole) element.title = whole;
  return element;
}

function shade(element, share) {
  element.style.background = `rgba(213, 94, 0, ${(0.5 * Math.sqrt(share || 0)).toFixed(3)})`;
}

const PANELS = {
  flame(holder, model, omega) {
    const { total, names, frames } = model;
    const children = new Map([null, ...frames.keys()].map((index) => [index, []]));
    frames.forEach(([parent], index) => children.get(parent).push(index));
    const whole = costAt(total, omega);
    const addFrame = (parent, index, room) => {
      const [[text, full], transfers] =
        index === null ? [["all"], total] : [names[frames[index][1]], frames[index][2]];
      const cost = costAt(transfers, omega);
      const column = add(parent, "div");
      column.style.width = `${room ? (100 * cost) / room : 100}%`;
      const bar = add(column, "button", text);
      const writes = cost ? (omega * transfers[1]) / cost : 0;
      const mix = (reading, writing) => Math.round(reading + writes * (writing - reading));
      bar.style.background = `rgb(${mix(160, 245)}, ${mix(208, 160)}, ${mix(240, 110)})`;
      const counts = `RT ${decimal(transfers[0])}, WT ${decimal(transfers[1])}`;
      bar.title = `${full ?? text}\nQ ${decimal(cost)} (${percent(cost, whole)}), ${counts}`;
      bar.addEventListener("click", () => {
        model.focus = index;
        draw();
      });
      return [add(column, "div"), cost];
    };
    const path = [model.focus ?? null];
    while (path[0] !== null) path.unshift(frames[path[0]][0]);
    let [inside, width] = [add(holder, "div"), 0];
    inside.className = "flames";
    for (const index of path) [inside, width] = addFrame(inside, index, 0);
    const addInner = (parent, index, room) => {
      // In order of name, so that nothing changes places under the slider.
      const name = (child) => names[frames[child][1]][0];
      const inner = children.get(index).sort((a, b) => name(a).localeCompare(name(b)));
      for (const child of inner.filter((child) => costAt(frames[child][2], omega) > width / 1000)) {
        const [row, cost] = addFrame(parent, child, room);
        addInner(row, child, cost);
      }
    };
    addInner(inside, path.at(-1), width);
  },

  matrix(holder, { functions, arrays, cells }, omega) {
    const costs = cells.map((row) => row.map((cell) => costAt(cell, omega)));
    const most = Math.max(...costs.flat());
    const hasAny = (some) => some.some(([reads, writes]) => reads + writes > 0);
    const columns = [...arrays.keys()].filter((column) => hasAny(cells.map((row) => row[column])));
    const table = add(holder, "table");
    const heading = add(add(table, "thead"), "tr");
    addName(heading, "th", ["function"]);
    columns.forEach((column) => addName(heading, "th", arrays[column]).classList.remove("name"));
    const body = add(table, "tbody");
    for (const index of [...functions.keys()].filter((index) => hasAny(cells[index]))) {
      const row = add(body, "tr");
      addName(row, "td", functions[index]);
      for (const cost of columns.map((column) => costs[index][column])) {
        shade(add(row, "td", cost ? decimal(cost) : ""), cost / most);
      }
    }
  },

  source(holder, model, omega) {
    const functions = [...model].sort((a, b) => costAt(b.transfers, omega) - costAt(a.transfers, omega));
    const all = functions.flatMap(({ files }) => files.flatMap(({ lines }) => lines));
    const most = Math.max(...all.map((line) => costAt(line[2], omega)));
    functions.forEach((each, rank) => {
      const details = add(holder, "details");
      details.open = each.isOpen ?? rank < 2;
      const summary = addName(details, "summary", each.name);
      summary.addEventListener("click", () => (each.isOpen = !details.open));
      const cut = each.isCut ? "; only its dearest lines" : "";
      add(summary, "span", ` Q ${decimal(costAt(each.transfers, omega))}${cut}`);
      const table = add(add(details, "div"), "table");
      const heading = add(add(table, "thead"), "tr");
      for (const text of ["RT", "WT", "Q", "line"]) add(heading, "th", text);
      for (const text of ["source", "array"]) addName(heading, "th", [text]);
      const body = add(table, "tbody");
      for (const { name, lines } of each.files) {
        Object.assign(add(add(body, "tr"), "td", name), { colSpan: 6, className: "file" });
        lines.forEach(([number, text, transfers, array], index) => {
          const [row, cost] = [add(body, "tr"), costAt(transfers, omega)];
          row.classList.toggle("gap", index > 0 && lines[index - 1][0] + 1 < number);
          const isFree = transfers[0] + transfers[1] === 0;
          const cells = [...transfers, cost].map((n) => add(row, "td", isFree ? "" : decimal(n)));
          shade(cells[2], cost / most);
          add(row, "td", number || "").className = "number";
          add(row, "td", text ?? "").className = "code";
          addName(row, "td", isFree ? [""] : array);
        });
      }
    });
  },
};

function drawPanel(holder, { kind, caption, samples }, omega) {
  holder.replaceChildren();
  const sample = samples.find(([only]) => only === null || only === omega);
  add(holder, "p", sample ? caption : `${caption}: no figure at this ω`);
  if (sample) PANELS[kind](holder, sample[1], omega);
}
