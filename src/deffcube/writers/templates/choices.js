// One of many tables or figures at a time.

function offerChoice(place) {
  const [figures, noun] = [[...place.querySelectorAll("figure")], place.dataset.noun];
  if (!figures.some((figure) => figure.hidden)) return;
  const select = make("select", { ariaLabel: `Which of the ${noun}` });
  select.append(...figures.map((figure) => new Option(figure.querySelector("figcaption").textContent)));
  select.append(new Option(`Show all ${figures.length}`));
  select.onchange = () => {
    const chosen = figures[select.selectedIndex];
    figures.forEach((figure) => (figure.hidden = Boolean(chosen) && figure !== chosen));
  };
  select.onchange();
  const controls = make("div", { className: "controls" });
  controls.append(`${figures.length} ${noun}:`, select);
  figures[0].before(controls);
}
