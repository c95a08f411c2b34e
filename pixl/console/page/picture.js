// One auction: prices up the side, time along the bottom, and on the right who got what.

import { PENNY, byId, html, instrument, market, number, paint, price, svg, time, write } from "./dom.js";

const MARGIN = { top: 26, bottom: 26, left: 62, gap: 26 };
const MOST_PENNIES = 14; // across more than this, only the prices that matter get a row
const MOST_LABELS = 16;
const INITIATORS = new Set(["auto_match", "entitlement", "remainder", "guarantee"]);

const tierOf = (name) => (INITIATORS.has(name) ? "initiator" : name.replace("professional", "broker_dealer"));

export function showAuction(auction, lengthMs, now) {
  const picture = byId("picture");
  const { width, height } = picture.getBoundingClientRect();
  const elapsed = auction && Math.min(lengthMs, (auction.end?.at ?? now) - auction.at);
  write(byId("auction-title"), auction ? title(auction) : "Waiting for an auction");
  write(byId("auction-terms"), auction ? terms(auction) : "Each one is drawn here as it ends.");
  const more = auction?.has_more_rivals ? " Only the first arrivals are drawn." : "";
  write(byId("outcome"), auction ? (auction.outcome ?? "It is running.") + more : "");
  paint(picture, [auction, width, height, elapsed], () =>
    auction && draw(auction, width, height, lengthMs, elapsed),
  );
  paint(byId("fills"), [auction?.fills], () => (auction?.fills ?? []).map(fillRow));
}

function title({ auction, firm, side, qty, symbol }) {
  return `Auction ${auction}: ${firm} ${side}s ${number(qty)} × ${instrument(symbol)}`;
}

function terms(auction) {
  const { stop, nwt } = auction.terms.at(-1);
  const mode = nwt === null ? "auto-match" : nwt === stop ? "single stop" : `NWT ${price(nwt)}`;
  return [
    time(auction.at),
    `${auction.capacity.replace("_", " ")} order ${auction.id}`,
    `stop ${price(stop)}, ${mode}`,
    `${auction.market_name} ${market(auction.market)}`,
  ].join("  ·  ");
}

function fillRow(fill) {
  return html(
    "tr",
    "",
    html("td", "number", price(fill.price)),
    html("td", "number", number(fill.qty)),
    html("td", "", html("i", `swatch ${tierOf(fill.basis)}`), `${fill.firm} ${fill.id ?? "quote"}`),
    html("td", "dim", fill.why),
  );
}

// The prices that get a row, the highest first.
function rowsOf(auction) {
  const used = [
    auction.market.bid,
    auction.market.ask,
    ...auction.terms.flatMap(({ stop, nwt }) => [stop, nwt]),
    ...[...auction.rivals, ...(auction.fills ?? [])].map((one) => one.price),
  ].filter((value) => value !== null);
  const [low, high] = [Math.min(...used), Math.max(...used)];
  if (high - low <= MOST_PENNIES * PENNY) {
    for (let row = Math.ceil(low / PENNY) * PENNY; row < high; row += PENNY) used.push(row);
  }
  return [...new Set(used)].sort((one, other) => other - one);
}

function draw(auction, width, height, lengthMs, elapsed) {
  const rows = rowsOf(auction);
  const step = (height - MARGIN.top - MARGIN.bottom) / rows.length;
  const right = MARGIN.left + (width - MARGIN.left) * 0.6;
  const frame = {
    rows, step, width, right,
    bottom: height - MARGIN.bottom,
    x: (at) => MARGIN.left + (Math.min(at - auction.at, lengthMs) / lengthMs) * (right - MARGIN.left),
    y: (value) => MARGIN.top + (rows.indexOf(value) + 0.5) * step,
    endAt: auction.at + elapsed,
  };
  return [
    ...band(auction, frame),
    ...axes(auction, frame, lengthMs),
    ...stop(auction, frame),
    ...ending(auction, frame),
    ...rivals(auction, frame),
    ...shares(auction, frame),
  ];
}

const label = (x, y, text, classes = "") => svg("text", { x, y, class: classes }, text);
const line = (x1, y1, x2, y2, classes) => svg("line", { x1, y1, x2, y2, class: classes });

function band({ market: { bid, ask }, market_name: name }, { y, right, bottom }) {
  if (bid === null && ask === null) return [];
  const [top, foot] = [ask === null ? MARGIN.top : y(ask), bid === null ? bottom : y(bid)];
  const area = { x: MARGIN.left, y: top, width: right - MARGIN.left, height: foot - top };
  const edge = (value, text, offset) =>
    value === null ? [] : [
      line(MARGIN.left, y(value), right, y(value), "market"),
      label(right - 6, y(value) + offset, `${name} ${text}`, "end"),
    ];
  return [svg("rect", { ...area, class: "band" }), ...edge(ask, "offer", -9), ...edge(bid, "bid", 10)];
}

