// One auction: prices up the side, time along the bottom, and on the right who got what.

import {
  PENNY, byId, html, instrument, market, measure, number, paint, price, svg, time, write,
} from "./dom.js";

const MARGIN = { top: 26, bottom: 26, left: 62, gap: 26 };
const EDGE_LABEL = 6;
const LETTER = { width: 7.2, height: 13 };
const INITIATORS = new Set(["auto_match", "entitlement", "remainder", "guarantee"]);

const tierOf = (name) => (INITIATORS.has(name) ? "initiator" : name.replace("professional", "broker_dealer"));

export function showAuction(auction, lengthMs, now) {
  const picture = byId("picture");
  const { width, height } = measure(picture);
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
  const mode = nwt === null ? ", auto-match" : nwt === stop ? "" : `, NWT ${price(nwt)}`;
  return [
    time(auction.at),
    `${auction.capacity.replace("_", " ")} order ${auction.id}`,
    `stop ${price(stop)}${mode}`,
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

// Only the prices that played a part get a row, the highest first.
function rowsOf(auction) {
  const used = [
    auction.market.bid,
    auction.market.ask,
    ...auction.terms.flatMap(({ stop, nwt }) => [stop, nwt]),
    ...[...auction.rivals, ...(auction.fills ?? [])].map((one) => one.price),
  ].filter((value) => value !== null);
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

function band({ market: { bid, ask }, market_name: name, terms: all }, { y, right, bottom }) {
  if (bid === null && ask === null) return [];
  const [top, foot] = [ask === null ? MARGIN.top : y(ask), bid === null ? bottom : y(bid)];
  const area = { x: MARGIN.left, y: top, width: right - MARGIN.left, height: foot - top };
  const { stop, nwt } = all.at(-1);
  const edge = (value, text) =>
    value === null ? [] : [
      line(MARGIN.left, y(value), right, y(value), "market"),
      label(right - EDGE_LABEL, y(value) + ([stop, nwt].includes(value) ? 10 : -10), `${name} ${text}`, "end"),
    ];
  return [svg("rect", { ...area, class: "band" }), ...edge(ask, "offer"), ...edge(bid, "bid")];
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
    ...rows.map((row, index) =>
      step > 2.2 * LETTER.height && rows[index - 1] - row > PENNY &&
        label(MARGIN.left - 22, y(row) - step / 2, "⋮", "middle"),
    ),
    ...ticks.map((ms) => label(x(auction.at + ms), bottom + 14, `${number(ms)} ms`, "middle")),
  ];
}

function stop({ terms: all }, { x, y, endAt, right }) {
  const path = (field) =>
    all
      .map((one, index) => {
        const until = x(all[index + 1]?.at ?? endAt);
        const joins = index && all[index - 1][field] !== null;
        return one[field] === null ? "" : `${joins ? "L" : "M"}${x(one.at)} ${y(one[field])}H${until}`;
      })
      .join("");
  const last = all.at(-1);
  const matches = last.nwt !== null && last.nwt !== last.stop;
  return [
    svg("path", { d: path("nwt"), class: "nwt" }),
    svg("path", { d: path("stop"), class: "stop" }),
    label(right - EDGE_LABEL, y(last.stop) - 10, "stop", "initiator end"),
    matches && label(right - EDGE_LABEL, y(last.nwt) - 10, "NWT", "initiator end"),
  ];
}

function ending({ end }, { x, endAt, bottom }) {
  if (end?.reason === "timer") return [];
  return [
    line(x(endAt), MARGIN.top - 4, x(endAt), bottom, end ? "cut" : "market"),
    end && label(x(endAt) + 5, bottom - 6, end.reason, "bad"),
  ];
}

function rivals(auction, { x, y, step, right }) {
  const marks = auction.rivals.filter((one) => one.price !== null).map((one) => ({
    one,
    cx: x(one.at),
    cy: y(one.price),
    r: 4 + Math.min(7, step / 6) * Math.sqrt(Math.min(1, one.qty / auction.qty)),
  }));
  const taken = marks.map(({ cx, cy, r }) => ({ x: cx - r, y: cy - r, width: 2 * r, height: 2 * r }));
  return marks.map(({ one, cx, cy, r }, index) => {
    const text = `${one.firm} ${number(one.qty)}${one.kind === "response" ? "" : ` ${one.kind}`}`;
    const width = text.length * LETTER.width;
    const place = [cy + r + 1, cy - r - 1 - LETTER.height]
      .flatMap((top) => [cx - width / 2, cx, cx - width].map((left) => ({
        x: Math.max(MARGIN.left, Math.min(left, right - width)), y: top, width, height: LETTER.height,
      })))
      .find((box) => !taken.some((other) => overlap(box, other)));
    if (place) taken.push(place);
    const fate = one.left_at ? ", then cancelled or replaced" : "";
    return svg(
      "g",
      { class: `rival ${tierOf(one.capacity)}${one.left_at ? " gone" : ""}` },
      svg("title", {}, `${one.firm} ${one.kind} ${one.id ?? ""}: ${number(one.qty)} at ${price(one.price)}${fate}`),
      one.left_at > 0 && svg("path", { d: `M${cx} ${cy}H${x(one.left_at)}m0 -5v10`, class: "stood" }),
      one.kind === "response" ? svg("circle", { cx, cy, r }) : svg("rect", taken[index]),
      place && label(place.x + width / 2, place.y + LETTER.height / 2, text, "middle"),
    );
  });
}

function overlap(one, other) {
  const meet = (at, size) => one[at] < other[at] + other[size] && other[at] < one[at] + one[size];
  return meet("x", "width") && meet("y", "height");
}

function shares({ fills = [] }, { y, step, width, right }) {
  const totals = new Map();
  for (const fill of fills) totals.set(fill.price, (totals.get(fill.price) ?? 0) + fill.qty);
  const left = right + MARGIN.gap;
  const scale = (width - left) / Math.max(...totals.values());
  const thickness = Math.max(2, Math.min(30, step - 5));
  const reached = new Map();
  return fills.map((fill) => {
    const [x, length] = [reached.get(fill.price) ?? left, fill.qty * scale];
    reached.set(fill.price, x + length);
    const named = `${fill.firm} ${number(fill.qty)}`;
    const text = [named, number(fill.qty)].find((one) => one.length * LETTER.width + 10 < length);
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
