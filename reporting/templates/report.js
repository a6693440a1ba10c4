// The page reads without this. It adds the search, and unfolds the markets on show for printing.
const find = document.getElementById("find");
const markets = [...document.querySelectorAll("[data-market]")];
if (find) {
  find.hidden = false;
  find.addEventListener("input", () => {
    const wanted = find.value.trim().toLowerCase();
    const fits = (each) => each.dataset.market.toLowerCase().includes(wanted);
    const areFew = new Set(markets.filter(fits).map((each) => each.dataset.market)).size <= 4;
    for (const each of markets) {
      each.hidden = !fits(each);
      each.open = areFew && !each.hidden;
    }
  });
}
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open], [hidden])")];
  for (const each of folded) each.open = true;
});
addEventListener("afterprint", () => {
  for (const each of folded) each.open = false;
});
