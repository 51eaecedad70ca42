// One of many tables or figures at a time.

function offerChoice(place) {
  const figures = [...place.querySelectorAll("figure")];
  const [question, label] = place.dataset.kind === "tables" ? ["whichTable", "tables"] : ["whichFigure", "figures"];
  if (!figures.some((figure) => figure.hidden)) return;
  const select = make("select", { ariaLabel: say(question) });
  select.append(...figures.map((figure) => new Option(figure.querySelector("figcaption").textContent)));
  select.append(new Option(say("showAll", { number: figures.length })));
  select.onchange = () => {
    const chosen = figures[select.selectedIndex];
    figures.forEach((figure) => (figure.hidden = Boolean(chosen) && figure !== chosen));
  };
  select.onchange();
  const controls = make("div", { className: "controls" });
  controls.append(say(label, { number: figures.length }), select);
  figures[0].before(controls);
}
