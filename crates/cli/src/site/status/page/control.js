// Signing in, and the controls, which are made from GET /settings.
const SEND_DELAY_MS = 200;
// The Authorization header. It lasts as long as the tab.
let login = sessionStorage.getItem("login");
// The server's settings, the function that shows each, and when they last changed.
let settings = {}, controls = null, changedAt = null;
// Changes wait here while one is on its way, so that they arrive in order.
let unsent = {}, isSending = false, sendTimer, noticeTimer;

function notify(text) {
  write(byId("notice"), text && `${capital(text)}.`);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => write(byId("notice"), ""), 10000);
}

// With no credentials of its own, the browser does not put up its dialog for a 401.
async function request(method, values) {
  const body = values && JSON.stringify(values);
  const response = await ask("settings", { method, body, credentials: "omit", headers: { Authorization: login, "Content-Type": "application/json" } });
  const answer = await response.json();
  if (response.status === 401) signOut();
  return [response.status, answer];
}

function signOut() {
  sessionStorage.removeItem("login");
  [login, controls, unsent] = [null, null, {}];
  ["controls", "formats"].forEach(id => byId(id).replaceChildren());
  showSession(true);
}

function showSession(hasControl) {
  byId("sign-in").hidden = !hasControl || controls !== null;
  byId("session").hidden = byId("formats").hidden = !hasControl || controls === null;
}

const signed = value => `${value}`.replace(/^-/, "−");
const digits = ({ step }, value) => value.toFixed(Math.round(-Math.log10(step)));
function words(setting, value) {
  if (typeof value === "number") return `${signed(digits(setting, value))} ${setting.unit}`;
  if (!setting.options) return value ? `“${value}”` : "no text";
  if (value === null) return "no format";
  return /^\d/.test(value) ? `${value} ${setting.unit}` : capital(value);
}

const input = (type, ariaLabel, more) => Object.assign(make("input", ""), { type, ariaLabel }, more);
// What is being typed or dragged is not to be overwritten.
function editable(field, onchange) {
  field.addEventListener("input", () => field.isEdited = true);
  field.addEventListener("blur", () => field.isEdited = false);
  field.onchange = () => { field.isEdited = false; onchange(); };
  return value => { if (!field.isEdited) field.value = value; };
}

// Each kind of control gives its element, and a function that shows a value.
// Arrow keys would put every option of a radio group on air in turn, so these are buttons.
function choice(id, setting) {
  const buttons = setting.options.map(option => Object.assign(make("button", words(setting, option)), { onclick: () => change({ [id]: option }) }));
  const group = Object.assign(parent("div", ...buttons), { className: "buttons", role: "group", ariaLabel: setting.name });
  return [group, value => buttons.forEach((button, n) => button.setAttribute("aria-pressed", setting.options[n] === value))];
}

function quantity(id, setting) {
  const { name, min, max, step, unit, options } = setting;
  const slider = input("range", name, { min, max, step }), field = input("text", `${name} in ${unit}`);
  const slide = () => change({ [id]: slider.valueAsNumber });
  const isOn = input("checkbox", `${name} on`, { hidden: !options.length, onchange: () => isOn.checked ? slide() : change({ [id]: "off" }) });
  const [showSlider, showField] = [editable(slider, slide), editable(field, () => change({ [id]: field.value }))];
  slider.oninput = () => field.value = digits(setting, slider.valueAsNumber);
  const show = value => {
    isOn.checked = value !== "off";
    slider.disabled = !isOn.checked;
    if (isOn.checked) showSlider(value);
    if (!slider.isEdited) showField(isOn.checked ? digits(setting, value) : value);
  };
  return [Object.assign(parent("div", isOn, slider, field, make("span", unit)), { className: "quantity" }), show];
}

function text(id, { name }) {
  const field = input("text", name);
  return [field, editable(field, () => change({ [id]: field.value }))];
}

