// Shows the tables, rows, columns and figures whose tags match the filters; see text/tags.py.
(() => {
  const form = document.getElementById("filters");
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const selects = all("select", form);
  const tagsOf = (element) => JSON.parse(element.dataset.tags || "{}");
  const chosen = (name) => form.elements[name]?.value || "";
  const hasTags = (element) => "tags" in element.dataset;
  const areAllHidden = (elements) => elements.length > 0 && elements.every((element) => element.hidden);

  function matches(element) {
    return Object.entries(tagsOf(element)).every(([name, values]) => !chosen(name) || values.includes(chosen(name)));
  }

  // Returns whether any of the table is left to show.
  function filterTable(table) {
    const headings = [...table.tHead.rows[0].cells];
    const shown = headings.map(matches);
    const rows = all("tbody tr:not(.group)", table);
    for (const row of all("tr:not(.group)", table)) {
      row.hidden = !matches(row);
      shown.forEach((show, column) => (row.cells[column].hidden = !show));
    }
    for (const body of table.tBodies) body.hidden = areAllHidden(all("tr:not(.group)", body));
    return !areAllHidden(rows) && !areAllHidden(headings.filter(hasTags));
  }

  function apply() {
    const isFiltered = selects.some((select) => select.value);
    for (const figure of all("figure")) {
      const table = figure.querySelector("table");
      figure.hidden = !matches(figure) || (table !== null && !filterTable(table));
    }
    for (const opening of all(".opening")) {
      const kind = chosen("dataset") ? "" : chosen("kind");
      opening.hidden = opening.dataset.dataset !== chosen("dataset") || opening.dataset.kind !== kind;
    }
    for (const folded of all("details.more")) {
      folded.hidden = areAllHidden(all("figure", folded));
      if (chosen("measure")) folded.open = true;
    }
    for (const section of all("section")) {
      section.hidden = areAllHidden(all("figure", section));
      for (const link of all(`nav a[href="#${section.id}"]`)) link.hidden = section.hidden;
    }
    form.elements.clear.hidden = !isFiltered;
    document.getElementById("whole-study").hidden = !isFiltered;
    const results = all("figure").filter((figure) => !figure.closest("[hidden]"));
    document.getElementById("nothing").hidden = results.some((figure) => figure.matches("[data-tags], .opening *"));
  }

  form.addEventListener("change", (event) => {
    // A dataset has one kind of cell, so each of the two filters replaces the other.
    const other = form.elements[{ dataset: "kind", kind: "dataset" }[event.target.name]];
    if (other) other.value = "";
    apply();
  });
  form.addEventListener("reset", () => setTimeout(apply));
  addEventListener("pageshow", apply); // a browser may bring back the filters' values
  form.hidden = selects.length === 0;

  // A picture is in the page once, and serves as its own download.
  for (const link of all("a[data-picture]")) link.href = link.closest("figure").querySelector("img").src;
})();
