// The state of the site, once a second.
const BANDS = ["Bass", "Low middle", "Middle", "Presence", "Brilliance"];
const HEADLINES = {
  source: ["On air", "good"], rds: ["On air, RDS alone", "good"], fallback: ["Fallback on air", "warn"],
  test: ["Test signal on air", "warn"], nothing: ["Dead air", "bad"], off: ["Off air", "bad"],
};

const terms = pairs => pairs.filter(([, value]) => value).flatMap(([name, value]) => [make("dt", name), make("dd", value)]);
const rows = (id, pairs) => byId(id).replaceChildren(...terms(pairs));

// Leaves a list alone while its data is the same, so that its text can be selected.
function list(id, data, item) {
  const key = JSON.stringify(data), element = byId(id);
  if (key !== element.shown) element.replaceChildren(...data.map(item));
  element.shown = key;
}

function meter(id, share, text, tone = "good") {
  Object.assign(byId(`${id}-bar`).style, { width: `${Math.max(0, Math.min(100, 100 * share))}%`, background: `var(--${tone})` });
  byId(id).textContent = text;
}

function state(headline, tone, reason) {
  byId("state").style.setProperty("--tone", `var(--${tone})`);
  write(byId("headline"), headline);
  write(byId("reason"), reason ? `${capital(reason)}.` : "");
  document.title = `${headline} · MPX152`;
}

function moment(unix_s) {
  const at = new Date(1000 * unix_s);
  const day = at.toDateString() === new Date().toDateString() ? "" : `\n${at.toLocaleDateString([], { day: "numeric", month: "short" })}`;
  return at.toLocaleTimeString([], { hourCycle: "h23" }) + day;
}

const event = ({ unix_s, text, is_warning }) => parent("li", make("time", moment(unix_s)), make("span", text, is_warning ? "warning" : ""));
const alarm = ({ id, severity, message, since_unix_s }) => parent("li", make("b", severity === "fault" ? "Fault" : "Warning", severity),
  parent("span", message, make("small", `${id}, since ${moment(since_unix_s)}`)));
const setting = ([name, value]) => parent("dl", ...terms([[name, value.replace(/^-/, "−")]]));

function levels(prefix, dbfs, tone) {
  ["left", "right"].forEach((side, n) => meter(prefix + side, 1 + dbfs[n] / 60, dbfs[n] > -100 ? figure(dbfs[n], "dBFS") : "silent", tone));
}

const BAND_RANGE_DB = 12;
byId("bands").append(...BANDS.map((name, n) => {
  const bar = make("div", "", "bar");
  bar.append(Object.assign(make("i", ""), { id: `band-${n}-bar` }));
  return Object.assign(parent("div", make("span", name), bar, Object.assign(make("span", ""), { id: `band-${n}` })), { className: "meter" });
}));

function bands(gains_db) {
  byId("bands").className = gains_db ? "" : "idle";
  write(byId("no-bands"), gains_db ? "" : "The multiband is off.");
  BANDS.forEach((_, n) => {
    const share = Math.max(-1, Math.min(1, (gains_db?.[n] ?? 0) / BAND_RANGE_DB)) / 2;
    meter(`band-${n}`, Math.abs(share), gains_db ? gain(gains_db[n]) : "–", "accent");
    byId(`band-${n}-bar`).style.marginLeft = `${50 + 100 * Math.min(0, share)}%`;
  });
}

function show({ on_air, healthy, alarms, unchecked, source, device, input_dbfs, loudness, agc, multiband, speech, modulation: m, rds, settings, format, listeners, events, uptime_s, version }) {
  let [headline, tone] = HEADLINES[on_air];
  if (tone === "good" && !healthy) [headline, tone] = [`${headline}, with a fault`, "bad"];
  if (tone === "good" && alarms.length) [headline, tone] = [`${headline}, with a warning`, "warn"];
  state(headline, tone, alarms.length ? "" : unchecked ? "no alarms from what can be checked" : "no alarms");
  list("alarms", alarms, alarm);
  write(byId("unchecked"), unchecked ? `Not checked: ${unchecked}.` : "");
  levels("", input_dbfs);
  byId("standby").hidden = on_air !== "fallback";
  if (source) levels("source-", source.peak_dbfs, "dim");
  meter("peak", m.peak_percent / 125, `±${figure(m.deviation_khz, "kHz")}`, m.peak_percent > m.threshold_percent + 0.1 ? "bad" : "good");
  rows("source", source ? [["Playing", source.playing], ["Song", source.song], ["Buffered", figure(source.buffer_s, "s")],
    ["Failures", `${source.failures}`], ["Gaps", `${source.gaps + source.overruns}`]] : []);
  rows("modulation", [["Now", figure(m.peak_percent, "%")], ["Highest", figure(m.highest_percent, "%")], ["Overs", `${m.overs}`], ["Pilot", figure(m.pilot_percent, "%")],
    ["Limiting", figure(m.limit_db, "dB")], ["Clipping", figure(m.clip_db, "dB")], ["Power, 60 s", figure(m.power_dbr, "dBr")]]);
  rows("loudness", [["In", figure(loudness.input_lufs, "LUFS")], ["AGC", agc ? `${agc.gated ? "gated at " : ""}${gain(agc.gain_db)}` : "Off"],
    ["Speech", speech === null ? "Not detecting" : speech ? "Heard" : "No"], ["On air", figure(loudness.on_air_lufs, "LUFS")], ["Power", figure(loudness.short_term_power_dbr, "dBr")]]);
  write(byId("format-reason"), format.reason);
  bands(multiband?.gains_db);
  byId("ps").textContent = rds ? rds.ps : "Off";
  byId("radiotext").textContent = rds ? rds.radiotext : "";
  rows("rds", rds ? [["PI", rds.pi], ["Level", figure(m.rds_percent, "%")], ["Traffic", rds.ta ? "Announcement on air" : rds.tp ? "TP" : "No"]] : []);
  const minutes = Math.floor(uptime_s / 60);
  rows("device", [["Device", device.id], ["Format", device.rate_hz && `${device.rate_hz / 1000} kHz, ${device.format}`], ["Volume", device.volume],
    ["Dropouts", `${device.dropouts}`], ["Listeners", `${listeners}`], ["Running for", `${Math.floor(minutes / 1440)} d ${Math.floor(minutes / 60) % 24} h ${minutes % 60} min`]]);
  list("settings", Object.entries(settings), setting);
  list("events", events.slice(0, 30), event);
  byId("version").textContent = `MPX152 ${version}`;
}

async function poll() {
  try {
    const status = await (await ask("status")).json();
    show(status);
    document.body.className = "";
    followControl(status.control);
    await followHistory(status.uptime_s);
  } catch {
    state("No answer", "bad", "the site cannot be reached, and the figures below are old");
    document.body.className = "stale";
  }
  setTimeout(poll, 1000);
}
poll();
