// Long tables, made from the data in the page, with sorting and filters.

const FEW_ROWS = 12; // need no filter
const MOST_CHOICES = 300;
const HIDDEN = "‡";
const collator = new Intl.Collator(LANGUAGE, { numeric: true });
const sources = new Map();
const redraw = new WeakMap(); // for each grid, the function that shows its rows
const countryCodes = new Map([...document.querySelectorAll("#view option")].slice(1).map(({ textContent, value }) => [textContent, value]));
const questionLinks = new Map([...document.querySelectorAll(".index a")].map((link) => [link.dataset.code, link.hash]));
let printing = false;

const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const wordsIn = (text) => folded(text).split(/\s+/).filter(Boolean);
const cell = (column, row) => column.texts[column.at[row]];

// Whether a folded text has a word that starts so: "oman" is not in "romania". Scripts without capitals may have no
// spaces or join their articles, and are searched anywhere.
function hasWord(text, word) {
  const cased = /\p{Ll}/u;
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1)) {
    if (!cased.test(word[0]) || !cased.test(text.charAt(at - 1))) return true;
  }
  return false;
}

// The link is no stop for Tab, or each table would have dozens; by keyboard, a country is chosen under View.
function linkCountry(element) {
  const textContent = element.textContent.trim();
  if (!countryCodes.has(textContent)) return;
  const href = `#${new URLSearchParams({ country: countryCodes.get(textContent) })}`;
  element.replaceChildren(make("a", { href, textContent, tabIndex: -1 }));
}

// By keyboard, a question is chosen in the index.
function linkQuestion(element) {
  const { textContent } = element;
  if (questionLinks.has(textContent)) element.replaceChildren(make("a", { href: questionLinks.get(textContent), textContent, tabIndex: -1 }));
}

function sourceOf(key) {
  if (!sources.has(key)) sources.set(key, JSON.parse(document.getElementById(key).textContent));
  return sources.get(key);
}

// What is empty comes last in both directions.
function sorted(items, textOf, numeric, sign) {
  const keyed = items.map((item) => {
    const key = numeric ? numberIn(textOf(item)) : textOf(item);
    return { item, key, empty: numeric ? Number.isNaN(key) : !key };
  });
  const compare = numeric ? (a, b) => a - b : collator.compare;
  keyed.sort((a, b) => (a.empty || b.empty ? a.empty - b.empty : sign * compare(a.key, b.key)));
  return keyed.map(({ item }) => item);
}

// `sort` gets 1 for ascending and −1 for descending.
function sortOnClick(heading, firstSign, sort) {
  const button = make("button", { type: "button", textContent: heading.textContent.trim() });
  button.onclick = () => {
    const sign = { ascending: -1, descending: 1 }[heading.ariaSort] ?? firstSign;
    for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    sort(sign);
  };
  heading.replaceChildren(button);
}

// It names the filter, because a printed page has no controls.
function tally(shown, kept, all, filter) {
  if (filter) return say(shown < kept ? "someMatches" : "matches", { shown, number: kept, all, filter });
  if (shown < kept) return say("someRows", { shown, number: all });
  return all > FEW_ROWS ? say("rows", { number: all }) : "";
}

// The rows with the names in `only`, and the columns that still say something of them.
function selection(grid, source, only) {
  const wanted = grid.dataset.columns?.split(" ").map((index) => source.columns[index]);
  const fixed = source.columns.filter((column) => column.kind === "name" && column.key in only);
  const rows = [...source.columns[0].at.keys()].filter((row) => fixed.every((name) => cell(name, row) === only[name.key]));
  const isEmpty = (column) => column.kind === "text" && !rows.some((row) => cell(column, row));
  const columns = (wanted ?? source.columns.slice(0, source.shown)).filter((column) => !fixed.includes(column) && !isEmpty(column));
  // A table of one country has no column for it, and names it in its subject.
  const isOthers = only.Country && !fixed.some((name) => name.key === "Country") && source.country !== only.Country;
  return { rows: isOthers ? [] : rows, columns };
}

