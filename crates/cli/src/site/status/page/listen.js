// The buttons that play a stream. One that breaks is tried again until it is stopped.
const audio = byId("audio");
const SIGNALS = { radio: "what an ideal radio plays", stereo: "the stereo output" };
const EXTENSION = audio.canPlayType("audio/ogg; codecs=opus") ? "opus" : "wav";
let heard = null, retry;

function listen(signal) {
  heard = signal;
  clearTimeout(retry);
  Object.keys(SIGNALS).forEach(it => byId(`listen-${it}`).setAttribute("aria-pressed", it === signal));
  write(byId("listening"), signal ? "Connecting…" : "");
  // A browser replays what it has cached of an address, and only a new load closes the old connection.
  if (signal) audio.src = `${signal}.${EXTENSION}?${Date.now()}`;
  else audio.removeAttribute("src");
  audio.load();
  if (signal) audio.play().catch(error => error.name === "NotAllowedError" && listen(null));
}

Object.keys(SIGNALS).forEach(signal => byId(`listen-${signal}`).onclick = () => listen(heard === signal ? null : signal));
audio.onplaying = () => write(byId("listening"), heard ? `You hear ${SIGNALS[heard]}, a few seconds late. Press again to stop.` : "");
audio.onerror = audio.onended = () => {
  if (!heard) return;
  write(byId("listening"), "The stream has stopped. Trying again…");
  clearTimeout(retry);
  retry = setTimeout(() => listen(heard), 2000);
};

