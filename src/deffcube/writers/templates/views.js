// One question or one country, as the address asks: #question=IS3G02, #country=DEU.

const byId = (id) => document.getElementById(id);
const links = [...document.querySelectorAll(".index a")];
const REPORT = document.title;
let departure = null; // the address and the place at which the whole report was left for a country
let address = location.hash;

// A code in another case is found too, unless that would be a guess between two.
function templateOf(kind, code) {
  const alike = [...document.querySelectorAll(`template[data-${kind}]`)].filter(
    (template) => template.dataset[kind].toLowerCase() === code?.toLowerCase(),
  );
  return alike.length === 1 ? alike[0] : alike.find((template) => template.dataset[kind] === code);
}

// Marks what has more to its right, and moves a figure's names along, as `sticky` does for a table's.
function followScroll({ target: box }) {
  box.classList.toggle("cut", box.scrollLeft + box.clientWidth < box.scrollWidth - 1);
  const svg = box.querySelector(":scope > svg");
  if (svg?.clientWidth) box.style.setProperty("--scrolled", `${(box.scrollLeft * svg.viewBox.baseVal.width) / svg.clientWidth}px`);
}
const sizes = new ResizeObserver((entries) => entries.forEach(followScroll));

function enliven(place, only = {}) {
  place.querySelectorAll(".grid").forEach((grid) => fillGrid(grid, only));
  place.querySelectorAll(".sortable").forEach(offerRanking);
  place.querySelectorAll(".choices").forEach(offerChoice);
  place.querySelectorAll("[data-countries] tbody tr:not(.divider) > th").forEach(linkCountry);
  place.querySelectorAll(".optional").forEach((part) => (part.hidden = !part.querySelector(".grid:not([hidden])")));
  for (const box of place.querySelectorAll(".scroll, .across, .drawing")) {
    box.onscroll = followScroll;
    sizes.observe(box);
  }
}

// A label is searched by the starts of its words, and a code anywhere.
function offerSearch(field) {
  const texts = links.map((link) => [folded(link.dataset.code), folded(link.textContent)]);
  const found = () => links.filter((link) => !link.parentNode.hidden);
  field.addEventListener("input", search);
  field.addEventListener("keydown", ({ key, isComposing }) => {
    if (key === "Enter" && !isComposing) found()[0]?.click();
  });
  search();

  function search() {
    const words = wordsIn(field.value);
    texts.forEach(([code, text], index) => {
      links[index].parentNode.hidden = !words.every((word) => code.includes(word) || hasWord(text, word));
    });
    field.nextElementSibling.textContent = say(words.length ? "someQuestions" : "questions", { found: found().length, number: links.length });
  }
}

// Each arrow key changes a closed list, so a run of changes by keyboard takes one place in the history.
function offerCountries(select) {
  let byKeys = false;
  select.addEventListener("keydown", () => (byKeys = true));
  select.addEventListener("pointerdown", () => (byKeys = false));
  select.addEventListener("change", () => {
    const url = Object.assign(new URL(location), { hash: select.value ? new URLSearchParams({ country: select.value }) : "top" });
    history[byKeys && history.state?.byKeys ? "replaceState" : "pushState"]({ byKeys }, "", url);
    followAddress();
  });
}

// No question, without a template.
function showQuestion(template) {
  byId("question").replaceChildren(template?.content.cloneNode(true) ?? "");
  enliven(byId("question"));
  for (const link of links) link.ariaCurrent = link.dataset.code === template?.dataset.question ? "true" : null;
}

// The whole report, without a template.
function showCountry(template) {
  const view = template ? byId("any-country").content.cloneNode(true) : "";
  if (template) {
    const parts = template.content.cloneNode(true);
    const name = parts.querySelector("h2").textContent;
    view.querySelectorAll("slot").forEach((slot) => slot.replaceWith(parts.querySelector(`[slot=${slot.name}]`) ?? ""));
    enliven(view, { Country: name });
    document.title = say("countryTitle", { country: name, report: REPORT });
  }
  byId("country").replaceChildren(view);
  byId("country").hidden = !template;
  byId("whole").hidden = byId("provenance").hidden = Boolean(template);
  byId("view").value = template?.dataset.country ?? "";
}

function followAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const [countryCode, questionCode] = ["country", "question"].map((kind) => asked.get(kind)?.trim());
  const question = templateOf("question", questionCode);
  const country = question ? undefined : templateOf("country", countryCode);
  const returns = byId("whole").hidden && !country;
  if (country && !byId("whole").hidden) departure = { address, top: scrollY };
  address = location.hash;

  const notices = [
    countryCode && !country && say(question ? "questionAlone" : "noCountry", { code: countryCode }),
    questionCode && !question && say("noQuestion", { code: questionCode }),
  ].filter(Boolean);
  Object.assign(byId("notice"), { textContent: notices.join(" "), hidden: !notices.length });
  document.title = question ? say("questionTitle", { question: question.content.querySelector("h3").textContent, report: REPORT }) : REPORT;
  if (byId("view")) showCountry(country);
  if (questionCode && links.length) showQuestion(question);

  // The browser has scrolled already, but in the view that was shown before.
  if (country || notices.length) {
    scrollTo(0, 0);
  } else if (returns && departure.address === address && address !== "#top") {
    scrollTo(0, departure.top);
  } else if (question) {
    document.querySelector(".index [aria-current]").scrollIntoView({ block: "nearest" });
    byId("questions").scrollIntoView();
  } else if (returns) {
    (byId(address.slice(1)) ?? document.body).scrollIntoView();
  }
}

enliven(document);
if (links.length) {
  offerSearch(document.querySelector("#questions input"));
  showQuestion(templateOf("question", links[0].dataset.code));
}
if (byId("view")) offerCountries(byId("view"));
addEventListener("hashchange", followAddress);
followAddress();
