// Lets Plotly take over from the server's plain drawing, and keeps the address in step.
const chart = document.getElementById("chart");
const frame = chart.closest("figure");
const narrow = matchMedia("(max-width: 40rem)");
const AUTOMATIC = { tickmode: "auto", tickvals: null, ticktext: null, tickangle: "auto" };
const DAY = 86_400_000;
const figureOf = (page) => JSON.parse(page.getElementById("figure")?.textContent ?? "null");
const figure = figureOf(document);
const instant = (text) => Date.parse(`${text.slice(0, 10)}T${text.slice(11) || "00:00"}Z`);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();

function themed(layout) {
  const axis = { gridcolor: colour("--rule"), zerolinecolor: colour("--edge"), tickcolor: colour("--edge") };
  const theme = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("--quiet") },
    // The units and the lines' labels lie below, in the server's drawing.
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    hoverlabel: { bgcolor: colour("--surface"), bordercolor: colour("--edge"), font: { color: colour("--ink") } },
    xaxis: { ...axis, linecolor: colour("--edge"), showline: true, spikecolor: colour("--edge"), spikethickness: -1, spikedash: "solid" },
    yaxis: axis,
  };
  return { ...layout, template: { layout: theme } };
}

// The legend and the units stay the page's own. Plotly's would move the axes to make room.
function onScreen(layout) {
  const shown = { ...structuredClone(layout), showlegend: false };
  for (const name of Object.keys(shown).filter((key) => key.startsWith("yaxis"))) delete shown[name].title;
  return { ...shown, margin: margin(), hoverdistance: hoverDistance(), xaxis: { ...shown.xaxis, ...ticks() } };
}

// On a phone the lines have no labels beside them.
function margin() {
  return narrow.matches ? { ...figure.layout.margin, r: 20 } : { ...figure.layout.margin };
}

// Half a day, in pixels. Or a tooltip for several lines would show the nearest value of one that has ended.
function hoverDistance() {
  const { xaxis, hovermode } = figure.layout;
  if (hovermode === "x" || !xaxis.range) return -1;
  const { l, r } = margin();
  const days = (instant(xaxis.range[1]) - instant(xaxis.range[0])) / DAY;
  return Math.ceil((chart.clientWidth - l - r) / days / 2);
}

// The server's ticks, levels and margins, so that Plotly's lines meet the server's labels.
function followLayout() {
  const changes = { margin: margin(), hoverdistance: hoverDistance() };
  const { range, tickvals, ticktext } = figure.layout.yaxis;
  const axes = { xaxis: { ...ticks(), tickmode: "array", tickangle: 0 }, yaxis: { range, tickvals, ticktext, tickmode: "array" } };
  for (const [name, settings] of Object.entries(axes)) {
    for (const [key, value] of Object.entries(settings)) changes[`${name}.${key}`] = value;
  }
  return Plotly.relayout(chart, changes);
}

function ticks() {
  const { tickvals, ticktext } = figure.layout.xaxis;
  const isKept = (_, at) => !(narrow.matches && tickvals.length > 5 && at % 2);
  return { tickvals: tickvals.filter(isKept), ticktext: ticktext.filter(isKept) };
}

function updateAxis(name, settings) {
  return Plotly.relayout(chart, Object.fromEntries(Object.entries(settings).map(([key, value]) => [`${name}.${key}`, value])));
}

// Plotly's hover snaps to the nearest point, which for a step may be the next period's. So each
// line has an invisible twin for hovering, with a point at noon of every day.
function withHoverTwins(traces) {
  const twins = traces.filter(({ line }) => line).map((trace, number) => {
    const { name, x, y, customdata, yaxis, line, meta } = trace;
    const hovertemplate = (narrow.matches && meta?.brief) || trace.hovertemplate;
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
    return { ...twin, mode: "lines", uid: `twin${number}`, line: { color: line.color, dash: line.dash, width: 3 }, showlegend: false };
  });
  return [...traces, ...twins];
}

// Until the server has answered. Plotly would scale the y axis to all of the data, not to the part in view.
function fitToView() {
  const [first, last] = chart.layout.xaxis.range;
  const shown = figure.data.flatMap(({ x, y }) =>
    y.filter((value, at) => value !== null && (x[at + 1] ?? x[at]) >= first && x[at] <= last),
  );
  if (!shown.length) return;
  const low = chart.data.some(({ fill }) => fill) ? 0 : Math.min(...shown);
  const high = Math.max(...shown);
  const room = (high - low) * 0.06 || 1;
  return updateAxis("yaxis", { ...AUTOMATIC, range: [low && low - room, high + room] });
}

