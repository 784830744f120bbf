// The last minute, as four strip charts.
const HISTORY_S = 60;
// Each line has its key in /history and its name.
const CHARTS = [
  { lines: [["peak_percent", "Peak modulation"]], unit: "%", top: 125, bottom: 0, ticks: [100, 50] },
  { lines: [["on_air_lufs", "Loudness on air"]], unit: "LUFS", top: -2, bottom: -28, ticks: [-6, -15, -24] },
  { lines: [["agc_gain_db", "AGC gain"]], unit: "dB", top: 25, bottom: -25, ticks: [18, 0, -18] },
  { lines: [["limit_db", "Limiting"], ["clip_db", "Clipping"]], unit: "dB", top: -1.5, bottom: 12.5, ticks: [0, 5, 10] },
];
let samples = [];

function svg(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  return element;
}

const depth = ({ top, bottom }, value) => 100 * Math.max(0, Math.min(1, (top - value) / (top - bottom)));

byId("history").append(...CHARTS.map(chart => {
  const axis = make("div", "", "axis");
  axis.ariaHidden = true;
  axis.append(...chart.ticks.map(tick => Object.assign(make("span", `${tick}`.replace("-", "−")), { style: `top: ${depth(chart, tick)}%` })));
  const grid = chart.ticks.map(tick => `M0 ${depth(chart, tick)}H${HISTORY_S}`).join("") + [15, 30, 45].map(s => `M${s} 0V100`).join("");
  const plot = svg("svg", { viewBox: `0 0 ${HISTORY_S} 100`, preserveAspectRatio: "none", "aria-hidden": true });
  chart.traces = chart.lines.map(([key, name], n) => {
    const [path, now] = [svg("path", { class: `line-${n}` }), make("b", "")];
    return { key, path, now, caption: Object.assign(parent("span", name, now), { className: `line-${n}` }) };
  });
  plot.append(svg("path", { class: "grid", d: grid }), ...chart.traces.map(it => it.path).reverse());
  return parent("figure", parent("figcaption", ...chart.traces.map(it => it.caption)), axis, plot);
}));

async function followHistory(uptime_s) {
  // The site has been restarted.
  if (uptime_s < samples.at(-1)?.uptime_s - 1) samples = [];
  samples.push(...await (await ask(`history?since=${samples.at(-1)?.uptime_s ?? -1}`)).json());
  const start_s = samples.at(-1)?.uptime_s - HISTORY_S;
  samples = samples.filter(sample => sample.uptime_s >= start_s);
  CHARTS.forEach(chart => chart.traces.forEach(({ key, path, now }) => {
    const has = n => (samples[n]?.[key] ?? null) !== null;
    const point = (sample, n) => has(n) ? `${has(n - 1) ? "L" : "M"}${sample.uptime_s - start_s} ${depth(chart, sample[key])}` : "";
    path.setAttribute("d", samples.map(point).join(""));
    now.textContent = figure(samples.at(-1)?.[key] ?? null, chart.unit);
  }));
}

