// The other sections of the report.
function drawHeadlines() {
  const main = data.plans.find((plan) => plan.id === data.mainPlan), isWeek = data.plans.length > 1;
  const alarm = (note) => (/NOT COVERED|OUT OF DATE/.test(note) ? { class: "alarm" } : {});
  const tile = (name, value, note, look = alarm(note)) =>
    byId("headlines").append(element("div", {}, element("dt", {}, name), element("dd", {}, element("strong", {}, value.toLocaleString("en")), element("small", look, note))));
  byId("subtitle").textContent = [main.rules, !isWeek && main.title, data.dated?.issue].filter(Boolean).join(" · ");
  byId("notice").textContent = data.notice;
  for (const [name, value, note] of main.headlines) if (!isWeek || name === "Crews") tile(name, value, note);
  if (data.dated?.dates.length) {
    const untaken = data.dated.dates.reduce((count, [, , , open]) => count + open.length, 0);
    tile("People", data.dated.people.length, dateRange(data.dated.dates));
    tile("Open duties", untaken, untaken ? "NOBODY takes them" : "every date is staffed", untaken ? { class: "alarm" } : {});
    tile("Days changed", data.dated.changes.rows.length, data.dated.changedSince);
  }
  if (!isWeek) return;
  const names = [...new Set(data.plans.flatMap((plan) => plan.headlines.map(([name]) => name)))].filter((name) => name !== "Crews");
  const figure = (plan, name) => {
    const [, value, note] = plan.headlines.find(([own]) => own === name) ?? [];
    return value === undefined ? "" : element("span", {}, element("strong", {}, value.toLocaleString("en")), " ", element("small", alarm(note), note));
  };
  const rows = data.plans.map((plan) => [planTitle(plan, "strong"), plan.tag, ...names.map((name) => figure(plan, name))]);
  byId("week").append(table(["day type", "marked", ...names.map((name) => name.toLowerCase())], rows));
}

// How many of these spans are open after each moment at which that changes.
function levels(spans, period) {
  const pieces = spans.flatMap(([start, end]) => {
    if (!period) return [[start, end]];
    const from = modulo(start, period), to = from + end - start;
    return to > period ? [[from, period], [0, to - period]] : [[from, to]];
  });
  let open = 0;
  const changes = pieces.flatMap(([start, end]) => [[start, 1], [end, -1]]).sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [...new Map(changes.map(([time, change]) => [time, (open += change)]))];
}

function drawLoad(plan) {
  const series = [
    ["crews on duty", levels(plan.duties.flatMap((duty) => duty.shifts), plan.period), { stroke: "#2f5f98", "stroke-width": 2 }, "solid"],
    ["trains running", levels(plan.services.filter(isTrain).map((service) => service.slice(2, 4)), plan.period), { stroke: "#9a5b00", "stroke-width": 1.5, "stroke-dasharray": "3 2" }, "dashed"],
  ].filter(([, points]) => points.length);
  const axis = timeAxis(series.flatMap(([, points]) => points.map(([time]) => [time, time])), plan.isWeekly);
  const peaks = series.map(([, points]) => points.reduce((most, [, level]) => Math.max(most, level), 0));
  const step = Math.ceil(Math.max(...peaks) / 20) * 5, top = Math.ceil(Math.max(...peaks) / step) * step;
  const x = (time) => (40 + 1350 * axis.share(time)).toFixed(1), y = (level) => (150 - (140 * level) / top).toFixed(1);
  const caption = series.map(([name, , , line], n) => `${name} (${line} line, at most ${peaks[n]})`).join(" and ");
  const chart = element("svg", { viewBox: "0 0 1400 172", role: "img", "aria-label": caption, "font-size": 11, fill: "#566070" });
  for (let level = 0; level <= top; level += step) {
    chart.append(element("line", { x1: 40, x2: 1390, y1: y(level), y2: y(level), stroke: "#e6e9ee" }));
    chart.append(element("text", { x: 34, y: Number(y(level)) + 4, "text-anchor": "end" }, level));
  }
  for (const time of axis.ticks) chart.append(element("text", { x: x(time), y: 166 }, axis.clock(time)));
  for (const [, points, style] of series) {
    const path = `M${x(points[0][0])} ${y(0)}${points.map(([time, level]) => `H${x(time)}V${y(level)}`).join("")}`;
    chart.append(element("path", { d: path, fill: "none", ...style }));
  }
  const legend = element("p", { class: "legend" }, `Through the ${plan.isWeekly ? "week" : "day"}: ${caption}.`);
  byId("load").append(element("figure", {}, planTitle(plan), legend, chart));
}

