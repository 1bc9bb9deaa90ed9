// A click on a heading sorts its table by that column, and a second click reverses the order.
const alphabet = new Intl.Collator(undefined, { numeric: true });
for (const table of document.querySelectorAll("table.sortable")) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    const isFigure = heading.classList.contains("figure");
    button.addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((each) => each.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const rows = [...table.tBodies[0].rows].map((row) => {
        const text = row.cells[column].textContent;
        return { row, text, number: parseFloat(text.replaceAll(",", "")) };
      });
      const order = (a, b) => (isFigure ? a.number - b.number : alphabet.compare(a.text, b.text));
      rows.sort((a, b) => (a.text && b.text ? sign * order(a, b) : !a.text - !b.text));
      const body = document.createElement("tbody");
      rows.forEach(({ row }) => body.append(row));
      table.tBodies[0].replaceWith(body);
    });
  });
}
