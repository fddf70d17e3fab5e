// What the tests do to a page, and read from it.
window.probe = {
  all: (selector, root = document) => [...root.querySelectorAll(selector)],

  /** Sets a control as a user would, and returns the ω that the page then shows. */
  set(id, value) {
    const control = document.getElementById(id);
    control.value = value;
    control.dispatchEvent(new Event("input", { bubbles: true }));
    return document.getElementById("omega").value;
  },

  /** A section's table, as one object for each row. */
  table(id) {
    const [headings, ...rows] = this.all(`#${id} tr`).map((row) =>
      [...row.cells].map((cell) => cell.textContent),
    );
    return rows.map((row) => Object.fromEntries(row.map((cell, i) => [headings[i], cell])));
  },

  svg(source) {
    const parsed = new DOMParser().parseFromString(source, "image/svg+xml");
    if (parsed.querySelector("parsererror, script, b")) throw new Error("not a plain SVG");
    return parsed;
  },

  texts(root) {
    return this.all("text", root).map((text) => text.textContent.trim());
  },

  /** The words, curves, bars and areas that change with ω. */
  marks(root) {
    const layer = root.querySelector(".marks");
    const curves = this.all("polyline[stroke-width='2']", layer);
    const place = (bar) => ["x", "y", "width", "fill"].map((name) => bar.getAttribute(name));
    return [
      this.texts(layer).sort(),
      curves.map((curve) => curve.getAttribute("points").trim()),
      this.all("rect", layer).map(place),
      this.all("polygon:not([stroke])", layer)
        .map((area) => area.getAttribute("points").trim())
        .filter((points) => points.split(" ").length > 4),
    ];
  },
};
