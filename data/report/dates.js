// People's dates: the grid of names by dates, and one person's calendar.
const DATES_A_PAGE = 14;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const weekday = (date) => modulo(new Date(date).getUTCDay() - 1, 7);
const shortDate = (date) => `${Number(date.slice(8))} ${MONTHS[date.slice(5, 7) - 1]}`;
const longDate = (date) => `${shortDate(date)} ${date.slice(0, 4)}`;
const dateRange = (dates) => `${longDate(dates[0][0])} to ${longDate(dates.at(-1)[0])}`;
const personName = ([id, name]) => `${id} ${name}`.trim();
const datedKey = () => [`* changed ${data.dated.changedSince}`, tagKey()].filter(Boolean).join(" · ");

function dayCell(number, ...before) {
  if (!number) return element("td", {}, ...before);
  const [activity, label, times, planId, dutyId, isChanged] = data.dated.days[number];
  const marks = (activity === "cover" ? " cover" : "") + (isChanged ? " *" : "");
  const look = isChanged ? "changed" : ["rest", "leave"].includes(activity) ? "off" : "";
  return element("td", { class: look }, ...before, dutyLink(label, planId, dutyId), marks, element("small", {}, times));
}

function dateGrid(first) {
  const dates = data.dated.dates.slice(first, first + DATES_A_PAGE);
  const heads = dates.map(([date, dayType, isException]) =>
    element("th", isException ? { class: "exception" } : {}, `${WEEKDAYS[weekday(date)]} ${shortDate(date)}`, element("small", {}, dayType)));
  const body = element("tbody");
  if (dates.some(([, , , open]) => open.length)) {
    body.append(element("tr", { class: "alarm" }, element("th", { class: "alarm" }, "OPEN"), ...dates.map(([, , , open]) => element("td", {}, open.join(", ")))));
  }
  data.dated.people.forEach((person, n) => {
    const name = element("a", { href: "#month" }, personName(person));
    name.addEventListener("click", () => showMonths((byId("person").value = n)));
    body.append(element("tr", {}, element("th", { scope: "row" }, name), ...person[3].slice(first, first + DATES_A_PAGE).map((day) => dayCell(day))));
  });
  const title = element("td", { colspan: dates.length + 1, class: "title" }, element("strong", {}, `${dateRange(dates)} · ${data.dated.issue}`), element("small", {}, datedKey()));
  const head = element("thead", {}, element("tr", {}, title), element("tr", {}, element("th", {}, "name"), ...heads));
  return element("table", { class: "dated", style: `width:${(100 * (dates.length + 2)) / (DATES_A_PAGE + 2)}%` }, head, body);
}

function month(person) {
  const weeks = new Map();
  data.dated.dates.forEach(([date, dayType, isException], n) => {
    const monday = Date.parse(date) - weekday(date) * DAY * 1000;
    if (!weeks.has(monday)) weeks.set(monday, WEEKDAYS.map(() => element("td")));
    const head = element("small", isException ? { class: "exception" } : {}, shortDate(date), isException ? ` ${dayType}` : "");
    weeks.get(monday)[weekday(date)] = dayCell(person[3][n], head);
  });
  const title = [personName(person), person[2], dateRange(data.dated.dates), data.dated.issue].filter(Boolean).join(" · ");
  const head = element("thead", {}, element("tr", {}, ...WEEKDAYS.map((day) => element("th", {}, day))));
  const grid = element("table", { class: "dated" }, head, element("tbody", {}, ...[...weeks.values()].map((cells) => element("tr", {}, ...cells))));
  return element("div", { class: "month" }, element("h3", {}, title), grid, element("p", { class: "legend" }, datedKey()));
}

function showMonths(choice) {
  const { people } = data.dated;
  byId("months").replaceChildren(...(choice === "all" ? people : [people[choice]]).map(month));
}

function drawDates() {
  const { dates, people, changes, open } = data.dated;
  const dated = ({ columns, rows }) =>
    rows.length ? table(columns, rows.map(([date, ...rest]) => [`${WEEKDAYS[weekday(date)]} ${longDate(date)}`, ...rest])) : "";
  byId("amendments").append(element("p", {}, data.dated.changesLead), dated(changes));
  if (open.rows.length) byId("open").append(dated(open));
  if (!dates.length) byId("dates").append(element("p", {}, data.dated.whyNone));
  for (let first = 0; first < dates.length; first += DATES_A_PAGE) byId("dates").append(dateGrid(first));
  if (!people.length) return;
  byId("person").append(...people.map((person, n) => new Option(personName(person), n)), new Option("everyone, a page each", "all"));
  byId("person").addEventListener("change", ({ target }) => showMonths(target.value));
  showMonths(0);
}
