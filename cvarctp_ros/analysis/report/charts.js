// The charts. Each is drawn again whenever what it shows has changed.
const charts = (() => {
  const SERIES = [BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK];
  const BINS = 60, MOST_BARS = 10;

  function draw(id, traces, layout) {
    const axis = (own) => ({ fixedrange: true, automargin: true, zeroline: false, gridcolor: "#edf0f3", ...own });
    Plotly.react(byId(id), traces, {
      width: byId(id).clientWidth, height: 310, margin: { l: 10, r: 12, t: 8, b: 10 }, dragmode: false,
      font: { family: "system-ui, sans-serif", color: INK }, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false, traceorder: "normal" },
      ...layout, xaxis: axis(layout.xaxis), yaxis: axis(layout.yaxis),
    }, { displayModeBar: false });
  }

  // One span for all policies, which leaves out only the rarest of many costs.
  const top = (total) => (total.costs.length > 20 ? total.costs[tail(total, 1e-3).findIndex((part) => part > 0)] : total.worst);
  const span = [Math.min(...data.policies.map((p) => p.best)), Math.max(...data.policies.map((p) => Math.max(top(p), cvar(p, p.alpha || 0.01))))];

  function costs(policy, alpha, deadline) {
    const across = span[1] - span[0] || span[1] || 1, inTail = tail(policy, alpha % 1), isBinned = policy.costs.length > BINS;
    const bars = new Map();
    policy.costs.forEach((cost, i) => {
      const near = Math.min(cost, span[1]);
      const x = isBinned ? span[0] + (Math.round(((near - span[0]) / across) * BINS) * across) / BINS : near;
      const [rest, worst] = bars.get(x) ?? [0, 0], own = alpha ? inTail[i] : (i === policy.costs.length - 1) * policy.chances[i];
      bars.set(x, [rest + 100 * (policy.chances[i] - own), worst + 100 * own]);
    });
    const highest = 1.08 * Math.max(...[...bars.values()].map(sum));
    const bar = (name, part, color) => ({ type: "bar", name, x: [...bars.keys()], y: [...bars.values()].map((each) => each[part]),
      width: across / (isBinned ? BINS : 70), marker: { color }, hovertemplate: "%{x:.2f}: %{y:.2f}%<extra></extra>" });
    const mark = (name, x, color, dash) => ({ name: `${name} ${figure(x)}`, x: [x, x], y: [0, highest], mode: "lines", line: { color, dash, width: 2 }, hoverinfo: "skip" });
    const marks = [mark("average", mean(policy), GREEN, "dash")];
    if (alpha < 1) marks.push(mark(alpha ? `average of the ${worstShare(alpha)}` : "worst", cvar(policy, alpha), RED, "dot"));
    if (deadline !== null) marks.push(mark("deadline", deadline, INK, "solid"));
    draw("costs", [{ ...bar("the rest", 0, SKY), showlegend: false }, { ...bar(worstShare(alpha), 1, RED), showlegend: alpha < 1 }, ...marks], {
      barmode: "stack", showlegend: true, xaxis: { title: { text: costAxis("total cost") }, range: [span[0] - 0.04 * across, span[1] + 0.04 * across] },
      yaxis: { title: { text: "probability (%)" }, range: [0, highest] } });
    const beyond = lateness(policy, span[1]);
    byId("costs-note").textContent = [
      beyond ? `The last bar holds the ${percent(beyond)} of drives that cost more, up to ${withUnit(figure(policy.worst))}.` : "",
      policy.asDriven ? "These are the costs of the stored tree alone; planning on the way does better." : "",
    ].join(" ").trim();
  }

  function levels(chosen, alpha) {
    const x = Array.from({ length: 100 }, (_, i) => i + 1);
    const traces = data.policies.map((policy, i) => ({ name: `policy ${policy.number}`, x, y: x.map((share) => cvar(policy, share / 100)), mode: "lines", showlegend: i < 8 || policy === chosen,
      line: { color: SERIES[i % SERIES.length], width: policy === chosen ? 4 : 1.5, dash: i < SERIES.length ? "solid" : "dash" }, hovertemplate: "worst %{x}%: %{y:.2f}" }));
    const least = x.map((_, i) => Math.min(...traces.map((trace) => trace.y[i])));
    const [low, high] = [least.at(-1), Math.max(least[0], traces[data.policies.indexOf(chosen)].y[Math.max(0, Math.round(100 * alpha) - 1)])];
    const spread = high - low || 0.1 * high || 1;
    draw("levels", traces, { showlegend: true, xaxis: { title: { text: "the worst share of drives" }, ticksuffix: "%", range: [0, 100] },
      yaxis: { title: { text: costAxis("their average cost") }, range: [low - 0.1 * spread, high + 0.6 * spread] },
      shapes: [{ type: "line", yref: "paper", x0: 100 * alpha, x1: 100 * alpha, y0: 0, y1: 1, line: { color: GREY, dash: "dot" } }] });
  }

  // Of many unknowns, those that were just seen and those that come next.
  function belief(view) {
    const all = [...data.map.unknowns.keys()], first = data.opening.belief;
    const moved = (u) => Math.abs((view.belief[u] ?? 0) - (first[u] ?? 0));
    const shown = all.length <= MOST_BARS ? all : [...new Set([...view.lastSeen, ...view.looks, ...all.sort((a, b) => moved(b) - moved(a))])].slice(0, MOST_BARS);
    byId("belief").hidden = byId("belief").previousElementSibling.hidden = !shown.length;
    if (!shown.length) return;
    const now = shown.map((u) => (view.seen[u] ? 100 * view.seen[u][1] : view.belief[u])), y = shown.map((_, row) => row);
    draw("belief", [
      { type: "bar", orientation: "h", name: "now", x: now, y, meta: shown.map((u) => data.map.unknowns[u].name), showlegend: false, hoverinfo: "skip",
        marker: { color: shown.map((u) => (view.seen[u] ? RED : ORANGE)) } },
      { name: "at the start", x: shown.map((u) => first[u]), y, mode: "markers", hoverinfo: "skip", marker: { symbol: "line-ns-open", size: 12, color: INK, line: { width: 2 } } },
    ], { height: 64 + 21 * shown.length, showlegend: true, margin: { l: 10, r: 64, t: 8, b: 10 }, xaxis: { range: [0, 100], ticksuffix: "%", dtick: 50 },
      yaxis: { tickvals: y, ticktext: shown.map((u) => plotted(short(data.map.unknowns[u].name, 14))), range: [shown.length - 0.5, -0.5], ticks: "outside", tickcolor: "white", showgrid: false },
      annotations: shown.map((u, row) => ({ xref: "paper", x: 1, xanchor: "left", y: row, showarrow: false, text: plotted(view.seen[u] ? short(view.seen[u][0], 8) : `${now[row]}%`) })) });
  }

  const doubtful = [...data.map.unknowns.keys()].filter((u) => u in data.opening.belief);
  const shared = Object.keys(data.map.unknowns[doubtful[0]]?.features ?? {}).filter((name) => doubtful.every((u) => name in data.map.unknowns[u].features));

  function features() {
    shared.slice(0, 3).forEach((name, i) => {
      if (!byId(`feature-${i}`)) add(byId("features"), "div").id = `feature-${i}`;
      const unit = data.featureUnits[name];
      draw(`feature-${i}`, [{ x: doubtful.map((u) => data.map.unknowns[u].features[name]), y: doubtful.map((u) => data.opening.belief[u]), mode: "markers",
        marker: { color: BLUE, size: 8 }, hoverinfo: "text", hovertext: doubtful.map((u) => plotted(short(data.map.unknowns[u].name))) }],
      { xaxis: { title: { text: plotted(short(name, 40) + (unit ? ` (${short(unit)})` : "")) } }, yaxis: { title: { text: "probability of a high cost (%)" }, range: [0, 100] } });
    });
  }

  function search() {
    const x = data.progress.map(([seconds]) => Math.max(seconds, 1e-6));
    const line = (name, column, color) => ({ name, x, y: data.progress.map((row) => row[column] || null), mode: "lines+markers", line: { shape: "hv", color } });
    draw("search", [line("best policy so far", 2, RED), line("proven lower bound", 1, BLUE)],
      { xaxis: { title: { text: "search time (s)" }, type: x.at(-1) > 200 * x[0] ? "log" : "linear" }, yaxis: { title: { text: plotted(data.policies[data.first].aim) } } });
  }

  byId("features-part").hidden = !shared.length;
  byId("search-part").hidden = !data.progress.length;
  function details() {
    if (byId("features-part").open) features();
    if (byId("search-part").open) search();
  }
  byId("features-part").ontoggle = byId("search-part").ontoggle = details;
  return { costs, levels, belief, details };
})();
