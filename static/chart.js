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

// Plotly's hover snaps to the nearest point, which for a step may be the next period's. So each
// line has an invisible twin for hovering, with a point at noon of every day.
function withHoverTwins(traces) {
  const DAY = 86_400_000;
  const instant = (text) => Date.parse(`${text.slice(0, 10)}T${text.slice(11) || "00:00"}Z`);
  const twins = traces.filter(({ line }) => line).map((trace) => {
    const { name, x, y, customdata, hovertemplate, yaxis, line } = trace;
    Object.assign(trace, { hovertemplate: null, hoverinfo: "skip", legendgroup: name });
    const twin = { x: [], y: [], customdata: [], hovertemplate, yaxis, legendgroup: name };
    y.forEach((value, at) => {
      if (value === null) return;
      for (let noon = instant(x[at]) + DAY / 2; noon < instant(x[at + 1]); noon += DAY) {
        twin.x.push(`${new Date(noon).toISOString().slice(0, 10)} 12:00`);
        twin.y.push(value);
        twin.customdata.push(customdata[at]);
      }
    });
    return { ...twin, mode: "lines", line: { color: line.color, width: 0 }, showlegend: false };
  });
  return [...traces, ...twins];
}

// Plotly scales the y axis to all of the data, not to the part that is in view.
function fitToView() {
  const [first, last] = chart.layout.xaxis.range;
  const shown = figure.data.flatMap(({ x, y }) =>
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
  document.querySelector(".language [name=next]")?.setAttribute("value", address.pathname + address.search);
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
  Plotly.downloadImage({ data: figure.data, layout, config: { locale: "page" } }, image);
}

async function draw() {
  Plotly.register({ moduleType: "locale", name: "page", dictionary: {}, format: figure.locale });
  const config = { locale: "page", responsive: true, displayModeBar: false, showSendToCloud: false, doubleClick: false };
  await Plotly.newPlot(chart, withHoverTwins(figure.data), themed(figure.layout), config);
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
