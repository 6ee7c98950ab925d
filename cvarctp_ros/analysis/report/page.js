// The choice of a policy: the recommendation, the table, and the controls that change them.
(() => {
  const { policies } = data;
  const neutral = policies.find((each) => each.spans[0][1] === 1 && each.isTailMean);
  const opening = policies[data.first]; // Each row's `risk` is by this policy's objective.
  const fileName = () => `policy-${policy.id}.json`;
  let policy = policies[data.first], alpha = policy.alpha, deadline = data.deadline;

  function priceOfCaution() {
    if (policy.asDriven) {
      const { cvar: driven, margin } = policy.asDriven, where = policy.alpha < 1 ? ` in the ${worstShare(policy.alpha)} of drives` : "";
      return `Planning on the way, it should average about ${withUnit(`${figure(driven)} ± ${figure(margin)}`)}${where}, an estimate; no policy can get below ${figure(policy.bound)}.`;
    }
    const extra = mean(policy) - mean(neutral), rival = `the risk-neutral policy ${neutral.number}`;
    if (Math.abs(extra) <= 1e-9 * mean(policy)) return `It is also the best${neutral.spans[0][2] ? "" : " that was found"} on average, at ${withUnit(figure(mean(policy)))}, so caution costs nothing here.`;
    const costs = `${withUnit(figure(Math.abs(extra)))} ${extra > 0 ? "more" : "less"}`;
    const less = (gain, what) => `${gain < 0 ? "loses" : "saves"} ${withUnit(figure(Math.abs(gain)))} ${what}`;
    let gain = less(neutral.risk - policy.risk, `in the ${policy.aim}`);
    if (policy.isTailMean) gain = less(cvar(neutral, alpha) - cvar(policy, alpha), `in the ${worstShare(alpha)}${alpha ? " of drives" : ""}`);
    if (policy.isProbability) gain = `costs over ${withUnit(brief(policy.deadline, 6))} in ${percent(policy.value, 3)} of drives, against ${percent(neutral.risk, 3)}`;
    return `Against ${rival} it costs ${costs} on average, and ${gain}.`;
  }

  function recommend() {
    const route = !policy.route ? "" : policy.scenes[0].ends ? `: ${policy.route}` : `, and is likeliest to drive ${policy.route}`;
    byId("recommendation").replaceChildren();
    add(byId("recommendation"), "strong", `Uplink policy ${policy.number}`);
    byId("recommendation").append(`, which ${policy.beginning}${route}${policy.givesUp && policy.route ? `; it gives up in ${percent(policy.givesUp, 3)} of drives` : ""}. ${priceOfCaution()}`);
    byId("download").textContent = `Download policy ${policy.number}`;
    byId("planned").textContent = policy.isTailMean && policy.alpha !== alpha ? `The file says α = ${brief(policy.alpha)}, which gives the same steps.` : "";
    byId("command").textContent = `cvarctp ground start ${fileName()}`;
  }

  function bestFor(each) {
    if (!each.isTailMean) return each.setting;
    const span = ([low, high]) => (low < high ? `${brief(100 * low)}% to ${brief(100 * high)}%` : `${brief(100 * low)}%`);
    return `worst ${each.spans.map(span).join(", and ")}`;
  }

  function compare() {
    const table = byId("comparison"), rows = [...policies, ...data.rivals];
    const cost = (name, value, className = "") => ({ name, value, className, text: figure });
    const share = (name, value) => ({ name, value, className: "", text: (chance) => percent(chance, 3) });
    const columns = [
      cost("Average", mean),
      alpha > 0 && alpha < 1 && cost(`Average of the ${worstShare(alpha)}`, (each) => cvar(each, alpha)),
      !opening.isTailMean && !opening.isProbability && cost(opening.aim[0].toUpperCase() + opening.aim.slice(1), (each) => each.risk),
      cost("Best", (each) => each.best, "optional"),
      cost("Worst", (each) => each.worst),
      deadline !== null && share("Late", (each) => lateness(each, deadline)),
      rows.some((each) => each.givesUp) && share("Does not arrive", (each) => each.givesUp ?? 0),
    ].filter(Boolean);
    const values = columns.map((column) => rows.map(column.value));
    const areComparable = !rows.some((each) => each.drives || each.asDriven);
    const least = values.map((column) => Math.min(...column.filter((_, i) => !rows[i].strands)));
    table.replaceChildren();
    addRow(table, "th", [data.unit ? `Costs in ${short(data.unit)}` : "Costs", ["Best for", "words optional"], ...columns.map((c) => [c.name, c.className]), ["Proven best", "optional"]]);
    rows.forEach((each, i) => {
      const isPolicy = i < policies.length;
      const cells = columns.map((c, k) => [c.text(values[k][i]), `${c.className} ${values[k][i] <= least[k] * (1 + 1e-9) && !each.strands && areComparable ? "least" : ""}`.trim()]);
      const row = addRow(table, "td", [isPolicy ? "" : each.name, [isPolicy ? bestFor(each) : "", "words optional"], ...cells, [isPolicy ? (each.spans.every((span) => span[2]) ? "yes" : "no") : "", "optional"]]);
      if (!isPolicy) return;
      const button = add(row.firstChild, "button", `Policy ${each.number}`);
      button.setAttribute("aria-pressed", each === policy);
      button.onclick = () => choose(each, each.isTailMean ? each.alpha : alpha);
      row.className = each === policy ? "chosen" : "";
      if (!each.asDriven) return;
      const isOwn = (c) => c === columns[+(alpha < 1)] && alpha === each.alpha;
      const driven = `${figure(each.asDriven.cvar)} ± ${figure(each.asDriven.margin)}`;
      addRow(table, "td", ["… planning on the way", [worstShare(each.alpha), "words optional"], ...columns.map((c) => [isOwn(c) ? driven : "", c.className]), ["an estimate", "optional"]]).className = row.className;
    });
    byId("comparison-notes").textContent = notes().filter(Boolean).join(" ");
  }

  function notes() {
    const [optimist] = data.rivals, isLateness = policy.isProbability;
    const isProven = !policy.isTailMean ? policy.isOptimal : policy.spans.some(([low, high, proven]) => proven && low <= alpha && alpha <= high);
    const bound = policy.bound && (alpha <= policy.alpha || !policy.isTailMean) ? `; none can get below ${isLateness ? percent(policy.bound, 3) : withUnit(figure(policy.bound))}` : "";
    const isPlannedFor = policies.some((each) => each.isProbability && each.deadline === deadline);
    return [
      byId("deadline").getAttribute("aria-invalid") === "true" && "The deadline is not a cost; type a number, such as 40 or 12.5.",
      !isProven && `Policy ${policy.number} is the best that was found, and is not proven${bound}.`,
      policies.some((each) => each.asDriven && each.alpha !== alpha) && `At this level only stored trees are compared, and planning on the way may do far better; cvarctp report ${alpha ? `--alpha ${alpha}` : "--alpha 0.01"} simulates it.`,
      deadline !== null && !isPlannedFor && `None of these was planned for this deadline; with --deadline ${deadline} as its only objective, cvarctp report adds the one that is.`,
      optimist.drives && `Optimistic replanning is from ${optimist.drives.toLocaleString("en-US")} simulated drives.`,
      optimist.strands && "It can be stranded, and such a drive counts only what it has driven.",
      policies.some((each) => each.rough) && "Near costs were pooled, so the last digits may be off.",
    ];
  }

  function update() {
    byId("share").textContent = alpha ? `${brief(100 * alpha)}% of drives (α\u00a0=\u00a0${brief(alpha)})` : "drive of all";
    recommend();
    compare();
    charts.costs(policy, alpha, deadline);
    charts.levels(policy, alpha);
    player.choose(policy, alpha, deadline);
  }

  function choose(chosen, level) {
    const hadFocus = byId("comparison").contains(document.activeElement);
    [policy, alpha] = [chosen, level];
    byId("alpha").value = 100 * alpha;
    update();
    showAdvice(policy);
    if (hadFocus) byId("comparison").querySelector(".chosen button").focus();
  }

  byId("alpha").oninput = () => {
    const level = byId("alpha").value / 100;
    const away = policies.map((each) => (!each.isTailMean ? 2 : each.asDriven && each.alpha === level ? -1 : Math.min(...each.spans.map(([low, high]) => Math.max(low - level, level - high, 0)))));
    choose(policies[away.indexOf(Math.min(...away))], level);
  };

  // 1,200 is twelve hundred, as the table writes it; 12,5 has a decimal comma.
  byId("deadline").oninput = () => {
    const typed = byId("deadline").value.trim();
    const text = /^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(typed) ? typed.replaceAll(",", "") : typed.replace(",", ".");
    const isCost = /^(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) && Number.isFinite(Number(text));
    deadline = isCost ? Number(text) : null;
    byId("deadline").setAttribute("aria-invalid", Boolean(typed) && !isCost);
    update();
  };

  byId("download").onclick = async () => {
    const link = Object.assign(document.createElement("a"), { download: fileName() });
    const packed = new Blob([Uint8Array.from(atob(policy.file), (sign) => sign.charCodeAt(0))]);
    const file = await new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).blob();
    link.href = URL.createObjectURL(new Blob([file], { type: "application/json" }));
    link.click();
  };

  let width = innerWidth;
  addEventListener("resize", () => {
    if (width === innerWidth) return; // A phone changes the height as it scrolls.
    width = innerWidth;
    update();
    player.show();
    charts.details();
  });

  byId("deadline").value = deadline ?? "";
  byId("deadline-unit").textContent = short(data.unit);
  choose(policy, alpha);
})();
