// The header, the health tiles, the lists and the book.

import { byId, counted, dollars, html, instrument, market, number, paint, price, time, write } from "./dom.js";

const GIGABYTE = 1e9;
const MOST_NAMED = 8;

export function showSummary(summary, chosen) {
  const { status } = summary;
  write(byId("market"), `Market ${status.market}`);
  byId("market").className = `badge ${status.market}`;
  const hours = status.hours === "always" ? "round the clock" : status.hours;
  write(byId("day"), `${status.day}  ·  ${hours}  ·  ${status.rules} rules  ·  ${number(status.series)} series  ·  ${status.build}`);
  showHealth(summary);
  write(byId("running-count"), number(status.running_auctions));
  showRows(byId("running"), summary.running, chosen, runningRow);
  showRows(byId("finished"), summary.finished, chosen, finishedRow);
  write(byId("login-count"), counted(status.connections, "login"));
  showLoggedIn(summary.visitors);
  showChecklist(summary.checklist);
  paint(byId("symbols"), summary.symbols, () => summary.symbols.map((one) => new Option(one)));
}

export function showAlerts(summary, trouble) {
  const alerts = trouble ? [["bad", trouble]] : [];
  const { status, halts } = summary ?? {};
  if (halts) {
    const more = halts > MOST_NAMED ? `, and ${number(halts - MOST_NAMED)} more` : "";
    alerts.push(["bad", `Halted: ${status.halted.slice(0, MOST_NAMED).join(", ")}${more}`]);
  }
  if (status?.is_held_closed) alerts.push(["warn", "An operator has closed the market"]);
  if (status?.killed_firms.length) alerts.push(["warn", `Kill switch on: ${status.killed_firms.join(", ")}`]);
  if (status?.slow_consumers) alerts.push(["warn", counted(status.slow_consumers, "slow consumer")]);
  if (status?.disk === "reserve") alerts.push(["bad", "The disk is nearly full: new orders and quotes are refused"]);
  if (status?.disk === "low") alerts.push(["warn", `The disk is running low: ${number(status.disk_free_bytes / 1e6)} MB are free`]);
  const [drift, silence] = [status?.clock_drift_seconds ?? 0, status?.away_age_seconds ?? 0];
  if (Math.abs(drift) > 1) {
    alerts.push(["warn", `The venue's time is ${number(Math.abs(drift))} s ${drift > 0 ? "ahead of" : "behind"} the system's clock`]);
  }
  if (silence > 60 && status.market === "open") {
    alerts.push(["warn", `The source of away prices has been silent for ${counted(Math.floor(silence / 60), "minute")}`]);
  }
  paint(byId("alerts"), alerts, () => alerts.map(([level, text]) => html("p", level, text)));
  byId("console").classList.toggle("stale", Boolean(trouble));
}

function showHealth(summary) {
  const timing = (name, ms, warnAt) => [
    name,
    `${number(ms, 1)} ms`,
    "worst in 10 s",
    ms >= 10 * warnAt ? "bad" : ms >= warnAt ? "warn" : "",
  ];
  const { auctions, improved, status } = summary;
  const free = status.disk_free_bytes / GIGABYTE;
  const since = status.started.startsWith(status.day) ? `since ${status.started.slice(11, 16)}` : "today";
  const tiles = [
    ["Price improvement", dollars(summary.improvement), since, "good"],
    ["Auctions", number(auctions), auctions ? `${number((100 * improved) / auctions)}% beat the market` : since, ""],
    ["Messages", number(summary.commands_per_second), "a second", ""],
    timing("Timer lateness", summary.lateness_ms, 10),
    timing("Loop lag", summary.lag_ms, 25),
    timing("Journal sync", summary.sync_ms, 25),
    ["Disk free", `${number(free, free < 10 ? 1 : 0)} GB`, `journal ${number(status.journal_bytes / 1e6, 1)} MB`,
      free < 1 ? "bad" : free < 10 ? "warn" : ""],
  ];
  paint(byId("health"), tiles, () =>
    tiles.map(([name, value, note, level]) =>
      html("div", "panel", html("h2", "", name), html("b", level, value), html("span", "dim", note)),
    ),
  );
}

