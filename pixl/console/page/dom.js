// Building elements, and writing values. Text only ever enters the page as text nodes.

export const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

export function html(tag, classes = "", ...children) {
  return fill(document.createElement(tag), classes ? { class: classes } : {}, children);
}

export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

const painted = new WeakMap();

// Leaves `node` alone while `data` stays the same, so a selection or a tooltip survives.
export function paint(node, data, build) {
  const key = JSON.stringify(data);
  if (painted.get(node) === key) return;
  painted.set(node, key);
  node.replaceChildren(...[build()].flat().filter(Boolean));
}

// A picture's size, in units that grow with the page's type, so that it reads on a wall too.
export function measure(picture) {
  const unit = parseFloat(getComputedStyle(document.documentElement).fontSize) / 14;
  const box = picture.getBoundingClientRect();
  const [width, height] = [Math.max(200, box.width / unit), Math.max(80, box.height / unit)];
  picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
  return { width, height };
}

export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const DOLLAR = 10000;
export const PENNY = 100;

export function number(value, decimals = 0, most = decimals) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: most };
  return value.toLocaleString("en-US", digits);
}

export const price = (value) => number(value / DOLLAR, 2, 4);
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export function dollars(value) {
  const short = { notation: "compact", maximumSignificantDigits: 4 };
  const whole = value / DOLLAR;
  return `$${whole < 1e7 ? number(whole) : whole.toLocaleString("en-US", short)}`;
}

const eastern = new Intl.DateTimeFormat("en-GB", {
  timeZone: "America/New_York",
  timeStyle: "medium",
});
export const time = (ms) => eastern.format(ms);

export function market({ bid, ask }) {
  return [bid, ask].map((side) => (side === null ? "none" : price(side))).join("\u00a0\u2060–\u2060\u00a0");
}

// "XYZ271217C00050000" is "XYZ 17Dec27 50C". A strategy names each root and expiry only once.
export function instrument(symbol) {
  const months = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
  const osi = /([A-Z0-9]+?)(\d\d)(\d\d)(\d\d)([CP])(\d{8})\b/g;
  let last = "";
  return symbol.replace(osi, (_, root, year, month, day, right, strike) => {
    const expiry = `${root} ${day}${months[month - 1]}${year} `;
    const prefix = expiry === last ? "" : expiry;
    last = expiry;
    return `${prefix}${strike / 1000}${right}`;
  });
}
