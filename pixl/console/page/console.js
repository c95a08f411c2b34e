// Logging in, asking the service, and the operator's clicks.

import { showChart } from "./chart.js";
import { byId, time, write } from "./dom.js";
import { countDown, showAlerts, showBook, showSummary } from "./panels.js";
import { showAuction } from "./picture.js";

const POLL_MS = 250;
const BOOK_MS = 1000;
const PATIENCE_MS = 5000;

let pass = JSON.parse(sessionStorage.getItem("pass")); // it lasts as long as this tab
let summary = null;
let clockOffset = 0; // from this page's time to the venue's
let chosen = null; // an auction's number; null follows the latest
let shown = null;
let bookDue = 0;

const now = () => performance.now() + clockOffset;

class Refusal extends Error {}

async function call(path, body) {
  const asked = pass;
  const response = await fetch(`api/${path}`, {
    method: body ? "POST" : "GET",
    headers: { "Content-Type": "application/json", Authorization: `Bearer ${asked?.token}` },
    body: body && JSON.stringify(body),
    signal: body ? null : AbortSignal.timeout(PATIENCE_MS),
  });
  const answer = await response.json();
  if (response.status === 401 && asked && asked === pass) leave("Your login has ended.");
  if (!response.ok) throw new Refusal(answer.text);
  return answer;
}

// It loads the page again, so that nothing private stays in it.
function leave(why) {
  setPass(null);
  sessionStorage.setItem("why", why);
  location.reload();
}

function setPass(value) {
  pass = value;
  sessionStorage.setItem("pass", JSON.stringify(value));
  byId("login").hidden = Boolean(pass);
  byId("console").hidden = !pass;
  write(byId("login-error"), sessionStorage.getItem("why") ?? "");
  sessionStorage.removeItem("why");
  write(byId("operator"), pass?.user ?? "");
}

async function refresh() {
  const latest = await call("summary");
  if (latest.status.session !== summary?.status.session) chosen = shown = null;
  // A summary may be a moment old, so the freshest one sets the clock, unless it is far out.
  const offset = latest.now - performance.now();
  clockOffset = clockOffset - offset > 1000 ? offset : Math.max(clockOffset, offset);
  summary = latest;
  await fetchAuction();
  show();
  if (performance.now() >= bookDue) await fetchBook();
}

async function fetchAuction() {
  const wanted = () => chosen ?? summary.finished[0]?.auction;
  const number = wanted();
  if (!number || (shown?.auction === number && shown.end)) return;
  try {
    const auction = await call(`auction?number=${number}`);
    if (number === wanted()) shown = auction;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    chosen = null;
  }
}

// With nothing typed, it is the book of the auction on show, or of that one's first option leg.
async function fetchBook() {
  bookDue = performance.now() + BOOK_MS;
  const input = byId("book-symbol");
  input.placeholder = shown?.symbol.match(/\S{16,}/)?.[0] ?? summary.symbols[0] ?? "";
  const wanted = () => input.value.trim() || input.placeholder;
  const symbol = wanted();
  try {
    const book = symbol ? await call(`book?symbol=${encodeURIComponent(symbol)}`) : null;
    if (symbol === wanted()) showBook(book);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    showBook(null, error.message);
  }
}

function show() {
  showSummary(summary, shown?.auction);
  showAuction(shown, summary.auction_ms, now());
  showChart(summary.finished, shown?.auction);
  byId("follow").hidden = chosen === null;
}

async function poll() {
  try {
    if (pass) {
      await refresh();
      showAlerts(summary);
    }
  } catch (error) {
    const why = error instanceof Refusal ? error.message : "The service does not answer";
    showAlerts(summary, summary ? `${why}. This is how it stood at ${time(summary.now)}.` : why);
  }
  setTimeout(poll, POLL_MS);
}

function animate() {
  if (pass && summary) countDown(now(), summary.auction_ms);
  requestAnimationFrame(animate);
}

async function choose(number) {
  chosen = number;
  bookDue = 0;
  await fetchAuction().catch(() => {}); // the next poll reports it
  show();
}

function confirmed(question) {
  const dialog = byId("confirm");
  write(byId("question"), question);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}

byId("login").addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  try {
    setPass(await call("login", Object.fromEntries(new FormData(form))));
    form.reset();
    await call("watch", {});
  } catch (error) {
    write(byId("login-error"), error instanceof Refusal ? error.message : "The service does not answer.");
  }
});

byId("logout").addEventListener("click", async () => {
  await call("logout", {}).catch(() => {});
  leave("");
});

byId("controls").addEventListener("submit", async (event) => {
  event.preventDefault();
  const [type, symbol] = [event.submitter.name, byId("halt-symbol").value.trim().toUpperCase()];
  const question = type === "halt"
    ? `Halt ${symbol}? Its running auctions end at their stops.`
    : `Resume trading in ${symbol}?`;
  if (!(await confirmed(question))) return;
  const result = byId("result");
  try {
    const { text } = await call("command", { type, symbol });
    write(result, `${time(now())}: ${text}`);
    result.className = "dim";
  } catch (error) {
    write(result, error instanceof Refusal ? error.message : "No answer: it may not have taken effect.");
    result.className = "bad";
  }
});

// A list may move between the press and the release, so the press counts. Keys give a click.
for (const kind of ["pointerdown", "click"]) {
  document.addEventListener(kind, (event) => {
    const number = event.target.closest("[data-auction]")?.dataset.auction;
    if (number && (kind === "pointerdown" || event.detail === 0)) choose(Number(number));
  });
}
for (const answer of ["yes", "no"]) {
  byId(answer).addEventListener("click", () => byId("confirm").close(answer));
}
byId("follow").addEventListener("click", () => choose(null));
byId("book-symbol").addEventListener("input", () => (bookDue = 0));

setPass(pass);
poll();
animate();
