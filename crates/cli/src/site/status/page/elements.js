// Everything from the server goes in as text, never as markup.
const byId = id => document.getElementById(id);
const make = (tag, textContent, className = "") => Object.assign(document.createElement(tag), { textContent, className });
const figure = (value, unit) => value === null ? "–" : `${value.toFixed(1).replace(/^-(0\.0$)/, "$1").replace("-", "−")} ${unit}`;
const gain = db => `${db >= 0.05 ? "+" : ""}${figure(db, "dB")}`;
const capital = text => text[0].toUpperCase() + text.slice(1);

function parent(tag, ...children) {
  const element = make(tag, "");
  element.append(...children);
  return element;
}

// The server answers within 5 s, or not at all.
const ask = (path, options) => fetch(path, { signal: AbortSignal.timeout(6000), ...options });

// Leaves a text alone while it is the same, so that it can be selected and is not read aloud again.
function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

