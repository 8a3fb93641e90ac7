// Draws the figure that the server built, in the page's colours, and keeps the address in step.
const chart = document.getElementById("chart");
const figure = JSON.parse(document.getElementById("figure").textContent);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();

function themed(layout) {
  const axis = { gridcolor: colour("--rule"), zerolinecolor: colour("--edge"), tickcolor: colour("--edge") };
  const theme = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("--quiet") },
    paper_bgcolor: colour("--surface"),
    plot_bgcolor: colour("--surface"),
    hoverlabel: { bgcolor: colour("--surface"), font: { color: colour("--ink") } },
    xaxis: { ...axis, linecolor: colour("--edge"), showline: true },
    yaxis: axis,
  };
  return { ...layout, template: { layout: theme } };
}

// Plotly scales the y axis to all of the data, not to the part that is in view.
function fitToView() {
  const [first, last] = chart.layout.xaxis.range;
  const shown = chart.data.flatMap(({ x, y }) =>
    y.filter((value, at) => value !== null && (x[at + 1] ?? x[at]) >= first && x[at] <= last),
  );
  if (!shown.length) return;
  const low = chart.data.some(({ fill }) => fill) ? 0 : Math.min(...shown);
  const high = Math.max(...shown);
  const room = (high - low) * 0.06 || 1;
  return Plotly.relayout(chart, { "yaxis.range": [low && low - room, high + room] });
}

// The table, the downloads and the form follow the slider.
async function followRange() {
  const address = new URL(location);
  const [first, last] = chart.layout.xaxis.range;
  address.searchParams.set("from", first.slice(0, 10));
  address.searchParams.set("to", last.slice(0, 10));
  address.searchParams.delete("page");
  history.replaceState(null, "", address);
  const answer = await fetch(address);
  const fresh = new DOMParser().parseFromString(await answer.text(), "text/html");
  if (!answer.ok || address.href !== location.href) return;
  for (const part of document.querySelectorAll("[data-follows]")) {
    part.replaceWith(fresh.getElementById(part.id));
  }
}

function save(format) {
  const layout = structuredClone(chart.layout);
  layout.title = { text: figure.title, subtitle: { text: chart.dataset.source }, x: 0.02, y: 0.95 };
  layout.margin = { l: 70, r: 30, t: 120, b: 50 };
  layout.xaxis.rangeslider = { visible: false };
  const image = { format, filename: figure.file, width: 1200, height: 675 };
  Plotly.downloadImage({ data: chart.data, layout, config: { locale: "page" } }, image);
}

async function draw() {
  Plotly.register({ moduleType: "locale", name: "page", dictionary: {}, format: figure.locale });
  const config = { locale: "page", responsive: true, displayModeBar: false, showSendToCloud: false, doubleClick: false };
  await Plotly.newPlot(chart, figure.data, themed(figure.layout), config);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () =>
    Plotly.react(chart, chart.data, themed(chart.layout), config),
  );
  const caption = chart.parentElement.querySelector("figcaption");
  caption.hidden = false;
  caption.addEventListener("click", ({ target }) => target.dataset.format && save(target.dataset.format));
  if (!figure.layout.xaxis.rangeslider) return;

  await fitToView();
  let pending;
  chart.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.startsWith("xaxis.range"))) return;
    clearTimeout(pending);
    pending = setTimeout(() => Promise.all([fitToView(), followRange()]), 250);
  });
}

draw();
