"use strict";
// Text is only ever set through textContent, so a name cannot become markup.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const slider = byId("alpha");
const paths = data.edges.map((_, number) => byId(`map-edge-${number}`).querySelector("path"));
const withUnit = (text) => `${text} ${data.unit}`.trim();
const rounded = (value) => String(Number(value.toPrecision(3)));
let policy = null;

function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  element.className = className;
  return element;
}

function drawMap(course) {
  const chosen = new Set(course.flatMap((node) => node.edges));
  paths.forEach((path, number) => {
    const [width, chance] = policy.driven[number] ?? [0, "0%"];
    path.style.strokeWidth = chosen.has(number) ? Math.max(width, 5) : width;
    path.style.stroke = chosen.has(number) ? "var(--red)" : "var(--blue)";
    path.style.opacity = course.length && !chosen.has(number) ? 0.25 : 1;
    path.firstChild.textContent = `${data.edges[number]}: driven with chance ${chance}`;
  });
  const last = course.at(-1);
  byId("drive").textContent = last
    ? `In red: the chosen drive. It costs ${withUnit(last.cost)} ${last.ends ? "in all" : "so far"}, ` +
      `and its chance is ${last.reach}.`
    : "The wider an edge, the likelier it is to be driven.";
}

function addNode(list, node, before, openDepth) {
  const course = [...before, node];
  const item = add(list, "li");
  const fold = add(item, "button", "", "fold");
  const when = node.outcome ? `if ${node.outcome}, ${node.chance}` : before.length ? "then" : "first";
  const outcome = add(item, "button", when, "outcome");
  add(item, "span", node.words);
  if (node.ends) add(item, "small", ` (${withUnit(node.cost)} in all)`);
  else if (!node.children.length) add(item, "small", " (the rest is in the policy file)");
  if (node.informs) add(item, "small", "only for what it tells", "informs");

  let children = null; // Made when first opened, so that a large tree costs nothing.
  function setOpen(open) {
    if (!node.children.length) return;
    if (open && !children) {
      children = add(item, "ul");
      for (const child of node.children) addNode(children, policy.nodes[child], course, openDepth - (node.children.length > 1));
    }
    if (children) children.hidden = !open;
    fold.textContent = open ? "▾" : "▸";
    fold.setAttribute("aria-expanded", open);
    fold.setAttribute("aria-label", open ? "Fold" : "Unfold");
  }
  fold.disabled = !node.children.length;
  fold.onclick = () => setOpen(!children || children.hidden);
  outcome.onclick = () => {
    const again = outcome.getAttribute("aria-pressed") === "true";
    for (const other of byId("tree").querySelectorAll(".outcome")) other.setAttribute("aria-pressed", false);
    outcome.setAttribute("aria-pressed", !again);
    setOpen(true);
    drawMap(again ? [] : course);
  };
  setOpen(openDepth > 0);
}

function showFigures(alpha, [cvar, valueAtRisk]) {
  byId("share").textContent = alpha ? `${rounded(100 * alpha)}% (α = ${rounded(alpha)})` : "one";
  const bound = policy.bound && alpha <= policy.alpha ? `; the optimum is at least ${policy.bound}` : "";
  const rows = [
    ...policy.aims,
    ["CVaR, the mean of those", withUnit(cvar)],
    ["VaR, where they begin", withUnit(valueAtRisk)],
    ["Mean", withUnit(policy.mean)],
    ["Best to worst", withUnit(`${policy.best} to ${policy.worst}`)],
    ["Gives up", policy.givesUp],
    ["Size", policy.size],
    ["Optimal", policy.proven && policy.low <= alpha && alpha <= policy.high ? "proven" : `not proven${bound}`],
  ];
  byId("figures").replaceChildren();
  for (const [name, value] of rows.filter((row) => row[1])) {
    const pair = add(byId("figures"), "div");
    add(pair, "dt", name);
    add(pair, "dd", value);
  }
}

function showPolicy(index) {
  if (policy === data.policies[index]) return;
  policy = data.policies[index];
  [...byId("policies").children].forEach((button, i) => button.setAttribute("aria-pressed", i === index));
  [...byId("distributions").children].forEach((chart, i) => (chart.hidden = i !== index));
  byId("words").textContent = policy.words;
  byId("informing").hidden = !policy.informing.length;
  byId("informing").textContent =
    `Some looks, marked in the tree, are made only for what they tell about other edges: ${policy.informing.join(", ")}.`;
  byId("tree").replaceChildren();
  addNode(byId("tree"), policy.nodes[0], [], policy.nodes.length <= 15 ? 15 : 3);
  drawMap([]);
}

function choose(index) {
  showPolicy(index);
  slider.value = policy.alpha * slider.max;
  showFigures(policy.alpha, policy.own);
}

for (const path of paths) path.append(document.createElementNS(path.namespaceURI, "title"));
data.policies.forEach((each, index) => {
  const range = each.low < each.high ? `${rounded(each.low)} to ${rounded(each.high)}` : `= ${rounded(each.low)}`;
  const best = each.aim ? `least ${each.aim}` : `α ${range}`;
  add(byId("policies"), "button", `Policy ${index + 1}: ${best}`).onclick = () => choose(index);
});
slider.oninput = () => {
  const alpha = slider.value / slider.max;
  const away = data.policies.map((each) => (each.aim ? 2 : Math.max(each.low - alpha, alpha - each.high, 0)));
  showPolicy(away.indexOf(Math.min(...away)));
  showFigures(alpha, policy.risk[slider.value]);
};
choose(data.first);
