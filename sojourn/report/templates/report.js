const figures = JSON.parse(document.getElementById("figures").textContent);
const charts = [...document.querySelectorAll(".chart")];
for (const chart of charts) {
  const { data, layout } = figures[chart.dataset.group][chart.dataset.index];
  Plotly.newPlot(chart, data, layout, { displayModeBar: false, responsive: true });
}

// Paper has no folding and another width.
let folded = [];
const fit = () => charts.forEach((chart) => Plotly.relayout(chart, { width: chart.clientWidth }));
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((details) => (details.open = true));
  document.body.classList.add("paper");
  fit();
});
addEventListener("afterprint", () => {
  folded.forEach((details) => (details.open = false));
  document.body.classList.remove("paper");
  charts.forEach((chart) => Plotly.relayout(chart, { width: null, autosize: true }));
});
