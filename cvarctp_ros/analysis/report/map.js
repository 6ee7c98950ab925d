// The map: the network, a policy's flow over it, and the drive that is being played.
const routeMap = (() => {
  const { bounds, edges, vertices, unknowns, relief, toScale, isWhole } = data.map;
  const element = byId("map");
  const DOUBTS = [
    { below: 20, colour: "#e0b400", words: "high cost under 20%" },
    { below: 50, colour: "#e07b00", words: "20% to 50%" },
    { below: Infinity, colour: "#a32c00", words: "over 50%" },
  ];
  const MARKS = { "start": ["circle", 12, "●"], "goal": ["star", 17, "★"], "start and goal": ["star", 17, "★"],
    "target": ["diamond", 12, "◆"], "vantage point": ["triangle-up", 12, "▲"] };
  const FLOWS = [0.005, 0.03, 0.12, 0.3, 0.55, 0.85];
  const MOST_LABELS = 70;
  const isDense = edges.length > 150;
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = "12px system-ui, sans-serif";
  let labels = [];
  let fitted = 0;

  function lines(name, chosen, color, width, dash = "solid") {
    const points = chosen.flatMap((edge) => [...edge.line, [null, null]]);
    return { name, meta: chosen.map((edge) => edge.name), x: points.map((p) => p[0]), y: points.map((p) => p[1]),
      mode: "lines", line: { color, width, dash }, hoverinfo: "skip" };
  }

  function points(name, places, marker, texts) {
    return { name, x: places.map((p) => p[0]), y: places.map((p) => p[1]), mode: "markers", marker,
      hovertext: texts?.map(plotted), hoverinfo: texts ? "text" : "skip" };
  }

  // An edge is "good" or "bad" once that is known, and else has its chance of bad news in percent.
  function condition(edge, number, view) {
    if (view.closed.has(number) || edge.unknowns.some((u) => view.seen[u]?.[1])) return "bad";
    const unseen = edge.unknowns.filter((u) => !view.seen[u]);
    if (!unseen.length) return edge.unknowns.length ? "good" : "sure";
    return 100 * (1 - unseen.reduce((all, u) => all * (1 - view.belief[u] / 100), 1));
  }

  function describe(edge, state, driven) {
    const costs = edge.costs.map((cost) => (cost === null ? "blocked" : figure(cost))).join(" or ");
    const news = typeof state === "number" ? `; high cost ${Math.round(state)}%` : state === "sure" ? "" : `; seen to be ${state}`;
    return `${short(edge.name)}${edge.oneWay ? ", one way" : ""}: ${costs}${news}${driven ? `; driven ${percent(driven)}` : ""}`;
  }

  function traces(view) {
    const states = edges.map((edge, number) => condition(edge, number, view));
    const where = (test) => edges.filter((_, number) => test(states[number], number));
    const doubt = (state) => typeof state === "number" && DOUBTS.find((each) => state < each.below);
    const flow = (number) => FLOWS.findLastIndex((least) => view.driven[number] >= least);
    const thin = isDense ? 0.65 : 1;
    const marked = vertices.filter((vertex) => vertex.role);
    const plain = vertices.length <= 2000 ? vertices.filter((vertex) => !vertex.role) : [];
    const described = edges.map((edge, n) => [edge, n]).filter(([edge, n]) => edges.length <= 4000 || edge.unknowns.length || view.driven[n]);
    return [
      lines("hazard", edges.filter((edge) => edge.unknowns.some((u) => unknowns[u].isHazard)), "rgba(204,121,167,0.35)", 15 * thin),
      ...FLOWS.map((least, i) => lines("driven", where((_, n) => flow(n) === i), view.path.length ? "rgba(86,180,233,0.4)" : "rgba(0,114,178,0.6)", (3 + 9 * least) * (isDense ? 0.8 : 1))),
      lines("path", view.path.map((number) => edges[number]), INK, 6),
      lines("sure", where((state) => state === "sure"), relief ? "#4a515a" : GREY, 1.3 * thin),
      lines("casing", where((state, n) => doubt(state) && (relief || (flow(n) >= 0 && !isDense))), "white", 3.2 * thin),
      ...DOUBTS.map((each) => lines("uncertain", where((state) => doubt(state) === each), each.colour, 2.2 * thin, isDense ? "3px,2px" : "5px,3px")),
      lines("good", where((state) => state === "good"), "#00c08b", 3),
      lines("bad", where((state) => state === "bad"), RED, 2.5),
      points("crosses", where((state) => state === "bad").map((edge) => edge.middle), { symbol: "x", size: 11, color: RED, line: { color: "white", width: 1 } }),
      points("edges", described.map(([edge]) => edge.middle), { size: 10, opacity: 0 }, described.map(([edge, n]) => describe(edge, states[n], view.driven[n]))),
      points("vertices", plain.map((vertex) => vertex.at), { size: isDense ? 2.5 : 6, color: INK }, plain.map((vertex) => short(vertex.name, 60))),
      points("roles", marked.map((vertex) => vertex.at), { symbol: marked.map((v) => MARKS[v.role][0]), size: marked.map((v) => MARKS[v.role][1]), color: INK, opacity: 1, line: { color: "white", width: 1 } }, marked.map((v) => `${short(v.name, 60)}: ${v.role}`)),
      points("rover", [vertices[view.at].at], { symbol: "circle-open", size: 24, color: BLUE, line: { width: 4 } }),
    ];
  }

  // The most telling first, since a label that finds no free corner is left out.
  function wantedLabels(view) {
    const ofUnknown = (u) => ({ name: unknowns[u].name, at: edges[unknowns[u].edge].middle, colour: unknowns[u].isHazard ? "#8e3a6b" : "#8a5a00" });
    const ofVertex = (v) => ({ ...vertices[v], colour: INK, room: vertices[v].role || v === view.at ? 9 : 3 });
    const first = new Set([...vertices.keys()].filter((v) => vertices[v].role).concat(view.at));
    const looks = new Set([...view.looks, ...[...unknowns.keys()].filter((u) => unknowns[u].isHazard)]);
    const rest = [...[...vertices.keys()].filter((v) => !first.has(v)).map(ofVertex), ...[...unknowns.keys()].filter((u) => !looks.has(u)).map(ofUnknown)];
    return [...[...first].map(ofVertex), ...[...looks].map(ofUnknown), ...rest.map((label) => ({ ...label, isMinor: true }))];
  }

  function placeLabels() {
    const { xaxis, yaxis } = element._fullLayout;
    const [width, height] = [xaxis._length, yaxis._length];
    const inView = labels.map((label) => ({ ...label, x: xaxis.l2p(label.at[0]), y: yaxis.l2p(label.at[1]) }))
      .filter(({ x, y }) => x > 0 && x < width && y > 0 && y < height);
    const isRoomy = inView.length * 2000 < width * height, most = Math.min(MOST_LABELS, (width * height) / 5000);
    const taken = inView.filter((label) => label.room > 3).map(({ x, y }) => [x - 8, y - 8, x + 8, y + 8]);
    const shapes = [], annotations = [];
    if (toScale) {
      const across = xaxis.range[1] - xaxis.range[0], power = 10 ** Math.floor(Math.log10(across / 5));
      const metres = power * [5, 2, 1].find((step) => step * power <= across / 5);
      const paper = { xref: "paper", yref: "paper" };
      shapes.push({ ...paper, type: "line", x0: 0.02, x1: 0.02 + metres / across, y0: 10 / height, y1: 10 / height, line: { color: INK, width: 3 } });
      annotations.push({ ...paper, x: 0.02, y: 12 / height, xanchor: "left", yanchor: "bottom", showarrow: false, text: metres >= 1000 ? `${brief(metres / 1000)} km` : `${brief(metres)} m` });
      taken.push([0, height - 34, 0.22 * width, height]);
    }
    for (const { name, at, colour, x, y, room = 2, isMinor } of inView) {
      if ((room <= 3 && annotations.length >= most) || (isMinor && !isRoomy)) break;
      const text = short(name), wide = ruler.measureText(text).width + 6;
      for (const [right, up] of [[1, 1], [1, -1], [-1, 1], [-1, -1]]) {
        const [dx, dy] = [right * (room + wide / 2), up * (room / 2 + 10)];
        const box = [x + dx - wide / 2, y - dy - 9, x + dx + wide / 2, y - dy + 9];
        const clashes = (other) => box[0] < other[2] && other[0] < box[2] && box[1] < other[3] && other[1] < box[3];
        if (box[0] < 0 || box[1] < 0 || box[2] > width || box[3] > height || taken.some(clashes)) continue;
        taken.push(box);
        annotations.push({ x: at[0], y: at[1], xshift: dx, yshift: dy, text: plotted(text), showarrow: false, borderpad: 0, font: { size: 12, color: colour }, bgcolor: "rgba(255,255,255,0.7)" });
        break;
      }
    }
    return Plotly.relayout(element, { annotations, shapes });
  }

  function frame([west, south, east, north]) {
    return Plotly.relayout(element, { "xaxis.range": [west, east], "yaxis.range": [south, north] });
  }

  function zoom(factor) {
    const [x, y] = [element._fullLayout.xaxis.range, element._fullLayout.yaxis.range];
    const [dx, dy] = [((x[1] - x[0]) * (1 - 1 / factor)) / 2, ((y[1] - y[0]) * (1 - 1 / factor)) / 2];
    frame([x[0] + dx, y[0] + dy, x[1] - dx, y[1] - dy]);
  }

  // A zoomed map follows the rover.
  function keepInView([x, y]) {
    const [[west, east], [south, north]] = [element._fullLayout.xaxis.range, element._fullLayout.yaxis.range];
    if (x > west && x < east && y > south && y < north) return placeLabels();
    return frame([x - (east - west) / 2, y - (north - south) / 2, x + (east - west) / 2, y + (north - south) / 2]);
  }

  function layout() {
    const [west, south, east, north] = bounds, width = (fitted = element.clientWidth);
    const height = Math.max(width < 600 ? 300 : 480, Math.min(0.72 * innerHeight, (width * (north - south)) / (east - west)));
    const images = relief ? [{ source: relief, xref: "x", yref: "y", x: west, y: north, sizex: east - west, sizey: north - south, sizing: "stretch", layer: "below" }] : [];
    return { width, height, images, margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false, dragmode: "pan", hovermode: "closest",
      font: { family: "system-ui, sans-serif", color: INK }, hoverlabel: { bgcolor: "white" },
      xaxis: { visible: false, range: [west, east] }, yaxis: { visible: false, range: [south, north], scaleanchor: "x" } };
  }

  function addLegend() {
    const entry = (words, sign = "", style = "") => {
      const item = add(byId("legend"), "li");
      add(item, "i", sign).style.borderTop = style;
      item.append(words);
    };
    entry("the policy: wider is likelier", "", "7px solid rgba(0,114,178,0.6)");
    entry(isWhole ? "deterministic" : "deterministic, if it is ever driven", "", `2px solid ${GREY}`);
    if (unknowns.length) {
      for (const each of DOUBTS) entry(each.words, "", `2px dashed ${each.colour}`);
      entry("seen: low cost", "", "3px solid #00c08b");
      entry("seen: high cost", "✕");
    }
    if (unknowns.some((unknown) => unknown.isHazard)) entry("hazard", "", "10px solid rgba(204,121,167,0.35)");
    for (const role of new Set(vertices.map((vertex) => vertex.role).filter(Boolean))) entry(role, MARKS[role][2]);
    entry("the rover", "◯");
    if (!toScale) add(byId("legend"), "li", "A schematic: some vertices have no position.");
  }

  addLegend();
  byId("zoom-in").onclick = () => zoom(1.6);
  byId("zoom-out").onclick = () => zoom(1 / 1.6);
  byId("zoom-all").onclick = () => frame(bounds);

  return {
    async show(view) {
      const isNew = !fitted, settings = { displayModeBar: false, scrollZoom: true, doubleClick: false, showTips: false };
      labels = wantedLabels(view);
      await Plotly.react(element, traces(view), fitted === element.clientWidth ? element.layout : layout(), settings);
      if (isNew) element.on("plotly_relayout", (change) => "annotations" in change || placeLabels());
      await keepInView(vertices[view.at].at);
    },
  };
})();
