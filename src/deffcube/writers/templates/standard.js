// Ranking a standard table. Countries stay on their side of the line, and an average takes its place among them.
// The pooled sample is no country, and stays last.

function offerRanking(table) {
  const bodies = Array.from(table.tBodies, (body) => [body, [...body.querySelectorAll("tr:not(.divider)")]]);
  const last = (kind, rows) => rows.toSorted((a, b) => a.classList.contains(kind) - b.classList.contains(kind));
  let start = 0;
  [...table.tHead.lastElementChild.cells].forEach((heading, column) => {
    const position = start;
    const textOf = (row) => row.cells[position].textContent.trim();
    start += heading.colSpan;
    sortOnClick(heading, column ? -1 : 1, (sign) => {
      // From the first order each time, which ranks equal texts by their unrounded numbers.
      for (const [body, rows] of bodies) {
        const ordered = sorted(sign > 0 ? [...rows].reverse() : rows, textOf, column > 0, sign);
        body.append(...last("pooled", column ? ordered : last("average", ordered)));
      }
    });
  });
}
