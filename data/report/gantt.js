// The two Gantt charts, and the controls that filter and sort them.
const SORTS = {
  "number": (duty) => duty.id,
  "sign-on": signOn,
  "sign-off": signOff,
  "longest first": (duty) => signOn(duty) - signOff(duty),
  "most driving first": (duty) => -duty.driving,
  "most breaks first": (duty) => -duty.breaks,
};

function bar(axis, kind, start, end, title, text = "") {
  const made = element("i", { class: kind, title }, text);
  made.style.left = `${100 * axis.share(start)}%`;
  made.style.width = `${100 * (axis.share(end) - axis.share(start))}%`;
  return made;
}

function chartRow(label, description, marks, open) {
  const track = element("span", { class: "track", "aria-hidden": "true" }, ...marks);
  const row = element("div", { class: "row", role: "button", tabindex: -1, "aria-label": description }, element("span", { class: "label", title: label }, label), track);
  row.addEventListener("click", (event) => open(event.target));
  return row;
}

// Only one row is a tab stop, and the arrow keys move it.
function startChart(chart, axis) {
  const ticks = axis.ticks.map((time) => element("span", { style: `left:${100 * axis.share(time)}%` }, clock(time)));
  const ruler = element("div", { class: "axis" }, element("span", { class: "label" }), element("span", { class: "track" }, ...ticks));
  chart.style.setProperty("--tick", `${100 / axis.ticks.length}%`);
  chart.addEventListener("keydown", (event) => {
    const row = event.target.closest(".row");
    if (!row) return;
    const next = { ArrowDown: row.nextSibling, ArrowUp: row.previousSibling, Home: ruler.nextSibling, End: chart.lastChild }[event.key];
    if (next?.matches(".row")) {
      [row.tabIndex, next.tabIndex] = [-1, 0];
      next.focus();
    } else if (event.key === "Enter" || event.key === " ") row.click();
    else return;
    event.preventDefault();
  });
  return (rows) => {
    rows.forEach((row, n) => (row.tabIndex = n ? -1 : 0));
    chart.replaceChildren(ruler, ...rows);
  };
}

function dutyRow(duty, axis) {
  const marks = duty.steps.flatMap(([activity, start, end, from, to, service, rake, changes]) => {
    const title = `${clock(start)}–${clock(end)} ${activity} ${service ? `${service}, rake ${rake ?? "unknown"}, ${from} to ${to}` : from}`;
    const drawn = bar(axis, activity.split(/[ ,]/)[0], start, end, title);
    return changes ? [drawn, element("b", { style: `left:${100 * axis.share(end)}%` }, "▼")] : [drawn];
  });
  const label = `${duty.id} ${duty.base ?? ""}`;
  return chartRow(label, `Duty ${label}, ${clock(signOn(duty))} to ${clock(signOff(duty))}`, marks, () => showCard(duty));
}

// A rake's services, joined into spells with one crew.
function rakeSpells() {
  const rakes = new Map();
  for (const [id, rake, start, end, from, to, duties] of data.services) {
    const name = rake ?? `none (${id})`;
    if (!rakes.has(name)) rakes.set(name, []);
    const spells = rakes.get(name), last = spells.at(-1);
    if (last && String(last.duties) === String(duties) && start - last.end < HOUR / 2) {
      Object.assign(last, { end, to, ids: [...last.ids, id] });
    } else spells.push({ start, end, from, to, duties, ids: [id] });
  }
  return [...rakes].sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }));
}

function rakeRow(name, spells, axis) {
  const say = (spell) => `${clock(spell.start)} ${spell.from} to ${clock(spell.end)} ${spell.to}: ${spell.duties.length ? `duty ${spell.duties}` : "not covered"}`;
  const marks = spells.map((spell, n) =>
    bar(axis, !spell.duties.length ? "open" : n % 2 ? "other" : "drive", spell.start, spell.end, say(spell), spell.duties.join(" ")));
  return chartRow(name, `Rake ${name}. ${spells.map(say).join(". ")}`, marks, (target) => {
    const spell = spells[marks.indexOf(target)] ?? spells.find((each) => each.duties.length);
    if (spell?.duties.length) showCard(dutyById.get(spell.duties[0]));
  });
}

function drawCharts() {
  const axis = timeAxis([...data.duties.flatMap((duty) => duty.shifts), ...data.services.map((service) => service.slice(2, 4))]);
  const showDuties = startChart(byId("duty-chart"), axis), showRakes = startChart(byId("rake-chart"), axis);
  const words = (list) => list.filter((word) => word !== null).map((word) => String(word).toLowerCase());
  const duties = data.duties.map((duty) => ({
    duty,
    row: dutyRow(duty, axis),
    ids: words([duty.id, `duty ${duty.id}`, ...duty.steps.flatMap((step) => step.slice(5, 7))]),
    places: words(duty.steps.flatMap((step) => step.slice(3, 5))),
  }));
  const rakes = rakeSpells().map(([name, spells]) => ({
    row: rakeRow(name, spells, axis),
    ids: words([name, ...spells.flatMap((spell) => [...spell.ids, ...spell.duties])]),
    places: words(spells.flatMap((spell) => [spell.from, spell.to])),
  }));
  const offer = (id, values) => byId(id).append(...values.map((value) => new Option(value || "all", value)));
  offer("base", ["", ...new Set(data.duties.map((duty) => duty.base).filter(Boolean).sort())]);
  offer("kind", ["", ...new Set(data.duties.flatMap((duty) => duty.kinds).sort())]);
  offer("sort", Object.keys(SORTS));

  function update() {
    const wanted = byId("search").value.trim().toLowerCase(), base = byId("base").value, kind = byId("kind").value;
    const matches = ({ ids, places }) => !wanted || ids.includes(wanted) || places.some((place) => place.includes(wanted));
    const key = SORTS[byId("sort").value];
    const shown = duties
      .filter((entry) => matches(entry) && (!base || entry.duty.base === base) && (!kind || entry.duty.kinds.includes(kind)))
      .sort((a, b) => key(a.duty) - key(b.duty));
    showDuties(shown.map((entry) => entry.row));
    showRakes(rakes.filter(matches).map((entry) => entry.row));
    byId("shown").value = `${shown.length} of ${duties.length} shown`;
    document.body.style.setProperty("--zoom", byId("zoom").value);
  }
  byId("search").addEventListener("input", update);
  for (const select of document.querySelectorAll("select")) select.addEventListener("change", update);
  update();
}
