"use strict";
// Users' text only ever reaches the page as text nodes and attribute values.
const data = JSON.parse(document.getElementById("data").textContent);
const HOUR = 3600, DAY = 24 * HOUR;
const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const byId = (id) => document.getElementById(id);
const dutyByKey = new Map(data.plans.flatMap((plan) => plan.duties.map((duty) => [`${plan.id} ${duty.id}`, Object.assign(duty, { plan })])));
const findDuty = (planId, dutyId) => dutyByKey.get(`${planId} ${dutyId}`);
const signOn = (duty) => duty.shifts[0][0];
const signOff = (duty) => duty.shifts.at(-1)[1];
const minutes = (seconds) => Math.round(seconds / 6) / 10;
const modulo = (value, size) => ((value % size) + size) % size;

function element(tag, attributes = {}, ...children) {
  const isSvg = ["svg", "path", "line", "text"].includes(tag);
  const made = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function clock(seconds, isWeekly) {
  const within = isWeekly || seconds < 0 ? modulo(seconds, DAY) : seconds;
  const time = [within / HOUR, (within % HOUR) / 60].map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
  return isWeekly ? `${WEEKDAYS[modulo(Math.floor(seconds / DAY), 7)]} ${time}` : time;
}

function table(columns, rows) {
  const isNumber = columns.map((_, n) => rows.every((row) => row[n] === null || typeof row[n] === "number"));
  const cell = (tag, value, n) => {
    const content = Array.isArray(value) ? value.join(" ") : value ?? "";
    return element(tag, isNumber[n] ? { class: "number" } : {}, content);
  };
  const body = element("tbody");
  for (const row of rows) body.append(element("tr", {}, ...row.map((value, n) => cell("td", value, n))));
  return element("table", {}, element("thead", {}, element("tr", {}, ...columns.map((name, n) => cell("th", name, n)))), body);
}

// The stretch of time that a chart shows, with a tick at a round number of hours.
function timeAxis(spans, isWeekly) {
  const first = spans.reduce((least, [start]) => Math.min(least, start), Infinity);
  const last = spans.reduce((most, [, end]) => Math.max(most, end), -Infinity);
  const step = HOUR * ([1, 2, 3, 6, 12].find((hours) => (last - first) / HOUR / hours <= (isWeekly ? 16 : 26)) ?? 24);
  const from = Math.floor(first / step) * step, to = Math.max(from + step, Math.ceil(last / step) * step);
  const ticks = Array.from({ length: (to - from) / step }, (_, n) => from + n * step);
  return { from, to, ticks, clock: (seconds) => clock(seconds, isWeekly), share: (seconds) => (seconds - from) / (to - from) };
}

const planTitle = (plan, tag = "h3") => (plan.title ? element(tag, plan.isDraft ? { class: "alarm" } : {}, plan.title) : "");
const dutyTitle = (duty) => [`Duty ${duty.label}`, duty.base, ...duty.kinds].filter(Boolean).join(" · ");
const dutyTimes = (duty) => [signOn(duty), signOff(duty)].map((time) => clock(time, duty.plan.isWeekly)).join("–");
const tagKey = () => data.key.map(([tag, title]) => `${tag} = ${title}`).join(" · ");

// A duty's name, which opens its card if the report holds its plan.
function dutyLink(label, planId, dutyId) {
  const duty = findDuty(planId, dutyId);
  if (!duty) return label;
  const link = element("button", { type: "button", class: "link", tabindex: -1 }, label);
  link.addEventListener("click", () => showCard(duty));
  return link;
}

function stepTable({ steps, plan }) {
  const rows = steps.map(([activity, start, end, from, to, service, rake, changes]) =>
    [clock(start, plan.isWeekly), clock(end, plan.isWeekly), minutes(end - start), activity + (changes ? ", change rake" : ""), service, rake, from, service || to !== from ? to : ""]);
  return table(["start", "end", "minutes", "activity", "service", "rake", "from", "to"], rows);
}

function showCard(duty) {
  const close = element("button", { type: "button" }, "Close");
  close.addEventListener("click", () => byId("card").close());
  const verdicts = duty.verdicts.map(([label, value, limit, margin, ok]) =>
    [label, value, limit, margin, ok ? "✓ ok" : element("span", { class: "broken" }, "✗ broken")]);
  byId("card").replaceChildren(
    close,
    element("h2", { id: "card-title" }, dutyTitle(duty)),
    planTitle(duty.plan, "p"),
    stepTable(duty),
    verdicts.length ? table(["rule", "value", "limit", "margin", "verdict"], verdicts) : "",
  );
  byId("card").showModal();
}