// A row stays the same element for as long as it is listed, so it keeps the focus and the pointer.
function showRows(list, auctions, chosen, build) {
  const key = (one) => `${one.auction} ${one.at} ${one.stop}`;
  const wanted = new Set(auctions.map(key));
  for (const row of [...list.children]) if (!wanted.has(row.dataset.key)) row.remove();
  auctions.forEach((one, index) => {
    if (list.children[index]?.dataset.key !== key(one)) {
      const row = build(one);
      Object.assign(row.dataset, { key: key(one), auction: one.auction, at: one.at });
      list.insertBefore(row, list.children[index] ?? null);
    }
    list.children[index].classList.toggle("chosen", one.auction === chosen);
  });
}

function auctionRow(one, figure, note, ...more) {
  const row = html(
    "button",
    "row",
    html("span", "dim", String(one.auction)),
    html("span", "what", html("b", one.side, `${one.side} ${number(one.qty)}`), " × ", instrument(one.symbol)),
    figure,
    html("span", "note dim", `${time(one.at)} · ${one.firm} · stop ${price(one.stop)}`, note),
    ...more,
  );
  row.title = one.symbol;
  return row;
}

function runningRow(one) {
  return auctionRow(one, html("b", "left"), "", html("progress"));
}

function finishedRow(one) {
  const { improvement, reason, responders } = one.end;
  const note = reason === "timer" ? ` · ${counted(responders, "firm")}` : html("span", "warn", ` · ${reason}`);
  return auctionRow(one, html("b", improvement ? "good" : "dim", dollars(improvement)), note);
}

export function countDown(now, lengthMs) {
  write(byId("clock"), `${time(now)} ET`);
  for (const row of byId("running").children) {
    const left = Math.min(lengthMs, Math.max(0, Number(row.dataset.at) + lengthMs - now));
    write(row.querySelector(".left"), `${number(left / 1000, 2)} s`);
    row.querySelector("progress").value = left / lengthMs;
  }
}

function showLoggedIn(logins) {
  const users = new Map();
  for (const one of logins) users.set(one.user, [...(users.get(one.user) ?? []), one]);
  paint(byId("logins"), logins, () =>
    [...users].map(([user, logins]) => {
      const [{ firm, role }] = logins;
      const unread = Math.max(...logins.map((one) => one.unread_bytes));
      const listeners = [...new Set(logins.map((one) => one.listener.replace("_feed", "")))].join(", ");
      const row = html(
        "tr",
        "",
        html("td", "", html("i", `swatch round ${unread ? "warn" : "good"}`), user),
        html("td", "dim", firm || role.replace("_", " ")),
        unread ? html("td", "warn", `${number(unread / 1000)} kB behind`) : html("td", "dim", listeners),
      );
      row.title = logins.map((one) => `${one.listener}: ${one.peer}, since ${time(one.since)}`).join("\n");
      return row;
    }),
  );
}

// Only a sandbox has a checklist.
function showChecklist(items) {
  byId("checklist-panel").hidden = !items.length;
  write(byId("checklist-count"), `${items.filter((item) => item.is_done).length} of ${items.length} done`);
  const line = (item) =>
    html("p", item.is_done ? "good" : "dim", html("span", "", item.is_done ? "✓" : "○"), item.text);
  paint(byId("checklist"), items, () =>
    ["broker", "maker"].map((part) =>
      html("div", "", html("b", "", `Your ${part}`), items.filter((item) => item.name.startsWith(part)).map(line)),
    ),
  );
}

export function showBook(book, error) {
  write(byId("book-market"), book ? `${book.halted ? "halted · " : ""}NBBO ${market(book.market)}` : "");
  paint(byId("book"), [book, error], () => {
    if (!book) return error && html("p", "dim", error);
    const most = Math.max(...[...book.bids, ...book.asks].map((level) => level.qty));
    const side = (levels, name) =>
      html("div", name, levels.map((level) => {
        const row = html("div", "level", html("span", "", number(level.qty)), html("b", name, price(level.price)));
        row.style.setProperty("--size", `${(100 * level.qty) / most}%`);
        return row;
      }));
    return most > 0 && [side(book.bids, "buy"), side(book.asks, "sell")];
  });
}
