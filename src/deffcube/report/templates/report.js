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
    const text = row.cells[column].textContent;
    const key = numeric ? numberIn(text) : text;
    return { row, key, empty: numeric ? Number.isNaN(key) : !key };
  });
  const compare = numeric ? (a, b) => a - b : collator.compare;
  keyed.sort((a, b) => (a.empty || b.empty ? a.empty - b.empty : sign * compare(a.key, b.key)));
  return keyed.map(({ row }) => row);
}

function enliven(grid) {
  const body = grid.querySelector("tbody");
  const headings = [...grid.querySelectorAll("th")];
  const status = grid.querySelector(".status span");
  const search = make("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
  const more = make("button", { type: "button", hidden: true });
  const choices = new Map();
  let rows = [...body.rows, ...grid.querySelector("template").content.children];
  let limit = Number(grid.dataset.first);

  function matches(row, words) {
    for (const [column, select] of choices) {
      if (select.selectedIndex && row.cells[column].textContent !== select.value) return false;
    }
    const text = words.length ? folded(Array.from(row.querySelectorAll(".text"), (c) => c.textContent).join(" ")) : "";
    return words.every((word) => text.includes(word));
  }

  function show() {
    const words = folded(search.value).split(/\s+/).filter(Boolean);
    const kept = rows.filter((row) => matches(row, words));
    const shown = kept.slice(0, limit);
    body.replaceChildren(...shown);
    // The filter is named, because a printed page has no controls.
    const chosen = [...choices.values()].filter((select) => select.selectedIndex).map((select) => select.value);
    const filter = [...chosen, search.value.trim()].filter(Boolean).join(", ");
    const partial = shown.length < kept.length;
    status.textContent = filter
      ? `${count(kept.length)} of ${count(rows.length)} rows match “${filter}”.${partial ? ` Showing ${limit}.` : ""}`
      : partial ? `Showing ${limit} of ${count(rows.length)} rows.` : rows.length > FEW_ROWS ? `${count(rows.length)} rows.` : "";
    Object.assign(more, { hidden: !partial, textContent: `Show all ${count(kept.length)}` });
  }

  if (rows.length < 2) return;
  headings.forEach((heading, column) => {
    if (heading.dataset.kind === "name" && rows.length > FEW_ROWS) {
      const values = [...new Set(rows.map((row) => row.cells[column].textContent))];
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
      rows = sorted(rows, column, heading.dataset.kind === "number", sign);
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
  show();
}

function offerFigures(place) {
  const figures = [...place.querySelectorAll("figure")];
  if (figures.length < 2) return;
  const select = make("select", { ariaLabel: "Figure" });
  select.append(...figures.map((figure) => new Option(figure.dataset.name)), new Option(`Show all ${figures.length}`));
  select.onchange = () => {
    const chosen = figures[select.selectedIndex];
    figures.forEach((figure) => (figure.hidden = Boolean(chosen) && figure !== chosen));
  };
  select.onchange();
  const controls = make("div", { className: "controls" });
  controls.append(select);
  figures[0].before(controls);
}

document.querySelectorAll(".grid").forEach(enliven);
document.querySelectorAll(".figures").forEach(offerFigures);
