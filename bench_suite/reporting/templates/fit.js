const byId = (id) => document.getElementById(id);
const { shares, axes } = JSON.parse(byId("data").textContent);
const WORDS = ["row", "column"];
const MOST_FOUND = 8;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
for (const axis of axes) axis.keys = axis.names.map(folded);

// Outline a block, or a whole band where one label is null.
function mark(labels) {
  const [rows, columns] = axes.map((axis, side) => {
    const place = axis.order.indexOf(labels[side]);
    return place < 0 ? [0, 1] : axis.edges.slice(place, place + 2);
  });
  const percent = (share) => `${100 * share}%`;
  Object.assign(byId("marker").style, {
    top: percent(rows[0]),
    height: percent(rows[1] - rows[0]),
    left: percent(columns[0]),
    width: percent(columns[1] - columns[0]),
  });
  byId("marker").hidden = false;
}

function point(event) {
  const box = byId("matrix").getBoundingClientRect();
  const at = [(event.clientY - box.top) / box.height, (event.clientX - box.left) / box.width];
  const labels = axes.map((axis, side) => axis.order.at(axis.edges.slice(1).findIndex((edge) => at[side] < edge)));
  const [rows, columns] = axes.map((axis, side) => `cluster ${labels[side]} (${axis.sizes[labels[side]]})`);
  const share = Number((100 * shares[labels[0]][labels[1]]).toPrecision(3));
  byId("block").textContent = `Row ${rows}, column ${columns}: ${share}% ones`;
  mark(labels);
}

// Whole names come before names that only contain the text.
function matches(text) {
  const whole = [];
  const partial = [];
  axes.forEach((axis, side) =>
    axis.keys.forEach((key, line) => {
      if (key.includes(text)) (key === text ? whole : partial).push([side, line]);
    }),
  );
  return whole.concat(partial);
}

function find() {
  const text = folded(byId("name").value.trim());
  const found = text ? matches(text) : [];
  const lines = found
    .slice(0, MOST_FOUND)
    .map(([side, line]) => `${axes[side].names[line]}: ${WORDS[side]} cluster ${axes[side].labels[line]}`);
  if (found.length > MOST_FOUND) lines.push(`and ${found.length - MOST_FOUND} more`);
  if (text && !found.length) lines.push("No row or column has that name.");
  byId("found").replaceChildren(...lines.map((textContent) => Object.assign(document.createElement("li"), { textContent })));
  byId("marker").hidden = true;
  if (found.length) {
    const [side, line] = found[0];
    mark(axes.map((axis, other) => (other === side ? axis.labels[line] : null)));
  }
}

byId("matrix").addEventListener("pointermove", point);
byId("matrix").addEventListener("pointerdown", point);
byId("name").addEventListener("input", find);
