"use strict";

const FEW_ROWS = 12; // need no filter
const MOST_CHOICES = 300;
const collator = new Intl.Collator("en", { numeric: true });

const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const count = (value) => value.toLocaleString("en");
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const numberIn = (text) => parseFloat(text.replaceAll(",", "").replaceAll("−", "-"));

function sorted(rows, column, numeric, sign) {
  const keyed = rows.map((row) => {
    const key = numeric ? numberIn(row[column]) : row[column];
    return { row, key, empty: numeric ? Number.isNaN(key) : !key };
  });
  const compare = numeric ? (a, b) => a - b : collator.compare;
  keyed.sort((a, b) => (a.empty || b.empty ? a.empty - b.empty : sign * compare(a.key, b.key)));
  return keyed.map(({ row }) => row);
}

// It names the filter, because a printed page has no controls.
function tally(shown, kept, all, filter) {
  const part = shown < kept ? `Showing ${count(shown)} of ` : "";
  const matches = `${count(kept)} ${kept === 1 ? "match" : "matches"}`;
  if (filter) return `${part}${matches} for “${filter}” in ${count(all)} rows.`;
  return all > FEW_ROWS ? `${part}${count(all)} rows.` : "";
}

function enliven(grid) {
  const body = grid.querySelector("tbody");
  const headings = [...grid.querySelectorAll("th")];
  const numeric = headings.map((heading) => heading.dataset.kind === "number");
  const status = grid.querySelector(".status span");
  const search = make("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
  const more = make("button", { type: "button", hidden: true });
  const choices = new Map();
  let rows = Array.from(body.rows, (row) => Array.from(row.cells, (cell) => cell.textContent));
  let limit = rows.length;
  rows = rows.concat(JSON.parse(grid.querySelector("script").textContent));

  function tableRow(row) {
    const element = make("tr");
    row.forEach((text, column) => {
      element.append(make("td", { textContent: text, className: numeric[column] ? "" : "text" }));
    });
    return element;
  }

  function show() {
    const words = folded(search.value).split(/\s+/).filter(Boolean);
    const chosen = [...choices].filter(([, select]) => select.selectedIndex);
    const kept = rows.filter((row) => {
      const text = words.length ? folded(row.filter((_, column) => !numeric[column]).join(" ")) : "";
      return chosen.every(([column, { value }]) => row[column] === value) && words.every((word) => text.includes(word));
    });
    body.replaceChildren(...kept.slice(0, limit).map(tableRow));
    describe(kept.length, [...chosen.map(([, { value }]) => value), search.value.trim()].filter(Boolean).join(", "));
  }

  function describe(kept, filter) {
    status.textContent = tally(body.rows.length, kept, rows.length, filter);
    Object.assign(more, { hidden: kept <= limit, textContent: `Show all ${count(kept)}` });
  }

  if (rows.length < 2) return;
  headings.forEach((heading, column) => {
    if (heading.dataset.kind === "name" && rows.length > FEW_ROWS) {
      const values = [...new Set(rows.map((row) => row[column]))];
      if (values.length <= MOST_CHOICES) {
        const select = make("select", { ariaLabel: heading.textContent, onchange: show });
        select.append(new Option(`${heading.textContent}: all`), ...values.map((value) => new Option(value, value)));
        choices.set(column, select);
      }
    }
    const button = make("button", { type: "button", textContent: heading.textContent });
    button.onclick = () => {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      rows = sorted(rows, column, numeric[column], sign);
      show();
    };
    heading.replaceChildren(button);
  });
  if (rows.length <= FEW_ROWS) return;
  search.oninput = show;
  more.onclick = () => {
    limit = Infinity;
    show();
  };
  const controls = make("div", { className: "controls" });
  controls.append(search, ...choices.values());
  grid.querySelector(".scroll").before(controls);
  status.after(more);
  describe(rows.length, "");
}

function offerFigures(place) {
  const figures = [...place.querySelectorAll("figure")];
  if (!figures.some((figure) => figure.hidden)) return;
  const select = make("select", { ariaLabel: "Figure" });
  select.append(...figures.map((figure) => new Option(figure.dataset.name)), new Option(`Show all ${figures.length}`));
  select.onchange = () => {
    const chosen = figures[select.selectedIndex];
    figures.forEach((figure) => (figure.hidden = Boolean(chosen) && figure !== chosen));
  };
  const controls = make("div", { className: "controls" });
  controls.append(`Choose among ${figures.length} figures:`, select);
  figures[0].before(controls);
}

document.querySelectorAll(".grid").forEach(enliven);
document.querySelectorAll(".figures").forEach(offerFigures);