function drawRoster({ when, weeks, requirement, shape, leftOut }) {
  const cycles = new Map();
  for (const [base, cycle, week, days, hours] of weeks) {
    const name = `${base ? `${base}, cycle` : "Cycle"} ${cycle}`;
    if (!cycles.has(name)) cycles.set(name, []);
    cycles.get(name).push([week, ...days.map((duty) => (duty ? dutyLink(...duty) : "–")), hours.toFixed(1)]);
  }
  const grids = element("div", { class: "cycles" });
  for (const [name, rows] of cycles) {
    const days = rows[0].length === 9 ? WEEKDAYS : rows[0].slice(2).map((_, n) => `day ${n + 1}`);
    const grid = table(["week", ...days, "hours"], rows);
    grid.tHead.prepend(element("tr", {}, element("th", { colspan: days.length + 2, class: "cycle" }, name)));
    grids.append(grid);
  }
  const outside = leftOut.length ? [element("p", {}, "Out of rotation:"), table(["duty", "weekday", "base", "reason"], leftOut)] : [];
  const figures = shape.flat().map((text) => element("p", { class: "shape" }, `${text[0].toUpperCase()}${text.slice(1)}.`));
  const title = when ? element("h3", {}, `Roster ${when}`) : "";
  byId("roster").append(element("div", { class: "rotation" }, title, table(requirement.columns, requirement.rows), ...figures, ...outside, grids));
}

function addTable(section, { columns, rows }, lead = "") {
  if (rows.length) byId(section).append(lead, table(columns, rows));
}

function drawChanges(plan) {
  byId("changes").append(planTitle(plan), element("p", {}, `From plan ${plan.comparedWith}: ${plan.dutyChanges.rows.length} duties differ.`));
  addTable("changes", plan.dutyChanges);
  addTable("changes", plan.serviceChanges, element("p", {}, "Services:"));
}

function drawQualities() {
  const figures = data.plans.map((plan) => new Map(plan.qualities.rows));
  const rows = [...new Set(figures.flatMap((own) => [...own.keys()]))].map((name) => [name, ...figures.map((own) => own.get(name) ?? null)]);
  addTable("qualities", { columns: ["quality", ...data.plans.map((plan) => plan.tag || "figure")], rows });
}

// There may be hundreds of cards, so they are drawn when they are first opened or printed.
function offerCards(plans) {
  const all = byId("cards").querySelector("details");
  const card = (duty) => element("div", {}, element("h3", {}, `${dutyTitle(duty)} · ${dutyTimes(duty)}`), planTitle(duty.plan, "small"), stepTable(duty));
  const draw = () => all.children.length === 1 && all.append(...plans.map((plan) => element("div", { class: "cards" }, ...plan.duties.map(card))));
  all.addEventListener("toggle", draw);
  addEventListener("beforeprint", () => (all.open = true) && draw());
}

function offerPrinting(section) {
  const button = element("button", { type: "button", class: "print" }, "Print this part");
  button.addEventListener("click", () => {
    section.classList.add("alone");
    print();
  });
  addEventListener("afterprint", () => section.classList.remove("alone"));
  section.prepend(button);
}

// The words are crewdb's own, never a user's.
function markPages() {
  const words = [data.dated?.issue, data.notice && `Plan ${data.mainPlan} is a DRAFT`].filter(Boolean).join(". ");
  document.head.append(element("style", {}, `@page { @bottom-left { content: "${words}"; font: 9px sans-serif; } }`));
}

const drawnPlans = data.plans.filter((plan) => plan.duties.length);
drawHeadlines();
markPages();
if (data.dated) drawDates();
if (!data.dated?.people.length) byId("month").remove();
if (drawnPlans.length) {
  drawnPlans.forEach(drawLoad);
  drawCharts(drawnPlans);
  offerCards(drawnPlans);
} else for (const id of ["duties", "cards"]) byId(id).remove();
if (!drawnPlans.some((plan) => plan.services.length)) byId("rakes").remove();
if (data.key.length) byId("roster").append(element("p", { class: "legend" }, tagKey()));
data.rosters.forEach(drawRoster);
if (data.fairness) addTable("fairness", data.fairness, element("p", {}, data.fairness.lead));
for (const plan of data.plans) addTable("uncovered", plan.uncovered, planTitle(plan));
data.plans.filter((plan) => plan.comparedWith).forEach(drawChanges);
drawQualities();
for (const section of document.querySelectorAll("section")) {
  if (section.children.length === 1) section.remove();
  else {
    document.querySelector("nav").append(element("a", { href: `#${section.id}` }, section.firstElementChild.textContent));
    offerPrinting(section);
  }
}