function axes(auction, { rows, step, x, y, width, right, bottom }, lengthMs) {
  const every = Math.ceil(15 / step);
  const ticks = [0, 0.25, 0.5, 0.75, 1].map((part) => part * lengthMs);
  return [
    label(MARGIN.left, 8, "RESPONSES", "caption"),
    label(right + MARGIN.gap, 8, "WHO GOT WHAT", "caption"),
    ...rows.filter((_, index) => index % every === 0).flatMap((row) => [
      line(MARGIN.left, y(row), width, y(row), "grid"),
      label(MARGIN.left - 10, y(row), price(row), "end"),
    ]),
    ...ticks.map((ms) => label(x(auction.at + ms), bottom + 14, `${number(ms)} ms`, "middle")),
  ];
}

function stop({ terms: all, side }, { x, y, endAt }) {
  const path = (field) =>
    all
      .map((one, index) => {
        const until = x(all[index + 1]?.at ?? endAt);
        const joins = index && all[index - 1][field] !== null;
        return one[field] === null ? "" : `${joins ? "L" : "M"}${x(one.at)} ${y(one[field])}H${until}`;
      })
      .join("");
  const [first, last] = [all[0], all.at(-1)];
  const outward = side === "buy" ? -10 : 11;
  const matches = last.nwt !== null && last.nwt !== last.stop;
  return [
    svg("path", { d: path("nwt"), class: "nwt" }),
    svg("path", { d: path("stop"), class: "stop" }),
    label(x(first.at) + 4, y(first.stop) + outward, "stop", "initiator"),
    matches && label(x(endAt) - 6, y(last.nwt) - outward, "NWT", "initiator end"),
  ];
}

function ending({ end }, { x, endAt, bottom }) {
  if (end?.reason === "timer") return [];
  return [
    line(x(endAt), MARGIN.top - 4, x(endAt), bottom, end ? "cut" : "market"),
    end && label(x(endAt) + 5, bottom - 6, end.reason, "bad"),
  ];
}

function rivals(auction, { x, y, step, endAt, right }) {
  const priced = auction.rivals.filter((one) => one.price !== null);
  const freeFrom = new Map(); // by price: where the next label may start, under and over its row
  const marks = priced.map((one) => {
    const [cx, cy] = [x(one.at), y(one.price)];
    const r = 3.5 + Math.min(6, step / 5) * Math.sqrt(Math.min(1, one.qty / auction.qty));
    const text = `${one.firm} ${number(one.qty)}${one.kind === "response" ? "" : ` ${one.kind}`}`;
    const span = text.length * 7.5;
    const start = Math.min(cx + r + 2, right - span);
    const free = freeFrom.get(one.price) ?? [0, 0];
    const lane = free.findIndex((from) => from <= start);
    const isLabelled = priced.length <= MOST_LABELS && lane >= 0;
    if (isLabelled) freeFrom.set(one.price, free.with(lane, start + span));
    const shape = one.kind === "response"
      ? svg("circle", { cx, cy, r })
      : svg("rect", { x: cx - r, y: cy - r, width: 2 * r, height: 2 * r });
    return svg(
      "g",
      { class: `rival ${tierOf(one.capacity)}${one.left_at ? " gone" : ""}` },
      svg("title", {}, `${one.firm} ${one.kind} ${one.id ?? ""}: ${number(one.qty)} at ${price(one.price)}`),
      one.kind === "response" && line(cx, cy, x(one.left_at || endAt), cy, "standing"),
      shape,
      isLabelled && label(start, cy + (lane ? -10 : 11), text),
    );
  });
  return marks;
}

function shares({ fills = [] }, { y, step, width, right }) {
  const totals = new Map();
  for (const fill of fills) totals.set(fill.price, (totals.get(fill.price) ?? 0) + fill.qty);
  const left = right + MARGIN.gap;
  const scale = (width - left) / Math.max(...totals.values());
  const thickness = Math.max(2, Math.min(26, step - 5));
  const reached = new Map();
  return fills.map((fill) => {
    const [x, length] = [reached.get(fill.price) ?? left, fill.qty * scale];
    reached.set(fill.price, x + length);
    const named = `${fill.firm} ${number(fill.qty)}`;
    const text = [named, number(fill.qty)].find((one) => one.length * 7.5 + 8 < length);
    const box = { x, y: y(fill.price) - thickness / 2, width: Math.max(1, length - 2), height: thickness };
    return svg(
      "g",
      { class: `share ${tierOf(fill.basis)}` },
      svg("title", {}, `${named}: ${fill.why}`),
      svg("rect", { ...box, rx: 3 }),
      thickness > 12 && text && label(x + length / 2 - 1, y(fill.price), text, "middle"),
    );
  });
}