// The table, the downloads, the form and the drawing for print follow the slider.
async function followRange() {
  const address = new URL(location);
  const [first, last] = chart.layout.xaxis.range;
  const [start, end] = figure.layout.xaxis.rangeslider.range.map(instant);
  const pixel = (end - start) / chart.clientWidth;
  address.searchParams.set("from", first.slice(0, 10));
  // A right handle at the end means "up to the newest value", so that an embed keeps up to date.
  // One that was not moved keeps the end that the address has.
  const isNear = (other) => Math.abs(instant(last) - other) < pixel;
  if (!(address.searchParams.get("to") && isNear(instant(figure.layout.xaxis.range[1])))) {
    if (instant(last) > end - pixel) address.searchParams.delete("to");
    else address.searchParams.set("to", last.slice(0, 10));
  }
  address.searchParams.delete("page");
  address.searchParams.delete("last");
  history.replaceState(null, "", address);
  document.querySelector(".language [name=next]")?.setAttribute("value", address.pathname + address.search);
  const answer = await fetch(address);
  const fresh = new DOMParser().parseFromString(await answer.text(), "text/html");
  if (!answer.ok || address.href !== location.href) return;
  for (const part of document.querySelectorAll("[data-follows]")) {
    // A range without values has no drawing.
    part.replaceWith(fresh.getElementById(part.id) ?? part.cloneNode());
  }
  figure.layout = figureOf(fresh)?.layout ?? figure.layout;
  if (figureOf(fresh)) await followLayout();
  frame.classList.remove("moving");
  followLegend();
}

function followLegend() {
  const off = [...frame.querySelectorAll(".legend [aria-pressed=false]")].map(({ dataset }) => dataset.name);
  for (const part of chart.querySelectorAll("#plain-chart [data-name]")) {
    part.classList.toggle("off", off.includes(part.dataset.name));
  }
  return Plotly.restyle(chart, { visible: chart.data.map(({ name, legendgroup }) => !off.includes(legendgroup ?? name)) });
}

// Plotly reads some HTML in its labels, and names are people's text.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

// The server's picture, where the chart has one. Otherwise Plotly's, on a light ground.
function save({ format, address }) {
  if (address) return Object.assign(document.createElement("a"), { href: address, download: "" }).click();
  const layout = { ...structuredClone(chart.layout), template: {} };
  layout.title = { text: asText(figure.title), subtitle: { text: asText(chart.dataset.source) }, x: 0.02, y: 0.95 };
  layout.margin = { l: 70, r: 30, t: 120, b: 50 };
  layout.showlegend = figure.layout.showlegend;
  for (const [name, axis] of Object.entries(figure.layout)) {
    if (name.startsWith("yaxis")) layout[name].title = axis.title;
  }
  layout.xaxis.rangeslider = { visible: false };
  const image = { format, filename: figure.file, width: 1200, height: 675 };
  const data = figure.data.map((trace) => ({ ...trace, name: asText(trace.name) }));
  Plotly.downloadImage({ data, layout, config: { locale: "page" } }, image);
}

async function draw() {
  Plotly.register({ moduleType: "locale", name: "page", dictionary: {}, format: figure.locale });
  const config = { locale: "page", responsive: true, displayModeBar: false, showSendToCloud: false, doubleClick: false };
  await Plotly.newPlot(chart, withHoverTwins(figure.data), themed(onScreen(figure.layout)), config);
  frame.classList.add("live");
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () =>
    Plotly.react(chart, chart.data, themed(chart.layout), config),
  );
  addEventListener("resize", () => figure.layout.xaxis.tickvals && followLayout());
  frame.addEventListener("click", ({ target }) => target.dataset.format && save(target.dataset));
  for (const button of frame.querySelectorAll(".legend button")) {
    button.disabled = false;
    button.addEventListener("click", () => {
      button.ariaPressed = button.ariaPressed === "false";
      followLegend();
    });
  }
  if (!figure.layout.xaxis.rangeslider) return;

  let pending;
  chart.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.startsWith("xaxis.range"))) return;
    frame.classList.add("moving");
    if (chart.layout.xaxis.tickvals) updateAxis("xaxis", AUTOMATIC);
    clearTimeout(pending);
    pending = setTimeout(() => Promise.all([fitToView(), followRange()]), 250);
  });
}

// Asked for only now, so that its megabyte does not share a slow link with the page itself.
document.head.append(Object.assign(document.createElement("script"), { src: chart.dataset.plotly, onload: draw }));
