// The two Gantt charts, and the controls that filter and sort them.
const SORTS = {
  "number": (duty) => duty.id,
  "sign-on": signOn,
  "sign-off": signOff,
  "longest first": (duty) => signOn(duty) - signOff(duty),
  "most driving first": (duty) => -duty.driving,
  "most breaks first": (duty) => -duty.breaks,
};

const LONGEST_TURNROUND = 600;

const isTrain = (service) => service[7] === null;

// Each text is shown only if it fits whole, as half of a number would read as another.
function bar(axis, kind, start, end, title, texts = []) {
  const made = element("i", { class: kind, title }, ...texts.map((text) => element("span", {}, text)));
  made.style.left = `${100 * axis.share(start)}%`;
  made.style.width = `${100 * (axis.share(end) - axis.share(start))}%`;
  return made;
}

const timesUnder = (axis, start, end) => bar(axis, "times", start, end, "", [start, end].map((time) => axis.clock(time).slice(-5)));

function chartRow(label, times, description, marks, open) {
  const track = element("span", { class: "track", "aria-hidden": "true" }, ...marks);
  const head = element("span", { class: "head" }, element("span", { class: "label", title: label }, label), element("small", {}, times));
  const row = element("div", { class: "row", role: "button", tabindex: -1, "aria-label": description }, head, track);
  row.addEventListener("click", (event) => open(event.target.closest("i")));
  return row;
}

// The axis is the head of a table, which browsers repeat on every printed page.
// Only one row is a tab stop, and the arrow keys move it.
function startChart(parent, plan, axis) {
  const ticks = axis.ticks.map((time) => element("span", { style: `left:${100 * axis.share(time)}%` }, axis.clock(time)));
  const ruler = element("div", { class: "axis" }, element("span", { class: "head" }), element("span", { class: "track" }, ...ticks));
  const body = element("tbody");
  const chart = element("table", { role: "presentation" }, element("thead", {}, element("tr", {}, element("td", {}, planTitle(plan), ruler))), body);
  chart.style.setProperty("--tick", `${100 / axis.ticks.length}%`);
  let shown = [];
  chart.addEventListener("keydown", (event) => {
    const row = event.target.closest(".row"), place = shown.indexOf(row);
    if (!row) return;
    const next = shown[{ ArrowDown: place + 1, ArrowUp: place - 1, Home: 0, End: shown.length - 1 }[event.key]];
    if (next) {
      [row.tabIndex, next.tabIndex] = [-1, 0];
      next.focus();
    } else if (event.key === "Enter" || event.key === " ") row.click();
    else return;
    event.preventDefault();
  });
  parent.append(chart);
  return (rows) => {
    (shown = rows).forEach((row, n) => (row.tabIndex = n ? -1 : 0));
    body.replaceChildren(...rows.map((row) => element("tr", {}, element("td", {}, row))));
    chart.hidden = !rows.length;
  };
}

// A duty's steps, with the services that it drives on one rake joined through short turnrounds.
function dutySpells(duty) {
  const spells = [];
  for (const [activity, start, end, from, to, service, rake, changes] of duty.steps) {
    const waits = spells.at(-1)?.activity === "wait" ? 1 : 0, last = spells.at(-1 - waits);
    if (activity === "drive" && last?.activity === "drive" && rake !== null && rake === last.rake && start - last.end <= LONGEST_TURNROUND) {
      spells.length -= waits;
      Object.assign(last, { end, to, ids: [...last.ids, service] });
    } else spells.push({ activity, start, end, from, to, rake, changes, ids: service ? [service] : [] });
  }
  return spells;
}

function dutyRow(duty, axis) {
  const marks = dutySpells(duty).flatMap(({ activity, start, end, from, to, rake, changes, ids }) => {
    const isOtherWork = ids.length ? !["drive", "ride"].includes(activity) : activity === "other work";
    const places = from === to && (isOtherWork || !ids.length) ? from : `${from} to ${to}`;
    const what = !ids.length ? "" : `${ids.join(" ")}, ${isOtherWork && rake === null ? "" : `rake ${rake ?? "unknown"}, `}`;
    const title = `${axis.clock(start)}–${axis.clock(end)} ${activity} ${what}${places}`;
    const texts = isOtherWork ? [activity] : !ids.length ? [] : rake === null ? ids : [rake, `(${ids.join(" ")})`];
    const kind = isOtherWork ? "task" : activity.includes("travel") ? "travel" : activity.split(/[ ,]/)[0];
    const drawn = [bar(axis, kind, start, end, title, texts)];
    if (ids.length) drawn.push(timesUnder(axis, start, end));
    return changes ? [...drawn, element("b", { style: `left:${100 * axis.share(end)}%` }, "▼")] : drawn;
  });
  const label = `${duty.label} ${duty.base ?? ""}`;
  return chartRow(label, dutyTimes(duty), `Duty ${label}, ${dutyTimes(duty)}`, marks, () => showCard(duty));
}

