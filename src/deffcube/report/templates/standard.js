// Ranking a standard table. Countries stay on their side of the line, and an average takes its place among them.

function offerRanking(table) {
  const bodies = Array.from(table.tBodies, (body) => [body, [...body.querySelectorAll("tr:not(.line)")]]);
  const isAverage = (row) => row.classList.contains("average");
  [...table.tHead.lastElementChild.cells].forEach((heading, column) => {
    const textOf = (row) => row.cells[Math.max(2 * column - 1, 0)].textContent.trim();
    sortOnClick(heading, column ? -1 : 1, (sign) => {
      // From the first order each time, which ranks equal texts by their unrounded numbers.
      for (const [body, rows] of bodies) {
        const ordered = sorted(sign > 0 ? [...rows].reverse() : rows, textOf, column > 0, sign);
        body.append(...(column ? ordered : [...ordered.filter((row) => !isAverage(row)), ...rows.filter(isAverage)]));
      }
    });
  });
}
