"use strict";

(() => {
  const MOST_MARKS = 60;
  const SECONDS_TO_PLAY = 40;
  const SLOWEST_FRAME = 500;
  const STEP_STATES = ["served", "interrupted", "waiting", "delayed"];
  const GROUP_STATES = ["working", "held", "other_work", "down", "free"];

  const root = document.getElementById("replay");
  const find = (selector) => root.querySelector(selector);
  const { views, kinds, cases } = JSON.parse(root.dataset.replay);
  const slider = find("input");
  const play = find(".play");
  const buttons = [...root.querySelectorAll(".views button")];
  let view;
  let timer = null;
  let isMoved = false;

  const at = (series, state, frame) => series[state]?.[frame] ?? 0;
  const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
  const said = (number) => number.toLocaleString("en");
  const add = (parent, tag) => parent.appendChild(document.createElement(tag));
  const some = (number, words) => (number ? `${said(number)} ${words}` : "");
  const joined = (parts) => parts.filter(Boolean).join(", ");

  function duration(seconds) {
    if (seconds < 120) return `${seconds} s`;
    if (seconds < 3 * 3600) return `${Math.round(seconds / 60)} min`;
    if (seconds < 3 * 86400) return `${Math.round(seconds / 3600)} hours`;
    return `${said(Math.round(seconds / 86400))} days`;
  }

  function stepText(count) {
    const longest = count("longest") ? ` (longest ${duration(count("longest"))})` : "";
    return joined([
      some(count("served"), "being served"),
      some(count("interrupted"), "interrupted"),
      some(count("waiting"), `waiting${longest}`),
      some(count("delayed"), "in a delay"),
    ]) || "empty";
  }

  function groupText(count, name) {
    const taken = count("working") + count("held") + count("other_work");
    const all = taken + count("free");
    const down = some(count("down"), "out of order");
    if (kinds[name] === "unlimited") return `${said(taken)} taken, with no limit`;
    if (!all) return down || "none on duty or open";
    if (kinds[name] === "slots") return `${said(taken)} of these ${said(all)} slots get used`;
    const over = kinds[name] === "places" ? "over the limit" : "in overtime";
    return joined([`${said(taken)} of ${said(all)} taken`, some(count("overtime"), over), down]);
  }

  // The least of 1, 2, 5, 10, 20... for each mark at which the most that a row ever shows will fit.
  function scaleFor(most) {
    for (let power = 1; ; power *= 10) {
      const scale = [1, 2, 5].map((digit) => digit * power).find((each) => most <= each * MOST_MARKS);
      if (scale) return scale;
    }
  }

  // A row has room for its fullest frame in either view, so the page stays still and the views compare.
  function makeRow(part, place, states, text) {
    const name = views[0][part][place][0];
    const frames = views.flatMap((each) =>
      each.clock.map((_, frame) => states.map((state) => at(each[part][place][1], state, frame))),
    );
    const scale = scaleFor(Math.max(...frames.map(sum)));
    const marksOf = (counts) => counts.map((count) => Math.ceil(count / scale));
    const row = add(find(`.${part} .rows`), "div");
    row.className = "row";
    add(row, "b").textContent = name;
    if (scale > 1) add(row, "small").textContent = `a mark is up to ${said(scale)}`;
    const words = add(row, "p");
    const strip = add(row, "div");
    strip.className = "marks";
    const room = Math.max(...frames.map((counts) => sum(marksOf(counts))));
    const marks = Array.from({ length: room }, () => add(strip, "i"));
    return (frame) => {
      const count = (state) => at(view[part][place][1], state, frame);
      const shown = marksOf(states.map(count)).flatMap((number, k) => Array(number).fill(states[k]));
      marks.forEach((mark, k) => (mark.className = shown[k] ?? ""));
      words.textContent = text(count, name);
    };
  }

  const rows = [
    ...views[0].steps.map((_, place) => makeRow("steps", place, STEP_STATES, stepText)),
    ...views[0].groups.map((_, place) => makeRow("groups", place, GROUP_STATES, groupText)),
  ];
  const waitingIn = (each) => each.clock.map((_, frame) => sum(each.steps.map(([, s]) => at(s, "waiting", frame))));
  const hasQueues = views.some((each) => waitingIn(each).some(Boolean));
  const curveOf = (each) => (hasQueues ? waitingIn(each) : each.totals.present);
  const highest = Math.max(1, ...views.flatMap(curveOf));
  const share = (frame) => frame / Math.max(view.clock.length - 1, 1);

  function show(frame) {
    const [time, day] = view.clock[frame];
    const total = (state) => at(view.totals, state, frame);
    slider.value = frame;
    slider.setAttribute("aria-valuetext", `${time}, ${day}`);
    find(".clock b").textContent = time;
    find(".clock span").textContent = day;
    for (const end of ["x1", "x2"]) find("line").setAttribute(end, share(frame));
    const soFar = [`${said(total("arrived"))} arrived`, `${said(total("completed"))} finished`];
    soFar.push(some(total("unserved"), "left unserved"));
    find(".totals").textContent = `Number of ${cases} now: ${said(total("present"))}. So far ${joined(soFar)}.`;
    rows.forEach((draw) => draw(frame));
  }

  function stop() {
    clearInterval(timer);
    timer = null;
    play.textContent = "Play";
  }

  function start() {
    const last = view.clock.length - 1;
    if (!isMoved || slider.valueAsNumber === last) show(0);
    isMoved = true;
    play.textContent = "Pause";
    const advance = () => (slider.valueAsNumber < last ? show(slider.valueAsNumber + 1) : stop());
    timer = setInterval(advance, Math.min((1000 * SECONDS_TO_PLAY) / view.clock.length, SLOWEST_FRAME));
  }

  // It opens at the longest queue, which says more than an empty morning. Play starts from the beginning.
  function choose(place) {
    stop();
    view = views[place];
    isMoved = false;
    buttons.forEach((button, k) => button.setAttribute("aria-pressed", k === place));
    const curve = curveOf(view);
    const peak = Math.max(...curve);
    const points = curve.map((number, frame) => `${share(frame)} ${1 - (0.7 * number) / highest}`);
    find("path").setAttribute("d", `M0 1L${points.join("L")}L1 1Z`);
    find(".track small").textContent = `Number ${hasQueues ? "waiting" : "present"}, up to ${said(peak)}`;
    find(".about").textContent = view.about;
    slider.max = view.clock.length - 1;
    show(curve.indexOf(peak));
  }

  buttons.forEach((button, place) => button.addEventListener("click", () => choose(place)));
  play.addEventListener("click", () => (timer === null ? start() : stop()));
  slider.addEventListener("input", () => {
    stop();
    isMoved = true;
    show(slider.valueAsNumber);
  });
  for (const part of ["steps", "groups"]) find(`.${part}`).hidden = !views[0][part].length;
  choose(0);
  root.hidden = false;
})();
