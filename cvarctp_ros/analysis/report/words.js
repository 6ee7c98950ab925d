// The data, figures of a distribution, and how they are written. Users' text is only ever set
// through textContent, or escaped for the plotting library, so a name cannot become markup.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const sum = (values) => values.reduce((a, b) => a + b, 0);

// Okabe and Ito's colours, which the colour-blind can tell apart.
const [BLUE, ORANGE, GREEN, RED, PURPLE, SKY] = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"];
const [INK, GREY] = ["#1c2530", "#8a8f98"];

function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  if (className) element.className = className;
  return element;
}

// Each cell is its text, or that and a class.
function addRow(table, tag, cells) {
  const row = add(table, "tr");
  for (const cell of cells) add(row, tag, ...[cell].flat());
  return row;
}

const short = (name, most = 24) => (name.length <= most ? name : `${name.slice(0, most - 1)}…`);
const plotted = (text) => text.replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const brief = (value, digits = 3) => String(Number(value.toPrecision(digits)));
const withUnit = (text) => `${text} ${data.unit}`.trim();
const costAxis = (what) => plotted(data.unit ? `${what} (${short(data.unit)})` : what);

function figure(value) {
  if (Math.abs(value) < 1e-9) return "0.00";
  if (Math.abs(value) < 0.1) return brief(value);
  return value.toLocaleString("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
}

// Never 0% or 100% for what is not certain.
function percent(chance, digits = 2) {
  if (chance >= 1 - 1e-9) return "100%";
  if (chance > 0 && chance < 1e-5) return "under 0.001%";
  const text = brief(100 * chance, digits);
  return text === "100" ? "over 99%" : `${text}%`;
}

const worstShare = (alpha) => (alpha ? `worst ${brief(100 * alpha)}%` : "worst case");
const mean = ({ costs, chances }) => sum(costs.map((cost, i) => cost * chances[i])) / sum(chances);
const lateness = ({ costs, chances }, deadline) => sum(chances.filter((_, i) => costs[i] > deadline * (1 + 1e-12)));

// How much of each cost's chance lies in the worst share.
function tail({ chances }, alpha) {
  const parts = [];
  for (let i = chances.length - 1, left = alpha; i >= 0; left -= parts[i--]) parts[i] = Math.min(chances[i], left);
  return parts;
}

const cvar = (total, alpha) => (alpha ? mean({ costs: total.costs, chances: tail(total, alpha) }) : total.worst);
