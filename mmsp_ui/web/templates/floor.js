// A unit's screen. The server draws it; this script keeps it current, and sends the taps.
// A tap waits in the browser's storage until the server has it, so neither a dead spot nor a reload loses one.

const { document } = globalThis;
const POLL_MS = 2000, PATIENCE_MS = 15000, MESSAGE_MS = 10000, DOUBLE_TAP_MS = 500, FINGER_PX = 30;
const WAITING = "mmsp tap ";
const screen = document.getElementById("screen"), status = document.getElementById("status");
const outbox = new Map(storedTaps());
let isBusy = false, isOffline = false, lastTap = {}, refusal = { text: "", at: 0 };

function storedTaps() {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(WAITING));
    return keys.map((key) => [key, JSON.parse(localStorage[key])]).sort((a, b) => a[1].at - b[1].at);
  } catch {
    return [];
  }
}

function keep(key, tap) {
  if (tap) outbox.set(key, tap);
  else outbox.delete(key);
  try {
    if (tap) localStorage.setItem(key, JSON.stringify(tap));
    else localStorage.removeItem(key);
  } catch {
    // Without storage, it waits for as long as the page stays open.
  }
}

function newName() {
  return [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("");
}

/** What the button reports, or null while an input beside it is not valid. */
function tapOf(button) {
  const inputs = [...button.closest(".row")?.querySelectorAll("input") ?? []];
  if (!inputs.every((input) => input.reportValidity())) return null;
  const steps = JSON.parse(button.closest("[data-steps]")?.dataset.steps ?? "[]");
  const made = (_, at) => inputs.find((input) => input.dataset.made === `${at}`)?.valueAsNumber;
  return {
    name: button.closest("[data-name]")?.dataset.name ?? newName(),
    action: button.dataset.action,
    unit: screen.querySelector("[data-unit]").dataset.unit,
    steps,
    made: button.dataset.action === "done" ? steps.map(made) : [],
    note: inputs.find((input) => "note" in input.dataset)?.value,
    at: Date.now(),
  };
}

/** What is being typed, and what is unfolded, stays as it is. */
function draw({ html, version }) {
  if (version === screen.dataset.version) return;
  const typed = [...screen.querySelectorAll("input")].filter((input) => input.value !== input.defaultValue);
  const unfolded = [...screen.querySelectorAll("details[open]")], focused = document.activeElement?.id;
  screen.innerHTML = html;
  screen.dataset.version = version;
  for (const { id, value } of typed) Object.assign(document.getElementById(id) ?? {}, { value });
  for (const { id } of unfolded) Object.assign(document.getElementById(id) ?? {}, { open: true });
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

function showStatus() {
  const waiting = outbox.size === 1 ? "1 report is" : `${outbox.size} reports are`;
  const offline = outbox.size
    ? `No connection. ${waiting} kept here, and will be sent as soon as it is back.`
    : "No connection. This screen may be out of date.";
  status.textContent = isOffline ? offline : Date.now() - refusal.at < MESSAGE_MS ? refusal.text : "";
  status.hidden = !status.textContent;
}

async function ask(path, options = {}) {
  const query = new URLSearchParams(location.search);
  query.set("version", screen.dataset.version);
  const stop = new AbortController(), timer = setTimeout(() => stop.abort(), PATIENCE_MS);
  const answer = await fetch(`${path}?${query}`, { ...options, signal: stop.signal });
  clearTimeout(timer);
  if (answer.status === 401) location.reload(); // which leads to the sign-in
  if (answer.status === 401 || answer.status >= 500) throw new Error(answer.statusText);
  return answer;
}

async function sendWaitingTaps() {
  for (const [key, tap] of outbox) {
    const body = JSON.stringify({ ...tap, age: Date.now() - tap.at });
    const answer = await ask("floor-report", { method: "POST", body });
    const content = await answer.json();
    keep(key, null);
    if (answer.ok) draw(content);
    else refusal = { text: `Not reported. ${content.error}`, at: Date.now() };
  }
  for (const button of screen.querySelectorAll("button:disabled")) button.disabled = false;
}

async function exchange() {
  if (isBusy) return;
  isBusy = true;
  try {
    if (!outbox.size) {
      const answer = await ask("floor-screen");
      if (answer.status === 200) draw(await answer.json());
    }
    await sendWaitingTaps();
    isOffline = false;
  } catch {
    isOffline = true;
  }
  isBusy = false;
  showStatus();
}

screen.addEventListener("click", (event) => {
  const button = event.target.closest("button[data-action]");
  // The second half of a double tap would hit the button that has just taken the first one's place.
  const isNear = Math.hypot(event.pageX - lastTap.x, event.pageY - lastTap.y) < FINGER_PX;
  const isEcho = isNear && Date.now() - lastTap.at < DOUBLE_TAP_MS;
  const tap = button && !isEcho && tapOf(button);
  if (!tap) return;
  lastTap = { at: tap.at, x: event.pageX, y: event.pageY };
  button.disabled = true;
  keep(WAITING + newName(), tap);
  showStatus();
  exchange();
});
screen.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("[data-note]")) {
    event.target.closest(".row").querySelector("button").click();
  }
});
document.addEventListener("visibilitychange", exchange);
setInterval(exchange, POLL_MS);
exchange();