function fillGrid(grid, only) {
  const source = sourceOf(grid.dataset.source);
  let { rows, columns } = selection(grid, source, { ...only, ...JSON.parse(grid.dataset.only ?? "{}") });
  let limit = source.first;
  const worded = columns.filter((column) => column.kind !== "number");
  const classOf = (column) => (column.kind === "number" ? "" : "text");
  const table = make("table");
  const [head, body] = [table.createTHead().insertRow(), table.createTBody()];
  const status = make("span", { ariaLive: "polite" });
  const search = make("input", { type: "search", placeholder: say("filter"), ariaLabel: say("filter"), oninput: show });
  const more = make("button", { type: "button", onclick: () => show((limit = Infinity)) });
  const legend = make("p", { className: "notes" });
  const choices = new Map();
  const isView = !("whole" in grid.dataset); // which has no notes of its own around it
  const [country, item, flags] = ["Country", "item", "flags"].map((key) => columns.findIndex((column) => column.key === key));

  function tableRow(row) {
    const element = make("tr");
    element.append(...columns.map((column) => make("td", { textContent: cell(column, row), className: classOf(column) })));
    if (country >= 0) linkCountry(element.cells[country]);
    if (item >= 0) linkQuestion(element.cells[item]);
    return element;
  }

  function show() {
    const chosen = [...choices].filter(([, select]) => select.selectedIndex);
    let kept = rows.filter((row) => chosen.every(([column, { value }]) => cell(column, row) === value));
    for (const word of wordsIn(search.value)) {
      const found = worded.map((column) => column.texts.map((text) => hasWord(folded(text), word)));
      kept = kept.filter((row) => worded.some((column, index) => found[index][column.at[row]]));
    }
    const shown = printing ? kept : kept.slice(0, limit);
    body.replaceChildren();
    for (const row of shown) body.append(tableRow(row));
    if (isView && flags >= 0) {
      legend.textContent = [...new Set(shown.flatMap((row) => source.legend[cell(columns[flags], row)] ?? []))].join(" ");
    }
    const filter = [...chosen.map(([, { value }]) => value), search.value.trim()].filter(Boolean).join(", ");
    status.textContent = tally(shown.length, kept.length, rows.length, filter);
    grid.closest(".listing")?.classList.toggle("chosen", Boolean(filter) || limit === Infinity); // and so printed
    Object.assign(more, { hidden: kept.length <= limit, textContent: say("showAll", { number: kept.length }) });
  }

  for (const column of columns) {
    const heading = make("th", { scope: "col", textContent: column.heading, title: column.meaning, className: classOf(column) });
    const texts = column.kind === "number" ? [] : [...new Set(rows.map((row) => cell(column, row)))];
    heading.style.setProperty("--letters", texts.reduce((most, text) => Math.max(most, text.length), 0));
    head.append(heading);
    if (rows.length > 1) {
      sortOnClick(heading, 1, (sign) => show((rows = sorted(rows, (row) => cell(column, row), column.kind === "number", sign))));
    }
    if (column.kind === "name" && texts.length > 1 && texts.length <= MOST_CHOICES) {
      const select = make("select", { ariaLabel: column.heading, onchange: show });
      select.append(new Option(say("anyName", { heading: column.heading })), ...texts.map((text) => new Option(text, text)));
      choices.set(column, select);
    }
  }
  show();
  redraw.set(grid, show);

  const box = (tag, className, ...children) => {
    const element = make(tag, { className });
    element.append(...children);
    return element;
  };
  const hides = columns.some((column) => column.kind === "number" && rows.some((row) => cell(column, row) === HIDDEN));
  const parts = [
    isView && source.subject && box("p", "subject", source.subject),
    rows.length > FEW_ROWS && box("div", "controls", search, ...choices.values()),
    Object.assign(box("div", "scroll", table), { tabIndex: 0 }),
    box("p", "status", status, more),
    isView && flags >= 0 && legend,
    isView && hides && box("p", "notes", source.footnote),
    source.omitted && box("p", "omitted", source.omitted),
  ];
  grid.replaceChildren(...parts.filter(Boolean));
  grid.hidden = !rows.length && !source.omitted;
}

// Paper has no button for the rest, so a table that is printed gets all its rows.
function setPrinting(state) {
  if (printing === state) return;
  printing = state;
  for (const grid of document.querySelectorAll(".grid")) {
    if (!grid.closest("[hidden], .screen:not(.chosen), details:not([open])")) redraw.get(grid)();
  }
}

addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
matchMedia("print").onchange = ({ matches }) => setPrinting(matches);
