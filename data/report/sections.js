// The other sections of the report.
function drawHeadlines() {
  byId("subtitle").textContent = data.title;
  for (const [name, value, note] of data.headlines) {
    const small = element("small", /NOT COVERED|OUT OF DATE/.test(note) ? { class: "alarm" } : {}, note);
    byId("headlines").append(element("div", {}, element("dt", {}, name), element("dd", {}, element("strong", {}, value.toLocaleString("en")), small)));
  }
}

// How many of these spans are open after each moment at which that changes.
function levels(spans) {
  const { period } = data;
  const pieces = spans.flatMap(([start, end]) => {
    if (!period) return [[start, end]];
    const from = modulo(start, period), to = from + end - start;
    return to > period ? [[from, period], [0, to - period]] : [[from, to]];
  });
  let open = 0;
  const changes = pieces.flatMap(([start, end]) => [[start, 1], [end, -1]]).sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [...new Map(changes.map(([time, change]) => [time, (open += change)]))];
}

function drawLoad() {
  const series = [
    ["crews on duty", levels(data.duties.flatMap((duty) => duty.shifts)), { stroke: "#2f5f98", "stroke-width": 2 }, "solid"],
    ["trains running", levels(data.services.map((service) => service.slice(2, 4))), { stroke: "#9a5b00", "stroke-width": 1.5, "stroke-dasharray": "3 2" }, "dashed"],
  ].filter(([, points]) => points.length);
  const axis = timeAxis(series.flatMap(([, points]) => points.map(([time]) => [time, time])));
  const peaks = series.map(([, points]) => points.reduce((most, [, level]) => Math.max(most, level), 0));
  const step = Math.ceil(Math.max(...peaks) / 20) * 5, top = Math.ceil(Math.max(...peaks) / step) * step;
  const x = (time) => (40 + 1350 * axis.share(time)).toFixed(1), y = (level) => (150 - (140 * level) / top).toFixed(1);
  const caption = series.map(([name, , , line], n) => `${name} (${line} line, at most ${peaks[n]})`).join(" and ");
  const chart = element("svg", { viewBox: "0 0 1400 172", role: "img", "aria-label": caption, "font-size": 11, fill: "#566070" });
  for (let level = 0; level <= top; level += step) {
    chart.append(element("line", { x1: 40, x2: 1390, y1: y(level), y2: y(level), stroke: "#e6e9ee" }));
    chart.append(element("text", { x: 34, y: Number(y(level)) + 4, "text-anchor": "end" }, level));
  }
  for (const time of axis.ticks) chart.append(element("text", { x: x(time), y: 166 }, clock(time)));
  for (const [, points, style] of series) {
    const path = `M${x(points[0][0])} ${y(0)}${points.map(([time, level]) => `H${x(time)}V${y(level)}`).join("")}`;
    chart.append(element("path", { d: path, fill: "none", ...style }));
  }
  byId("load").append(element("p", { class: "legend" }, `Through the ${data.isWeekly ? "week" : "day"}: ${caption}.`), chart);
}

function drawRoster() {
  const cycles = new Map();
  for (const [base, cycle, week, days, hours] of data.weeks) {
    const name = `${base ? `${base}, cycle` : "Cycle"} ${cycle}`;
    if (!cycles.has(name)) cycles.set(name, []);
    // On a day with another plan, the same number means another duty.
    const cell = (duty) => (duty === "-" ? "–" : data.otherPlans ? duty : element("button", { type: "button", tabindex: -1 }, duty));
    cycles.get(name).push([week, ...days.map(cell), hours.toFixed(1)]);
  }
  const grids = element("div", { class: "cycles" });
  for (const [name, rows] of cycles) {
    const days = rows[0].length === 9 ? WEEKDAYS : rows[0].slice(2).map((_, n) => `day ${n + 1}`);
    const grid = table(["week", ...days, "hours"], rows);
    grid.createCaption().textContent = name;
    grids.append(grid);
  }
  grids.addEventListener("click", ({ target }) => target.matches("button") && showCard(dutyById.get(Number(target.textContent))));
  addTable("roster", "requirement");
  addTable("roster", "leftOut", "Out of rotation:");
  if (cycles.size) byId("roster").append(grids);
}

function addTable(section, name, lead) {
  const { columns, rows } = data.tables[name];
  if (rows.length) byId(section).append(lead ? element("p", {}, lead) : "", table(columns, rows));
}

drawHeadlines();
if (data.duties.length) {
  drawLoad();
  drawCharts();
} else byId("duties").remove();
if (!data.duties.length || !data.services.length) byId("rakes").remove();
drawRoster();
addTable("uncovered", "uncovered");
addTable("qualities", "qualities");
if (data.comparedWith) {
  byId("changes").append(element("p", {}, `From plan ${data.comparedWith}: ${data.tables.dutyChanges.rows.length} duties differ.`));
  addTable("changes", "dutyChanges");
  addTable("changes", "serviceChanges", "Services:");
}
for (const section of document.querySelectorAll("section")) {
  if (section.children.length === 1) section.remove();
  else document.querySelector("nav").append(element("a", { href: `#${section.id}` }, section.firstElementChild.textContent));
}
