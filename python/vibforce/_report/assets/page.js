// Puts the figures on the page and ties them together.

const linked = [];
const forceMap = new ForceMap(data.map, (x) => linked.forEach((chart) => chart.mark(x)));

function addChart(host, spec, height) {
  const chart = new Chart(host, spec, height, (x) => forceMap.pick(x));
  linked.push(chart);
  return chart;
}

/** A section whose menu chooses what its charts show. Returns the function that chooses. */
function addMenu(name) {
  const section = document.getElementById(name);
  const [select, choices] = [section.querySelector("select"), data.menus[name]];
  const host = section.querySelector(".charts");
  const charts = choices[0].charts.map((spec, k) => addChart(host, spec, k ? 170 : 340));
  const choose = (index) => {
    select.selectedIndex = index;
    choices[index].charts.forEach((spec, k) => charts[k].show(spec));
  };
  for (const choice of choices) html("option", select, {}, shorten(choice.name, 80));
  for (const chart of charts) {
    chart.setZoom = (range) => charts.forEach((each) => Chart.prototype.setZoom.call(each, range));
  }
  select.parentElement.hidden = choices.length < 2;
  select.addEventListener("change", () => choose(select.selectedIndex));
  return choose;
}

const chooseSource = addMenu("forces");
addMenu("fit");

for (const host of document.querySelectorAll("[data-gallery]")) {
  const specs = data.galleries[host.dataset.gallery];
  // The grid sets the charts' widths only once it holds them all.
  const charts = specs.map(() => addChart(host, null, 240));
  charts.forEach((chart, k) => chart.show(specs[k]));
  if (!specs.length && host.dataset.empty) html("p", host, { class: "note" }, host.dataset.empty);
}

for (const row of document.querySelectorAll("#sources tr[data-point]")) {
  const index = data.menus.forces.findIndex((choice) => choice.point === Number(row.dataset.point));
  if (index < 0) continue;
  row.classList.add("linked");
  row.addEventListener("click", () => {
    chooseSource(index);
    document.getElementById("forces").scrollIntoView({ behavior: "smooth" });
  });
}

document.body.dataset.drawn = "true";
