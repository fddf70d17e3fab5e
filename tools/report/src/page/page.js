// Keeps the visible charts and tables at the chosen ω and M.

const LARGEST_OMEGA = 1e100;
const dataOf = (element) => JSON.parse(element.querySelector(":scope > script").textContent);
const { omegas, bound, sizes } = dataOf(document.querySelector("header"));
const byId = (id) => document.getElementById(id);
const [field, slider, presets, remark] = ["omega", "slider", "presets", "remark"].map(byId);
const models = new Map();
let omega;
let size = Infinity;

function add(parent, tag, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

/** Within each setting, the dearest part first and the `rest` last. */
function ranked(rows, rest) {
  const settings = rows.map(([names]) => JSON.stringify(names.slice(0, -1)));
  const cost = ([names, [own]]) => (names.at(-1)[0] === rest ? -1 : (costed(own, omega)?.[2] ?? 0));
  const keyed = rows.map((row, index) => [settings.indexOf(settings[index]), cost(row), row]);
  return keyed.sort((a, b) => a[0] - b[0] || b[1] - a[1]).map(([, , row]) => row);
}

function drawTable(holder, { caption, headings, sides, rows, rest }) {
  const table = document.createElement("table");
  const isName = headings.map((heading) => !/^(M |B |ways)/.test(heading));
  const addRow = (parent, tag, cells) => {
    const row = add(parent, "tr");
    cells.forEach((cell, index) => {
      const [text, whole] = Array.isArray(cell) ? cell : [cell];
      const element = add(row, tag, text);
      element.classList.toggle("name", !!isName[index]);
      if (whole) element.title = whole;
    });
  };
  add(table, "caption", caption);
  const columns = ["RT", "WT", "Q"].flatMap((count) => sides.map((s) => `${count} ${s}`.trim()));
  const compares = sides.length === 2;
  addRow(add(table, "thead"), "th", [...headings, ...columns, ...(compares ? ["change"] : [])]);
  const body = add(table, "tbody");
  for (const [names, transfers] of rest === null ? rows : ranked(rows, rest)) {
    const counts = transfers.map((side) => costed(side, omega));
    const cells = [0, 1, 2].flatMap((i) => counts.map((side) => (side ? decimal(side[i]) : "–")));
    if (compares) cells.push(counts.every(Boolean) ? change(counts[0][2], counts[1][2]) : "–");
    addRow(body, "td", [...names, ...cells]);
  }
  holder.replaceChildren(table);
}

function draw() {
  for (const view of document.querySelectorAll(".view:not([hidden])")) {
    if (!models.has(view)) models.set(view, dataOf(view));
    const { chart, tables, panels } = models.get(view);
    const atSize = (all) => (all.findLast(([lines]) => lines <= size) ?? all[0])?.[1];
    const [table, panel] = [tables, panels].map(atSize);
    if (chart) {
      const layer = view.querySelector(".marks");
      layer.replaceChildren();
      DRAW[chart.kind](layer, chart, omega, size);
    }
    if (table) drawTable(view.querySelector(".table"), table);
    if (panel) drawPanel(view.querySelector(".panel"), panel, omega);
  }
}

function choose(value, control) {
  omega = value;
  if (control !== field) field.value = omega;
  if (control !== slider) slider.value = Math.max(Math.log10(omega), slider.min);
  slider.ariaValueText = omega;
  field.ariaInvalid = false;
  omegas.forEach((preset, index) => (presets.children[index].ariaPressed = preset === omega));
  // The remark stands at every ω, so that the page does not jump under the slider.
  remark.textContent = bound.length
    ? `Shown only at ω = ${omegas.join(", ")}, because their choices depend on it: ${bound.join(", ")}.`
    : "";
  draw();
}

const exponents = omegas.filter((preset) => preset > 0).map(Math.log10);
slider.min = Math.floor(Math.min(-1, ...exponents));
slider.max = Math.ceil(Math.max(3, ...exponents));
slider.addEventListener("input", () => {
  const near = omegas.find((preset) => Math.abs(Math.log10(preset) - slider.value) <= 0.005);
  choose(near ?? Number((10 ** slider.value).toPrecision(2)), slider);
});

field.addEventListener("input", () => {
  const value = /^\s*(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i.test(field.value) ? +field.value : NaN;
  if (value <= LARGEST_OMEGA) return choose(value, field);
  field.ariaInvalid = true;
  remark.textContent = `Type a number from 0 to 1e100, such as 2.5. The page is at ω = ${omega}.`;
});

for (const preset of omegas) {
  add(presets, "button", preset).addEventListener("click", () => choose(preset));
}

for (const select of document.querySelectorAll("select")) {
  select.addEventListener("change", () => {
    const views = select.parentElement.querySelectorAll(".view");
    views.forEach((view, index) => (view.hidden = index !== select.selectedIndex));
    draw();
  });
}

function chooseSize() {
  size = sizes[byId("size").value];
  byId("lines").value = byId("size").ariaValueText = decimal(size);
}

if (sizes.length > 0) {
  byId("sizes").hidden = false;
  byId("size").max = sizes.length - 1;
  // Near the usual 10,000 lines, but not where everything fits.
  byId("size").value = sizes.slice(0, -1).findLastIndex((lines, i) => lines <= 1e4 || i === 0);
  byId("size").addEventListener("input", () => {
    chooseSize();
    draw();
  });
  chooseSize();
}

choose(omegas[0]);
