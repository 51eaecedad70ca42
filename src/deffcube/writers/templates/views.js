// One question or one country, as the address asks: #question=IS3G02, #country=DEU.

const byId = (id) => document.getElementById(id);
const templateOf = (kind, code) => [...document.querySelectorAll("template")].find((template) => template.dataset[kind] === code);
const links = [...document.querySelectorAll(".index a")];

// Marks what has more to its right.
const markCut = ({ target: box }) => box.classList.toggle("cut", box.scrollLeft + box.clientWidth < box.scrollWidth - 1);
const sizes = new ResizeObserver((entries) => entries.forEach(markCut));

function enliven(place, only = {}) {
  place.querySelectorAll(".grid").forEach((grid) => fillGrid(grid, only));
  place.querySelectorAll(".sortable").forEach(offerRanking);
  place.querySelectorAll(".choices").forEach(offerChoice);
  place.querySelectorAll(".optional").forEach((part) => (part.hidden = !part.querySelector(".grid:not([hidden])")));
  for (const box of place.querySelectorAll(".scroll, .across, .drawing")) {
    box.onscroll = markCut;
    sizes.observe(box);
  }
}

function offerSearch(field) {
  const texts = links.map((link) => folded(link.textContent));
  field.oninput = () => {
    const words = wordsIn(field.value);
    links.forEach((link, index) => (link.parentNode.hidden = !words.every((word) => texts[index].includes(word))));
    const found = links.filter((link) => !link.parentNode.hidden).length;
    field.nextElementSibling.textContent = `${words.length ? `${count(found)} of ` : ""}${count(links.length)} questions`;
  };
  field.onkeydown = ({ key }) => key === "Enter" && links.find((link) => !link.parentNode.hidden)?.click();
  field.oninput();
}

function showQuestion(code) {
  byId("question").replaceChildren(templateOf("question", code).content.cloneNode(true));
  enliven(byId("question"));
  for (const link of links) {
    link.ariaCurrent = link.dataset.code === code ? "true" : null;
    if (link.ariaCurrent && location.hash.startsWith("#question=")) link.scrollIntoView({ block: "nearest" });
  }
}

// The whole report, if there is no such country.
function showCountry(code) {
  const parts = templateOf("country", code)?.content.cloneNode(true);
  const view = parts ? byId("any-country").content.cloneNode(true) : "";
  if (parts) {
    const name = parts.querySelector("h2").textContent;
    view.querySelectorAll("slot").forEach((slot) => slot.replaceWith(parts.querySelector(`[slot=${slot.name}]`) ?? ""));
    enliven(view, { Country: name });
  }
  byId("country").replaceChildren(view);
  byId("country").hidden = !parts;
  byId("whole").hidden = byId("provenance").hidden = Boolean(parts);
  byId("view").value = parts ? code : "";
}

function followAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  if (byId("view")) showCountry(asked.get("country"));
  if (templateOf("question", asked.get("question"))) {
    showQuestion(asked.get("question"));
    byId("questions").scrollIntoView();
  }
}

enliven(document);
if (links.length) {
  offerSearch(document.querySelector("#questions input"));
  showQuestion(links[0].dataset.code);
}
byId("view")?.addEventListener("change", ({ target }) => {
  location.hash = target.value ? new URLSearchParams({ country: target.value }) : "top";
});
addEventListener("hashchange", followAddress);
followAddress();
