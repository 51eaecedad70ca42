// One of many tables or figures at a time.

function offerChoice(place) {
  const [figures, noun] = [[...place.querySelectorAll("figure")], place.dataset.noun];
  if (!figures.some((figure) => figure.hidden)) return;
  const select = make("select", { ariaLabel: `Which of the ${noun}` });
  const printed = make("p", { className: "omitted printed" });
  select.append(...figures.map((figure, index) => new Option(`${index + 1}. ${figure.dataset.name}`)));
  select.append(new Option(`Show all ${figures.length}`));
  select.onchange = () => {
    const chosen = figures[select.selectedIndex];
    figures.forEach((figure) => (figure.hidden = Boolean(chosen) && figure !== chosen));
    printed.textContent = chosen ? `This is one of ${figures.length} ${noun}: only those chosen on screen are printed.` : "";
  };
  select.onchange();
  const controls = make("div", { className: "controls" });
  controls.append(`${figures.length} ${noun}:`, select);
  figures[0].before(controls);
  figures.at(-1).after(printed);
}
