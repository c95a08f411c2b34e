// Price improvement: a bar for each of the latest auctions.

import { PENNY, byId, dollars, measure, number, paint, svg } from "./dom.js";

const MARGIN = { top: 8, bottom: 20, left: 40 };
const FEWEST_SLOTS = 30;

export function showChart(finished, chosen) {
  const chart = byId("chart");
  const { width, height } = measure(chart);
  const auctions = finished.toReversed();
  const key = [auctions.map((one) => one.auction), chosen, width, height];
  paint(chart, key, () => draw(auctions, chosen, width, height));
}

// A round number of cents, such that four of it reach `most`.
function tickFor(most) {
  const power = 10 ** Math.floor(Math.log10(most / 4));
  return power * [1, 2, 5, 10].find((multiple) => 4 * multiple * power >= most);
}

function draw(auctions, chosen, width, height) {
  const cents = (auction) => auction.end.improvement_each / PENNY;
  const most = Math.max(2, ...auctions.map(cents));
  const tick = tickFor(most);
  const ticks = Array.from({ length: Math.ceil(most / tick) + 1 }, (_, index) => index * tick);
  const floor = height - MARGIN.bottom;
  const y = (value) => floor - (value / ticks.at(-1)) * (floor - MARGIN.top);
  const slot = (width - MARGIN.left) / Math.max(FEWEST_SLOTS, auctions.length);
  const digits = String(auctions.at(-1)?.auction ?? 0).length;
  const labelEvery = Math.ceil((digits * 8 + 12) / slot);
  const grid = ticks.flatMap((value) => [
    svg("line", { x1: MARGIN.left, x2: width, y1: y(value), y2: y(value), class: "grid" }),
    svg("text", { x: MARGIN.left - 8, y: y(value), class: "end" }, `${number(value, 0, 1)}¢`),
  ]);
  const bars = auctions.map((one, index) => {
    const [x, top] = [MARGIN.left + index * slot, Math.min(y(cents(one)), floor - 2)];
    const tip = `Auction ${one.auction}: ${number(cents(one), 2)}¢, ${dollars(one.end.improvement)} in all`;
    return svg(
      "g",
      { class: `bar${one.auction === chosen ? " chosen" : ""}`, "data-auction": one.auction },
      svg("title", {}, tip),
      svg("rect", { x: x + slot * 0.15, y: top, width: slot * 0.7, height: floor - top, rx: 2 }),
      one.auction % labelEvery === 0 &&
        svg("text", { x: x + slot / 2, y: floor + 12, class: "middle" }, String(one.auction)),
    );
  });
  return [...grid, ...bars];
}
