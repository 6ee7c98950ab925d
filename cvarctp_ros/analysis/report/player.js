// Stepping through a drive: a policy's, by choosing each outcome, or one that was recorded.
const player = (() => {
  const AHEAD = 8;
  let policy = null, alpha = 1, deadline = null;
  let past = null; // The recorded drive, if one is chosen.
  let course = []; // The scenes so far.

  const scenes = () => (past ?? policy).scenes;
  const nextScenes = () => (course.length ? course.at(-1).next : [0]).map((index) => scenes()[index]);
  const capital = (text) => text[0].toUpperCase() + text.slice(1);

  function view() {
    const all = [data.opening, ...course], looks = [];
    for (let scene = course.at(-1) ?? scenes()[0]; scene && looks.length < AHEAD; ) {
      if (scene.look !== null) looks.push(scene.look);
      scene = scene.next.map((index) => scenes()[index]).sort((a, b) => b.chance - a.chance)[0];
    }
    return {
      at: course.at(-1)?.end ?? data.start,
      path: course.flatMap((scene) => scene.edges),
      seen: Object.assign({}, ...all.map((scene) => scene.seen)),
      belief: Object.assign({}, ...all.map((scene) => scene.belief)),
      closed: new Set(all.flatMap((scene) => scene.closed)),
      lastSeen: course.flatMap((scene) => Object.keys(scene.seen).map(Number)).slice(-3),
      driven: policy.driven,
      looks,
    };
  }

  function prompt() {
    const last = course.at(-1);
    if (!last && past) return past.isWorkedOut ? "The record has the reports. The goals are those that the executive gives for them." : "These are the goals that the rover was given.";
    if (!last) return policy.asDriven ? "This plays the stored tree. On the rover, each move after the first is planned on the way." : "Choose what the rover sees at each observation.";
    if (last.ends && past) return past.ending ? `The record ends in the state “${past.ending}”.` : "That is the record’s last goal.";
    const reach = course.reduce((all, scene) => all * scene.chance, 1);
    if (last.ends) return `The drive is over. The probability of this very run is ${percent(reach)}.`;
    if (!last.next.length) return `This run has a probability of only ${percent(reach)}. The page holds the likelier ones; the policy’s file holds all.`;
    return nextScenes()[0].outcome && !past ? `What does it see of ${last.observe}?` : "";
  }

  function showRisk() {
    const last = course.at(-1), spent = last?.cost ?? 0, total = last ? last.total : past ? scenes()[0].total : policy;
    const rows = [[last?.ends && !past ? "Total cost" : "Spent", withUnit(figure(spent))]];
    if (total && !last?.ends) {
      const about = total.rough || total.unproven ? "about " : "";
      const toGo = (cost) => withUnit(figure(Math.max(cost - spent, 0)));
      rows.push(["To go, on average", about + toGo(mean(total))]);
      if (alpha && alpha < 1) rows.push([`To go, in the ${worstShare(alpha)}`, about + toGo(cvar(total, alpha))]);
      rows.push(["To go, at worst", toGo(total.worst)]);
      if (deadline !== null) rows.push(["Probability of being late", about + percent(lateness(total, deadline), 3)]);
    } else if (last?.ends && deadline !== null) {
      rows.push(["Deadline", spent > deadline * (1 + 1e-12) ? "missed" : past && past.ending !== "arrived" ? "not passed" : "met"]);
    }
    byId("risk").replaceChildren();
    for (const [name, value] of rows) {
      const pair = add(byId("risk"), "div");
      add(pair, "dt", name);
      add(pair, "dd", value);
    }
  }

  function addWords(parent, scene, words) {
    add(parent, "span", words);
    if (scene.informs) add(parent, "small", "only for what it tells of other edges", "informs");
  }

  function show() {
    const list = byId("course"), buttons = byId("outcomes"), hadFocus = buttons.contains(document.activeElement);
    list.replaceChildren();
    course.forEach((scene, i) => {
      const news = past ? scene.outcome : `${course[i - 1]?.observe} is ${scene.outcome}`;
      addWords(add(list, "li"), scene, scene.outcome ? `${news}: ${scene.words}` : capital(scene.words));
    });
    list.scrollTop = list.scrollHeight;
    byId("prompt").textContent = prompt();
    buttons.replaceChildren();
    for (const scene of nextScenes()) {
      const words = !course.length ? "Set off" : past || !scene.outcome ? "Go on" : `${scene.outcome} (${percent(scene.chance)})`;
      add(buttons, "button", words, "main").onclick = () => go([...course, scene]);
    }
    if (hadFocus) buttons.firstChild?.focus({ preventScroll: true });
    byId("back").disabled = byId("restart").disabled = !course.length;
    showRisk();
    const now = view();
    charts.belief(now);
    return routeMap.show(now);
  }

  function go(scenesSoFar) {
    course = scenesSoFar;
    show();
  }

  function addBranch(list, scene, before, openDepth) {
    const own = [...before, scene], item = add(list, "li"), fold = add(item, "button", "", "fold");
    const when = scene.outcome ? `if ${scene.outcome}, ${percent(scene.chance)}` : before.length ? "then" : "first";
    add(item, "button", when, "outcome").onclick = () => {
      byId("source").value = "";
      past = null;
      go(own);
      byId("routes").scrollIntoView();
    };
    addWords(item, scene, scene.words);
    if (scene.ends) add(item, "small", ` (${withUnit(figure(scene.cost))} in all)`);
    else if (!scene.next.length) add(item, "small", " (the rest is in the policy’s file)");

    let children = null; // Made when first opened, so that a large tree costs nothing.
    function setOpen(open) {
      if (open && !children) {
        children = add(item, "ul");
        for (const index of scene.next) addBranch(children, policy.scenes[index], own, openDepth - (scene.next.length > 1));
      }
      if (children) children.hidden = !open;
      fold.textContent = open ? "▾" : "▸";
      fold.setAttribute("aria-expanded", open);
      fold.setAttribute("aria-label", open ? "Fold" : "Unfold");
    }
    fold.onclick = () => setOpen(!children || children.hidden);
    if (scene.next.length) setOpen(openDepth > 0);
    else fold.style.visibility = "hidden";
  }

  add(byId("source"), "option", "The policy").value = "";
  data.past.forEach((drive, index) => (add(byId("source"), "option", short(drive.name, 40)).value = index));
  byId("source").hidden = !data.past.length;
  byId("source").onchange = () => {
    past = data.past[byId("source").value] ?? null;
    go([]);
  };
  byId("back").onclick = () => go(course.slice(0, -1));
  byId("restart").onclick = () => go([]);

  return {
    show,
    choose(chosen, level, limit) {
      [alpha, deadline] = [level, limit];
      if (chosen === policy) return showRisk();
      policy = chosen;
      byId("size").textContent = `${policy.size}. Choose an outcome to see that drive on the map.`;
      byId("tree").replaceChildren();
      addBranch(byId("tree"), policy.scenes[0], [], policy.scenes.length <= 15 ? 15 : 3);
      return go(past ? course : []);
    },
  };
})();
