"use strict";
// Users' text only ever reaches the page as text nodes and attribute values.
const data = JSON.parse(document.getElementById("data").textContent);
const HOUR = 3600, DAY = 24 * HOUR;
const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const byId = (id) => document.getElementById(id);
const dutyById = new Map(data.duties.map((duty) => [duty.id, duty]));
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

function clock(seconds) {
  const within = data.isWeekly || seconds < 0 ? modulo(seconds, DAY) : seconds;
  const time = [within / HOUR, (within % HOUR) / 60].map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
  return data.isWeekly ? `${WEEKDAYS[modulo(Math.floor(seconds / DAY), 7)]} ${time}` : time;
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
function timeAxis(spans) {
  const first = spans.reduce((least, [start]) => Math.min(least, start), Infinity);
  const last = spans.reduce((most, [, end]) => Math.max(most, end), -Infinity);
  const step = HOUR * ([1, 2, 3, 6, 12].find((hours) => (last - first) / HOUR / hours <= (data.isWeekly ? 16 : 26)) ?? 24);
  const from = Math.floor(first / step) * step, to = Math.max(from + step, Math.ceil(last / step) * step);
  const ticks = Array.from({ length: (to - from) / step }, (_, n) => from + n * step);
  return { from, to, ticks, share: (seconds) => (seconds - from) / (to - from) };
}

function showCard(duty) {
  const close = element("button", { type: "button" }, "Close");
  close.addEventListener("click", () => byId("card").close());
  const steps = duty.steps.map(([activity, start, end, from, to, service, rake, changes]) =>
    [clock(start), clock(end), minutes(end - start), activity + (changes ? ", change rake" : ""), service, rake, from, service || to !== from ? to : ""]);
  const verdicts = duty.verdicts.map(([label, value, limit, margin, ok]) =>
    [label, value, limit, margin, ok ? "✓ ok" : element("span", { class: "broken" }, "✗ broken")]);
  byId("card").replaceChildren(
    close,
    element("h2", { id: "card-title" }, [`Duty ${duty.id}`, duty.base, ...duty.kinds].filter(Boolean).join(" · ")),
    table(["start", "end", "minutes", "activity", "service", "rake", "from", "to"], steps),
    verdicts.length ? table(["rule", "value", "limit", "margin", "verdict"], verdicts) : "",
  );
  byId("card").showModal();
}