// A rake's services, joined into spells with one crew.
function rakeSpells(plan) {
  const rakes = new Map();
  for (const [id, rake, start, end, from, to, duties, otherWork] of plan.services) {
    const name = rake ?? (otherWork ? id : `none (${id})`);
    if (!rakes.has(name)) rakes.set(name, []);
    const spells = rakes.get(name), last = spells.at(-1);
    if (last && String(last.duties) === String(duties) && start - last.end < HOUR / 2) {
      Object.assign(last, { end, to, ids: [...last.ids, id] });
    } else spells.push({ start, end, from, to, duties, ids: [id] });
  }
  return [...rakes].sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }));
}

function rakeRow(plan, name, spells, axis) {
  const crews = (spell) => spell.duties.map((id) => findDuty(plan.id, id).label).join(", ");
  const say = (spell) => `${axis.clock(spell.start)} ${spell.from} to ${axis.clock(spell.end)} ${spell.to}: ${spell.duties.length ? `duty ${crews(spell)}` : "not covered"}`;
  const bars = spells.map((spell, n) => bar(axis, !spell.duties.length ? "open" : n % 2 ? "other" : "drive", spell.start, spell.end, say(spell), [crews(spell)]));
  const marks = [...bars, ...spells.map((spell) => timesUnder(axis, spell.start, spell.end))];
  return chartRow(name, "", `Rake ${name}. ${spells.map(say).join(". ")}`, marks, (target) => {
    const spell = spells[bars.indexOf(target)] ?? spells.find((each) => each.duties.length);
    if (spell?.duties.length) showCard(findDuty(plan.id, spell.duties[0]));
  });
}

// Draws a plan's two charts, and gives the function that filters them and counts what is left.
function planCharts(plan) {
  const axis = timeAxis([...plan.duties.flatMap((duty) => duty.shifts), ...plan.services.map((service) => service.slice(2, 4))], plan.isWeekly);
  const showDuties = startChart(byId("duty-chart"), plan, axis), showRakes = startChart(byId("rake-chart"), plan, axis);
  const words = (list) => list.filter((word) => word !== null).map((word) => String(word).toLowerCase());
  const names = ({ label }) => [label, plan.tag ? label.slice(plan.tag.length + 1) : label];
  const duties = plan.duties.map((duty) => ({
    duty,
    row: dutyRow(duty, axis),
    ids: words([...names(duty).flatMap((name) => [name, `duty ${name}`]), ...duty.steps.flatMap((step) => step.slice(5, 7))]),
    places: words(duty.steps.flatMap((step) => step.slice(3, 5))),
  }));
  const rakes = rakeSpells(plan).map(([name, spells]) => ({
    row: rakeRow(plan, name, spells, axis),
    ids: words([name, ...spells.flatMap((spell) => [...spell.ids, ...spell.duties.flatMap((id) => names(findDuty(plan.id, id)))])]),
    places: words(spells.flatMap((spell) => [spell.from, spell.to])),
  }));
  return ({ wanted, day, base, kind, key }) => {
    const matches = ({ ids, places }) => (!day || day === plan.title) && (!wanted || ids.includes(wanted) || places.some((place) => place.includes(wanted)));
    const shown = duties
      .filter((entry) => matches(entry) && (!base || entry.duty.base === base) && (!kind || entry.duty.kinds.includes(kind)))
      .sort((a, b) => key(a.duty) - key(b.duty));
    showDuties(shown.map((entry) => entry.row));
    showRakes(rakes.filter(matches).map((entry) => entry.row));
    return shown.length;
  };
}

function drawCharts(plans) {
  const filters = plans.map(planCharts), duties = [...dutyByKey.values()];
  const offer = (id, values) => byId(id).append(...values.map((value) => new Option(value || "all", value)));
  offer("day", ["", ...plans.map((plan) => plan.title)]);
  byId("day").parentElement.hidden = plans.length === 1;
  offer("base", ["", ...new Set(duties.map((duty) => duty.base).filter(Boolean).sort())]);
  offer("kind", ["", ...new Set(duties.flatMap((duty) => duty.kinds).sort())]);
  offer("sort", Object.keys(SORTS));

  function update() {
    const [search, day, base, kind, sort, zoom] = ["search", "day", "base", "kind", "sort", "zoom"].map((id) => byId(id).value);
    const choice = { wanted: search.trim().toLowerCase(), day, base, kind, key: SORTS[sort] };
    byId("shown").value = `${filters.reduce((shown, filter) => shown + filter(choice), 0)} of ${duties.length} shown`;
    document.body.style.setProperty("--zoom", zoom);
  }
  byId("search").addEventListener("input", update);
  for (const select of byId("duties").querySelectorAll("select")) select.addEventListener("change", update);
  update();
}
