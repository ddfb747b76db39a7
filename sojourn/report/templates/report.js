const figures = JSON.parse(document.getElementById("figures").textContent);
const charts = [...document.querySelectorAll(".chart")];

function draw(chart) {
  if (chart.data) return;
  const { data, layout } = figures[chart.dataset.group][chart.dataset.index];
  Plotly.newPlot(chart, data, layout, { displayModeBar: false, responsive: true });
}

const inView = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => draw(entry.target)),
  { rootMargin: "200px" },
);
charts.forEach((chart) => inView.observe(chart));

// Paper has no folding and another width.
let folded = [];
const fit = () => charts.forEach((chart) => Plotly.relayout(chart, { width: chart.clientWidth }));
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((details) => (details.open = true));
  document.body.classList.add("paper");
  charts.forEach(draw);
  fit();
});
addEventListener("afterprint", () => {
  folded.forEach((details) => (details.open = false));
  document.body.classList.remove("paper");
  charts.forEach((chart) => Plotly.relayout(chart, { width: null, autosize: true }));
});
