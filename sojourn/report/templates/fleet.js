// The fleet table, each asset's view and the timeline. An asset is its place in the columns of fleet_data.py.
// Users' text only ever becomes text nodes.
(() => {
  const byId = (id) => document.getElementById(id);
  if (!byId("fleet-data")) return;
  const { columns, parts, failures, down, timeline } = JSON.parse(byId("fleet-data").textContent);
  const PAGE = matchMedia("(max-width: 960px)").matches ? 8 : 15;
  const TRACKS = 25;
  const UNOBSERVED = { name: "no state on record", colour: "#eef0f3" };

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }
  const value = (key, asset) => columns[key]?.[asset] ?? null;
  const whole = (count) => count.toLocaleString("en");
  const number = (x) =>
    x && x < 1e-3 ? x.toExponential(2) : x.toLocaleString("en", { maximumSignificantDigits: 3 });
  const chance = (p) => (p > 0.999 ? "over 99.9%" : p && p < 1e-3 ? number(p) : `${number(100 * p)}%`);
  const moment = (milliseconds) => new Date(milliseconds).toISOString().slice(0, 16).replace("T", " ");

  const FIELDS = [
    { key: "asset", title: "Asset", text: true },
    { key: "state", title: "State", text: true },
    { key: "risk", title: "Outage risk", show: (p, asset) => (value("down", asset) ? "down" : chance(p)) },
    { key: "unitsDown", title: "Units down", show: whole },
    { key: "expected", title: "Failures to expect", show: number },
    { key: "failures", title: "Failures on record", show: whole },
    { key: "rate", title: `Shrunk rate (per ${byId("fleet-table").dataset.rateUnit})`, show: number },
    { key: "ratio", title: "Against the fleet", show: (ratio) => `${number(ratio)} ×` },
  ].filter((field) => field.key in columns);

  function shown(field, asset) {
    const found = value(field.key, asset);
    return found === null ? "–" : field.show ? field.show(found, asset) : found;
  }
  const flags = (asset) => [value("down", asset) && "down", value("bad", asset) && "bad actor"].filter(Boolean);
  const badges = (asset) => flags(asset).map((flag) => element("span", { className: "badge" }, flag));
  const link = (asset) => element("button", { className: "link", onclick: () => open(asset) }, columns.asset[asset]);

  // The timeline

  const stepStart = (step) => timeline.start + ((timeline.end - timeline.start) * step) / timeline.steps;

  function mark(className, step, steps, title) {
    const made = element("i", { className, title });
    made.style.left = `${(100 * step) / timeline.steps}%`;
    made.style.width = `${(100 * steps) / timeline.steps}%`;
    return made;
  }

  function track(asset) {
    const bar = element("div", { className: "track" });
    let step = 0;
    for (const [state, steps] of timeline.tracks[asset].runs) {
      const look = timeline.states[state] ?? UNOBSERVED;
      // Each run reaches the end and lies under the next, so that no seam shows.
      bar.append(mark("", step, timeline.steps - step, `${look.name}, from about ${moment(stepStart(step))}`));
      bar.lastChild.style.background = look.colour;
      step += steps;
    }
    for (const [failureStep, count] of timeline.tracks[asset].failures) {
      bar.append(mark("failure", failureStep, 1, `Failures: ${count}, from ${moment(stepStart(failureStep))}`));
    }
    return bar;
  }

  function legend(assets) {
    const seen = new Set(assets.flatMap((asset) => timeline.tracks[asset].runs.map(([state]) => state)));
    const looks = [...timeline.states.filter((_, state) => seen.has(state)), { name: "failure", colour: "#b42318" }];
    if (seen.has(-1) && seen.size > 1) looks.push(UNOBSERVED);
    const entry = (look) => element("span", {}, element("i", { style: `color: ${look.colour}` }, "■ "), look.name);
    return element("div", { className: "legend" }, ...looks.map(entry));
  }

  function dates() {
    const days = [0, 0.5, 1].map((share) => moment(stepStart(share * timeline.steps)).slice(0, 10));
    return element("div", { className: "dates soft" }, ...days.map((day) => element("span", {}, day)));
  }

  function drawTracks(most) {
    const assets = [...timeline.tracks.keys()].slice(0, most);
    const rows = assets.flatMap((asset) => [link(asset), track(asset)]);
    const lanes = element("div", { className: "lanes" }, ...rows, element("span"), dates());
    byId("tracks").replaceChildren(legend(assets), lanes);
    byId("tracks-more").hidden = most >= timeline.tracks.length;
    byId("tracks-more").onclick = () => drawTracks(most + TRACKS);
  }

  // One asset

  function facts(asset) {
    const pairs = FIELDS.slice(1).map((field) => [field.title, shown(field, asset)]);
    if (value("ratioLow", asset) < value("ratioHigh", asset)) {
      pairs.push(["Its 95% interval", `${number(value("ratioLow", asset))} to ${number(value("ratioHigh", asset))} ×`]);
    }
    pairs.push(["Likeliest to fail", value("likeliest", asset) ?? "–"]);
    pairs.push(["In this state since (UTC)", value("since", asset)?.replace("T", " ") ?? "–"]);
    const pair = ([title, text]) => element("div", {}, element("dt", {}, title), element("dd", {}, text));
    return element("dl", {}, ...pairs.filter(([, text]) => text !== "–").map(pair));
  }

  function listOf(title, rows, total, word) {
    if (!rows) return [];
    const when = (minute) => (minute === null ? "" : `, ${word} ${moment(minute * 60000)} UTC`);
    const items = rows.map(([part, minute]) => element("li", {}, parts[part] + when(minute)));
    const heading = total > rows.length ? `${title}: the latest ${rows.length} of ${whole(total)}` : title;
    return [element("h3", {}, heading), element("ul", {}, ...items)];
  }

  function recentTime(asset) {
    if (!timeline) return [];
    if (timeline.tracks[asset]) return [element("h3", {}, "Timeline"), legend([asset]), track(asset), dates()];
    const why = `Only the ${timeline.tracks.length} assets that matter most have a timeline.`;
    return [element("p", { className: "soft" }, why)];
  }

  function open(asset) {
    byId("asset").lastElementChild.replaceChildren(
      element("h2", {}, columns.asset[asset], ...badges(asset)),
      facts(asset),
      ...recentTime(asset),
      ...listOf("Units down", down[asset], value("unitsDown", asset), "since"),
      ...listOf("Failures", failures[asset], value("failures", asset), "on"),
    );
    byId("asset").showModal();
  }

  // The table

  const view = { field: FIELDS.find((field) => field.key === "risk") ?? FIELDS[0], reversed: false, first: 0 };
  const collator = new Intl.Collator("en", { numeric: true });
  let matching = [];

  function compare(asset, other) {
    const [a, b] = [value(view.field.key, asset), value(view.field.key, other)];
    if (a === null || b === null) return (a === null) - (b === null);
    const order = view.field.text ? collator.compare(a, b) : b - a;
    const downFirst = view.field.key === "risk" ? value("down", other) - value("down", asset) : 0;
    return (view.reversed ? -1 : 1) * (order || downFirst);
  }

  function select() {
    const wanted = byId("fleet-search").value.trim().toLowerCase();
    const words = (asset) => [columns.asset[asset], value("state", asset), ...flags(asset)].join("\n").toLowerCase();
    matching = [...columns.asset.keys()].filter((asset) => !wanted || words(asset).includes(wanted)).sort(compare);
    byId("fleet-sort").value = view.field.key;
    byId("fleet-table").tHead.rows[0].replaceChildren(...FIELDS.map(heading));
    turnTo(0);
  }

  function sortBy(field) {
    Object.assign(view, { field, reversed: field === view.field && !view.reversed });
    select();
  }

  function heading(field) {
    const ascending = Boolean(field.text) !== view.reversed;
    const arrow = field !== view.field ? "" : ascending ? " ▲" : " ▼";
    const button = element("button", { className: "link", onclick: () => sortBy(field) }, field.title + arrow);
    const ariaSort = field !== view.field ? null : ascending ? "ascending" : "descending";
    return element("th", { className: field.text ? "text" : "", ariaSort }, button);
  }

  function cell(field, asset) {
    const content = field.key === "asset" ? [link(asset), ...badges(asset)] : [shown(field, asset)];
    const made = element("td", { className: content[0] === "–" ? "empty" : "" }, ...content);
    made.classList.toggle("text", Boolean(field.text));
    made.dataset.label = field.title;
    return made;
  }

  function turnTo(first) {
    const page = matching.slice((view.first = first), first + PAGE);
    const row = (asset) => element("tr", {}, ...FIELDS.map((field) => cell(field, asset)));
    byId("fleet-table").tBodies[0].replaceChildren(...page.map(row));
    const place = `${whole(first + 1)} to ${whole(first + page.length)} of ${whole(matching.length)}`;
    byId("fleet-place").textContent = page.length ? place : "No asset matches.";
    byId("fleet-back").disabled = first === 0;
    byId("fleet-on").disabled = first + PAGE >= matching.length;
  }

  byId("fleet-sort").append(...FIELDS.map((field) => element("option", { value: field.key }, field.title)));
  byId("fleet-sort").onchange = (event) => sortBy(FIELDS[event.target.selectedIndex]);
  byId("fleet-search").oninput = select;
  byId("fleet-back").onclick = () => turnTo(view.first - PAGE);
  byId("fleet-on").onclick = () => turnTo(view.first + PAGE);
  select();
  if (timeline) drawTracks(TRACKS);
})();