function control(id, setting) {
  const [element, showValue] = ("min" in setting ? quantity : setting.options ? choice : text)(id, setting);
  const back = make("button", "", "back"), row = parent("div", make("span", setting.name, "name"), element, back);
  back.onclick = () => {
    (element.querySelector("button, [type=text]") ?? element).focus({ preventScroll: true });
    change({ [id]: null });
  };
  controls[id] = now => {
    showValue(now.value);
    Object.assign(row, { className: now.changed ? "control changed" : "control", title: `${now.help}. From: ${now.origin}` });
    back.hidden = !now.changed;
    back.textContent = `Reset to ${words(now, now.reset_value)}`;
  };
  return row;
}

function build() {
  controls = {};
  const sections = new Map([["Format", byId("formats")]]), isWide = matchMedia("(min-width: 47rem)").matches;
  for (const [id, setting] of Object.entries(settings).sort((a, b) => a[1].order - b[1].order)) {
    if (!sections.has(setting.section)) {
      const details = Object.assign(parent("details", make("summary", setting.section)), { open: isWide && sections.size < 3 });
      sections.set(setting.section, byId("controls").appendChild(details));
    }
    sections.get(setting.section).append(control(id, setting));
  }
  showSession(true);
}

function showSettings() {
  if (!login) return;
  if (!controls) build();
  Object.keys(controls).filter(id => id in settings && !(id in unsent)).forEach(id => controls[id](settings[id]));
  // The schedule's format may hide changes that are to return.
  byId("reset").disabled = !Object.values(settings).some(it => it.changed || it.origin.startsWith("schedule"));
}

function isConfirmed(changes) {
  const dialog = byId("question");
  const named = line => line.replace(/^(\S+) from (\S+) to (\S+)$/, (all, id, ...values) => {
    const [from, to] = values.slice(0, 2).map(it => words(settings[id], "min" in settings[id] && it !== "off" ? +it : it));
    return `${settings[id].name}: from ${from} to ${to}`;
  });
  byId("limits").replaceChildren(...changes.map(line => make("li", named(line))));
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise(resolve => dialog.onclose = () => resolve(dialog.returnValue === "confirm"));
}

function change(values) {
  Object.assign(unsent, values);
  clearTimeout(sendTimer);
  sendTimer = setTimeout(send, SEND_DELAY_MS);
}

async function send() {
  if (isSending || !Object.keys(unsent).length) return;
  const values = unsent;
  [unsent, isSending] = [{}, true];
  try {
    let [status, answer] = await request("PUT", values);
    if (status === 409 && await isConfirmed(answer.changes)) [status, answer] = await request("PUT", { ...values, confirm: true });
    if (status === 200) settings = answer;
    notify(status === 200 || status === 409 ? "" : `not changed: ${answer.error}`);
  } catch {
    notify("the site did not answer, so the change may not have been made");
  }
  isSending = false;
  showSettings();
  send();
}

async function readSettings() {
  try {
    const [status, answer] = await request("GET");
    if (status !== 200) return notify(answer.error);
    sessionStorage.setItem("login", login);
    settings = answer;
    showSettings();
  } catch {
    changedAt = null;
    if (!controls) notify("the site did not answer");
  }
}

// Takes `control` of the status, which tells when someone else or the schedule has changed something.
function followControl(control) {
  if (!control && login) signOut();
  showSession(control !== null);
  if (login && !isSending && control.changed_unix_ms !== changedAt) {
    changedAt = control.changed_unix_ms;
    readSettings();
  }
}

byId("sign-in").onsubmit = async event => {
  event.preventDefault();
  const bytes = new TextEncoder().encode(`${byId("name").value}:${byId("password").value}`);
  [login, byId("password").value] = [`Basic ${btoa(String.fromCharCode(...bytes))}`, ""];
  notify("");
  await readSettings();
  (byId("formats").querySelector("button") ?? byId("password")).focus();
};
byId("sign-out").onclick = () => {
  signOut();
  byId("password").focus();
};
byId("reset").onclick = () => {
  unsent = {};
  change({ reset: true });
};
["cancel", "confirm"].forEach(id => byId(id).onclick = () => byId("question").close(id));

