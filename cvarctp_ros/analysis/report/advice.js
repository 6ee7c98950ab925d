// The tables of what is worth knowing, and of how wrong the chances may be.
function showAdvice(policy) {
  const [worth, leeways] = [byId("worth"), byId("leeways")];
  const aim = policy.isTailMean ? (policy.alpha === 1 ? "average" : worstShare(policy.alpha)) : policy.aim;
  const absent = policy.isOptimal ? "This could not be worked out for this policy in the time given." : "This needs a policy that is proven best.";
  const newTable = (parent, heads) => {
    const table = add(add(parent, "div", "", "scroll"), "table");
    addRow(table, "th", heads);
    return table;
  };
  worth.replaceChildren();
  leeways.replaceChildren();

  if (!policy.worth) add(worth, "p", `${absent} The command cvarctp worth gives what it can in a time that you set.`, "soft");
  else if (!policy.worth.length) add(worth, "p", "No single observation before the start would save anything.");
  else {
    add(worth, "p", "What it would save to know one outcome first, say from an orbital image, and to plan again.", "soft");
    const isLateness = policy.isProbability, hasMean = aim !== "average";
    const table = newTable(worth, ["To know", `saves, in the ${aim}`, ...(hasMean ? ["and on average"] : [])]);
    for (const { name, saving, mean: onAverage } of policy.worth) {
      const saved = isLateness ? `${brief(100 * saving)} points` : withUnit(figure(saving));
      addRow(table, "td", [name, saved, ...(hasMean ? [withUnit(figure(onAverage))] : [])]);
    }
  }

  if (!policy.leeways) return void add(leeways, "p", absent, "soft");
  const [all, ...each] = policy.leeways;
  const within = `It stays within ${percent(policy.clearly)} of the best for the ${aim}`;
  const [least, most] = [all.below?.factor ?? 1 / policy.farthest, all.above?.factor ?? policy.farthest];
  add(leeways, "p", [
    `${within} while all the odds of a high cost are ${brief(least, 2)} to ${brief(most, 2)} times what the mission says.`,
    all.below && `Below that, ${all.below.winner} wins.`,
    all.above && `Above that, ${all.above.winner} wins.`,
  ].filter(Boolean).join(" "));
  if (!each.length) return;
  const table = newTable(leeways, ["One at a time", "high cost", ["another wins below", "words"], ["or above", "words"]]);
  const side = (turning) => [turning ? `${percent(turning.chance)}: ${turning.winner}` : "none", "words"];
  for (const row of each) addRow(table, "td", [row.name, percent(row.chance), side(row.below), side(row.above)]);
}
