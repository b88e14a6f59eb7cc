// The interactive Gantt chart. It is drawn on a canvas, and only what is in view and at least a pixel
// apart, so a frame's drawing depends on the chart's size and not on the number of jobs.
// The axis is working time: closed hours are cut out and marked.
"use strict";

{
  const [INK, QUIET, GRID, SETUP, DOWN, CUT, LATE, NOW] =
    ["#1c2530", "#566270", "#e7eaee", "#4d4d4d", "#d9dde2", "#b4bdc7", "#c1121f", "#17608f"];
  const FONT = "12px system-ui, sans-serif";
  const [AXIS, MARGIN, DAY] = [38, 8, 86400];
  const MOST_DUE_MARKS = 150;
  const CLOCK_STEPS = [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200];

  const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
  const numberText = (value) => String(Number(value.toPrecision(15)));
  const dayText = (seconds) => new Date(seconds * 1000).toUTCString().slice(0, 11).replace(/, 0?/, " ");
  const clockText = (seconds) => new Date(seconds * 1000).toISOString().slice(11, 19).replace(/:00$/, "");

  // The first index of a sorted list at which the test holds, or the list's length.
  function firstWhere(list, test) {
    let [low, high] = [0, list.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (test(list[middle])) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  }

  // An axis says how times are written, and gives `ticks` for a view at so many pixels a unit.
  class NumberAxis {
    when = numberText;
    // A difference of two times carries their rounding errors.
    howLong = (time) => numberText(Number(time.toFixed(6)));

    ticks(from, to, scale) {
      const least = Math.max(70, 9 * numberText(Math.round(to)).length) / scale;
      const power = 10 ** Math.floor(Math.log10(least));
      const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
      const first = Math.ceil(from / step);
      const times = Array.from({ length: Math.floor(to / step) - first + 1 }, (_, at) => (first + at) * step);
      return { lower: times.map((time) => [time, numberText(time)]), upper: [], cuts: [] };
    }
  }

  // Wall-clock moments are seconds since 1970, read as UTC so that no time zone shifts them.
  class CalendarAxis {
    constructor(calendar) {
      Object.assign(this, calendar);
    }

    // Between two shifts, work ends with the one and starts with the next.
    periodAt(time, ending) {
      return Math.max(0, firstWhere(this.periods, ([begins]) => (ending ? begins >= time : begins > time)) - 1);
    }

    momentAt(time, period) {
      const [begins, moment] = this.periods[period];
      return moment + (time - begins) * this.unitSeconds;
    }

    when(time, ending) {
      const moment = Math.round(this.momentAt(time, this.periodAt(time, ending)));
      return `${dayText(moment)} ${clockText(moment)}`;
    }

    howLong(time) {
      const amount = Number(time.toFixed(6));
      return `${amount} ${amount === 1 ? this.unit.slice(0, -1) : this.unit}`;
    }

    ticks(from, to, scale) {
      const aSecond = scale / this.unitSeconds;
      const step = CLOCK_STEPS.find((seconds) => seconds * aSecond >= 60);
      const days = DAY * Math.ceil(80 / (DAY * aSecond));
      const [lower, upper, cuts] = [[], [], []];
      for (let period = this.periodAt(from); this.periods[period]?.[0] < to; period++) {
        const begins = Math.max(from, this.periods[period][0]);
        const ends = Math.min(to, this.periods[period + 1]?.[0] ?? to);
        const [opens, closes] = [this.momentAt(begins, period), this.momentAt(ends, period)];
        const mark = (list, moment, text) => list.push([begins + (moment - opens) / this.unitSeconds, text]);
        if (begins > from) cuts.push(begins);
        if (upper.at(-1)?.[1] !== dayText(opens)) mark(upper, opens, dayText(opens));
        for (let moment = (Math.floor(opens / DAY) + 1) * DAY; moment < closes; moment += days) {
          mark(upper, moment, dayText(moment));
        }
        if (!step) continue;
        const isNarrow = ends < to && (ends - begins) * scale < 48;
        if (begins === this.periods[period][0] && !isNarrow) mark(lower, opens, clockText(opens));
        // The hour at which work goes on after a cut matters more than a round one just before it.
        const latest = closes - (ends < to ? 48 / aSecond : 0);
        for (let moment = Math.ceil(opens / step) * step; moment < latest; moment += step) {
          mark(lower, moment, clockText(moment));
        }
      }
      return { lower, upper, cuts };
    }
  }

  // What is shown: the plan, the stretch of time in view, and which jobs stand out.
  class Chart {
    // The bar under the pointer or the keyboard's focus, the job that was clicked, and the search's hits.
    current = null;
    marked = null;
    found = null;

    constructor(data, canvas) {
      Object.assign(this, data, { canvas, pen: canvas.getContext("2d") });
      this.last = this.last > this.first ? this.last : this.first + 1;
      [this.from, this.to] = [this.first, this.last];
      this.axis = data.calendar ? new CalendarAxis(data.calendar) : new NumberAxis();
      this.rowHeight = this.machines.length > 20 ? 26 : 38;
      this.machines.forEach((machine, row) => {
        machine.bars = machine.bars.map(([number, start, end, setup, fixed], place) => {
          const bar = { job: this.jobs[number], start, end, setup, fixed, row, place };
          if (machine.stage === "assembly" || !bar.job.lastBar) bar.job.lastBar = bar;
          return bar;
        });
      });
    }

    get scale() {
      return (this.width - this.left - MARGIN) / (this.to - this.from);
    }

    x = (time) => this.left + (time - this.from) * this.scale;
    timeAt = (x) => this.from + (x - this.left) / this.scale;
    top = (row) => AXIS + row * this.rowHeight;

    resize() {
      const { canvas, pen } = this;
      [this.width, this.height] = [Math.max(canvas.clientWidth, 200), this.top(this.machines.length) + 2];
      canvas.style.height = `${this.height}px`;
      const density = Math.min(devicePixelRatio, 16000 / this.height);
      [canvas.width, canvas.height] = [Math.round(this.width * density), Math.round(this.height * density)];
      pen.scale(density, density);
      [pen.font, pen.textBaseline] = [FONT, "middle"];
      const longest = Math.max(...this.machines.map(({ name }) => pen.measureText(name).width));
      this.left = Math.min(longest + 2 * MARGIN + 2, this.width / 4);
    }

    show(from, span) {
      const whole = this.last - this.first;
      span = clamp(span, whole / 1e6, whole);
      this.from = clamp(from, this.first, this.last - span);
      this.to = this.from + span;
    }

    zoom(factor, around) {
      const [span, whole] = [this.to - this.from, this.last - this.first];
      const wanted = clamp(span * factor, whole / 1e6, whole);
      this.show(around - ((around - this.from) * wanted) / span, wanted);
    }

    // The nearest bar of a row, where a setup counts as part of its bar.
    nearest(row, time) {
      const bars = this.machines[row]?.bars ?? [];
      const next = firstWhere(bars, (bar) => bar.end >= time);
      const [before, after] = [bars[next - 1], bars[next]];
      return !after || (before && time - before.end < after.start - after.setup - time) ? before : after;
    }

    barAt(x, y) {
      const bar = this.nearest(Math.floor((y - AXIS) / this.rowHeight), this.timeAt(x));
      const isNear = bar && x > this.x(bar.start - bar.setup) - 6 && x < this.x(bar.end) + 6;
      return isNear && x > this.left - 6 ? bar : null;
    }

    details({ job, row, start, end, setup, fixed }) {
      const [{ name, stage }, axis] = [this.machines[row], this.axis];
      const span = `${axis.when(start)} – ${axis.when(end, end > start)}`;
      const work = `${stage === "parts" ? "Part" : "Assembly"} on ${name}: ${axis.howLong(end - start)}`;
      return [
        job.name,
        job.family && `Family: ${job.family}`,
        ...(stage === "supplier" ? [`Bought-in part arrives: ${axis.when(start)}`] : [work, span]),
        setup > 0 && `Setup before it: ${axis.howLong(setup)}`,
        job.dueText && `Due: ${job.dueText}`,
        job.lateBy && `Late by ${job.lateBy}`,
        fixed && "Had started before the replanning",
      ].filter(Boolean);
    }

    legend() {
      const has = (test) => this.jobs.some(test);
      const families = this.families.map(([name, fill]) => ["■", fill, name]);
      return [
        ...(families.length ? families : [["■", this.jobs[0].fill, "Part or assembly of a job"]]),
        ["▼", QUIET, "Bought-in part arrives"],
        has((job) => job.lastBar.setup) && ["▬", SETUP, "Setup"],
        has((job) => job.dueText) && ["▲", INK, "Due date"],
        has((job) => job.lateBy) && ["□", LATE, "Late"],
        this.machines.some((machine) => machine.downtime?.length) && ["■", DOWN, "Not available"],
        this.calendar?.periods.length > 1 && ["┃", CUT, "Closed hours, cut out"],
        this.now !== null && ["┃", NOW, "Now"],
      ].filter(Boolean);
    }
  }

  function draw(chart) {
    const { pen, machines } = chart;
    const ticks = chart.axis.ticks(chart.from, chart.to, chart.scale);
    pen.clearRect(0, 0, chart.width, chart.height);
    machines.forEach((machine, row) => drawRow(chart, machine, row));
    pen.save();
    pen.beginPath();
    pen.rect(chart.left - 5, 0, chart.width, chart.height);
    pen.clip();
    drawTicks(chart, ticks.upper, 9, INK, !ticks.lower.length);
    drawTicks(chart, ticks.lower, AXIS - 11, QUIET, true);
    const own = [chart.current?.job, chart.marked].filter(Boolean);
    const standsOut = (job) => own.includes(job) || chart.found?.has(job);
    const dims = own.length > 0 || chart.found !== null;
    pen.globalAlpha = dims ? 0.3 : 1;
    for (const machine of machines) drawBars(chart, machine, () => true, 1);
    drawDueDates(chart, chart.jobs);
    pen.globalAlpha = 1;
    if (dims) for (const machine of machines) drawBars(chart, machine, standsOut, 3);
    drawDueDates(chart, own);
    // Cuts that crowd together would hide the plan.
    if (ticks.cuts.length < chart.width / 12) for (const time of ticks.cuts) drawLine(chart, time, CUT, 3, true);
    if (chart.now !== null) drawLine(chart, chart.now, NOW, 2);
    if (chart.current) drawFrame(chart, chart.current);
    pen.restore();
  }

  function drawRow(chart, { name, stage, downtime }, row) {
    const { pen, left, rowHeight } = chart;
    const top = chart.top(row);
    pen.fillStyle = "#f6f7f9";
    if (stage === "supplier") pen.fillRect(0, top + 3, chart.width, rowHeight - 6);
    pen.fillStyle = DOWN;
    if (downtime?.length) {
      const [since, until] = downtime.map((time) => clamp(chart.x(time), left, chart.width));
      pen.fillRect(since, top + 5, until - since, rowHeight - 12);
    }
    [pen.fillStyle, pen.textAlign] = [INK, "right"];
    pen.fillText(fitted(pen, name, left - 2 * MARGIN), left - MARGIN - 2, top + rowHeight / 2);
  }

  // Labels that would overlap are left out, and so is a day of which only a sliver is in view.
  function drawTicks(chart, ticks, y, colour, withLines) {
    const { pen } = chart;
    let free = -Infinity;
    pen.textAlign = "left";
    ticks.forEach(([time, text], place) => {
      const [x, width] = [Math.round(chart.x(time)), pen.measureText(text).width + 10];
      const isCutOff = place === 0 && time === chart.from && chart.x(ticks[1]?.[0]) < x + width;
      if (x < free || isCutOff) return;
      free = x + width;
      pen.fillStyle = GRID;
      pen.fillRect(x, y - 7, 1, withLines ? chart.height : AXIS);
      pen.fillStyle = colour;
      if (free - 8 < chart.width) pen.fillText(text, x + 4, y);
    });
  }

  function drawLine(chart, time, colour, width, behind) {
    const { pen } = chart;
    [pen.fillStyle, pen.globalCompositeOperation] = [colour, behind ? "destination-over" : "source-over"];
    pen.fillRect(Math.round(chart.x(time) - width / 2), AXIS - 2, width, chart.height);
    pen.globalCompositeOperation = "source-over";
  }

  function drawBars(chart, { bars, stage }, isWanted, leastWidth) {
    let free = -Infinity;
    for (let place = firstWhere(bars, (bar) => bar.end >= chart.from); place < bars.length; place++) {
      const bar = bars[place];
      if (bar.start - bar.setup > chart.to) break;
      if (!isWanted(bar.job) || chart.x(bar.end) < free) continue;
      const box = boxOf(chart, bar, leastWidth);
      if (stage === "supplier") drawTriangle(chart.pen, box.x, box.y + box.height / 2 + 5, -10, bar.job.fill);
      else drawBar(chart, bar, box, stage === "assembly");
      free = box.x + box.width + (stage === "supplier" ? 4 : 1);
    }
  }

  // Cut to the view, because a canvas loses precision on huge coordinates.
  function boxOf(chart, bar, leastWidth) {
    const [x, right] = [bar.start, bar.end].map((time) => clamp(chart.x(time), chart.left - 9, chart.width + 9));
    return { x, y: chart.top(bar.row) + 5, width: Math.max(right - x, leastWidth), height: chart.rowHeight - 12 };
  }

  function drawBar(chart, bar, { x, y, width, height }, isAssembly) {
    const { pen } = chart;
    const isLate = isAssembly && bar.job.lateBy;
    if (bar.setup * chart.scale > 0.5) {
      const begins = Math.max(chart.x(bar.start - bar.setup), 0);
      pen.fillStyle = SETUP;
      pen.fillRect(begins, y + 0.3 * height, x - begins, 0.4 * height);
    }
    pen.fillStyle = isLate && width < 4 ? LATE : bar.job.fill;
    pen.fillRect(x, y, width > 4 ? width - 1 : width + 0.5, height);
    if (isLate && width >= 4) {
      [pen.strokeStyle, pen.lineWidth] = [LATE, 2];
      pen.strokeRect(x + 1, y + 1, width - 3, height - 2);
    }
    if (width > 16) {
      [pen.fillStyle, pen.textAlign] = ["#000", "center"];
      pen.fillText(fitted(pen, bar.job.name, width - 5), x + width / 2, y + height / 2 + 0.5);
    }
  }

  // Under the job's assembly, with a line from there for as long as the job is late.
  function drawDueDates(chart, jobs) {
    const { pen } = chart;
    const shown = jobs.filter(({ due, lastBar }) => due <= chart.to && Math.max(due, lastBar.end) >= chart.from);
    if (shown.length > MOST_DUE_MARKS) return;
    for (const { due, lateBy, lastBar } of shown) {
      const [x, y] = [Math.max(chart.x(due), 0), chart.top(lastBar.row + 1) - 6];
      pen.fillStyle = LATE;
      if (lateBy) pen.fillRect(x, y + 2, Math.min(chart.x(lastBar.end), chart.width) - x, 1.5);
      drawTriangle(pen, x, y, 7, lateBy ? LATE : INK);
    }
  }

  function drawTriangle(pen, x, y, height, fill) {
    [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [fill, QUIET, 0.6];
    pen.beginPath();
    pen.moveTo(x, y);
    pen.lineTo(x - height / 2, y + height);
    pen.lineTo(x + height / 2, y + height);
    pen.closePath();
    pen.fill();
    pen.stroke();
  }

  function drawFrame(chart, bar) {
    const { x, y, width, height } = boxOf(chart, bar, 3);
    const around = bar.end > bar.start ? 1 : 6;
    [chart.pen.strokeStyle, chart.pen.lineWidth] = [INK, 2];
    chart.pen.strokeRect(x - around, y - 1, width + 2 * around - (around > 1 ? 3 : 1), height + 2);
  }

  // The ends of names tend to differ where their beginnings do not.
  function fitted(pen, text, room) {
    const width = pen.measureText(text).width;
    if (width <= room) return text;
    const letters = [...text];
    const kept = Math.floor((letters.length * (room - 13)) / width);
    return kept < 2 ? "" : `…${letters.slice(-kept).join("").trimStart()}`;
  }

  // Ties the pointer, the keys and the tools to a chart.
  class Controls {
    pointers = new Map();
    dragged = 0;
    frame = 0;

    constructor(root) {
      this.part = (selector) => root.querySelector(selector);
      const [canvas, search] = [this.part("canvas"), this.part("input")];
      const chart = (this.chart = new Chart(JSON.parse(this.part("script").textContent), canvas));
      const on = (target, name, handle) =>
        target.addEventListener(name, (event) => (handle(event), this.update()), { passive: false });

      on(canvas, "pointerdown", (event) => this.press(event));
      on(canvas, "pointermove", (event) => this.move(event));
      on(canvas, "pointerup", (event) => this.release(event));
      on(canvas, "pointercancel", (event) => this.pointers.delete(event.pointerId));
      on(canvas, "pointerleave", (event) => event.pointerType === "mouse" && (chart.current = null));
      on(canvas, "dblclick", (event) => chart.zoom(0.4, chart.timeAt(event.offsetX)));
      on(canvas, "wheel", (event) => this.wheel(event));
      on(canvas, "keydown", (event) => this.key(event));
      on(canvas, "focus", () => canvas.matches(":focus-visible") && this.goTo(this.firstBar()));
      on(canvas, "blur", () => (chart.current = null));
      on(search, "input", () => this.find(search.value));
      on(search, "keydown", (event) => event.key === "Enter" && this.goToNextFound());
      for (const button of root.querySelectorAll("[data-zoom]")) {
        on(button, "click", () => this.zoom(Number(button.dataset.zoom)));
      }
      for (const [symbol, colour, text] of chart.legend()) {
        const key = element("b", symbol);
        key.style.color = colour;
        this.part(".gantt-legend").append(element("li", key, text));
      }
      chart.resize();
      // A change of size clears the canvas, so it is drawn again within the same frame.
      new ResizeObserver(() => (chart.resize(), this.render())).observe(this.part(".gantt-tools"));
    }

    update() {
      this.frame ||= requestAnimationFrame(() => this.render());
    }

    render() {
      const { chart } = this;
      this.frame = 0;
      draw(chart);
      const digits = clamp(3 - Math.floor(Math.log10(chart.to - chart.from)), 0, 6);
      const [from, to] = [chart.from, chart.to].map((time) => Number(time.toFixed(digits)));
      this.part(".gantt-span").textContent = `${chart.axis.when(from)} – ${chart.axis.when(to, true)}`;
      chart.canvas.style.cursor = chart.current ? "pointer" : "grab";
      this.showDetails(chart.current);
    }

    showDetails(bar) {
      const [box, { chart }] = [this.part(".gantt-details"), this];
      // A screen reader speaks each change, so the same text is not written twice.
      if (bar !== this.detailed) box.replaceChildren(...(bar ? chart.details(bar) : []).map((line) => element("div", line)));
      this.detailed = bar;
      if (!bar) return;
      const { x, width } = boxOf(chart, bar, 1);
      const left = x + width + 14 + box.offsetWidth < chart.width ? x + width + 14 : x - 14 - box.offsetWidth;
      box.style.left = `${clamp(left, 0, chart.width - box.offsetWidth)}px`;
      const below = chart.top(bar.row + 1);
      const fitsBelow = chart.canvas.getBoundingClientRect().top + below + box.offsetHeight < innerHeight;
      box.style.top = `${fitsBelow ? below : chart.top(bar.row) - box.offsetHeight}px`;
    }

    press(event) {
      this.chart.canvas.setPointerCapture(event.pointerId);
      this.pointers.set(event.pointerId, event.offsetX);
      this.dragged = this.pointers.size > 1 ? Infinity : 0;
    }

    // One pointer drags, and two pinch.
    move({ pointerId, offsetX: x, offsetY: y }) {
      const { chart, pointers } = this;
      if (!pointers.has(pointerId)) return (chart.current = chart.barAt(x, y));
      const before = pointers.get(pointerId);
      const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
      pointers.set(pointerId, x);
      this.dragged += Math.abs(x - before);
      if (other === undefined) chart.show(chart.from + (before - x) / chart.scale, chart.to - chart.from);
      else if (Math.abs(x - other) > 10) chart.zoom(Math.abs((before - other) / (x - other)), chart.timeAt(other));
    }

    release(event) {
      if (!this.pointers.delete(event.pointerId) || this.dragged > 5) return;
      this.chart.current = this.chart.barAt(event.offsetX, event.offsetY);
      this.mark();
    }

    mark() {
      const { chart } = this;
      chart.marked = chart.current?.job === chart.marked ? null : (chart.current?.job ?? null);
    }

    // A plain turn of the wheel is left to scroll the page.
    wheel(event) {
      const { chart } = this;
      if (event.ctrlKey || event.metaKey) {
        chart.zoom(Math.exp(clamp(event.deltaY, -40, 40) / 100), chart.timeAt(event.offsetX));
      } else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
        chart.show(chart.from + event.deltaX / chart.scale, chart.to - chart.from);
      } else return;
      event.preventDefault();
    }

    zoom(factor) {
      const { chart } = this;
      const bar = chart.current ?? chart.marked?.lastBar;
      const middle = bar && (bar.start + bar.end) / 2;
      chart.zoom(factor, middle >= chart.from && middle <= chart.to ? middle : (chart.from + chart.to) / 2);
    }

    key(event) {
      const { chart } = this;
      const bar = chart.current ?? this.firstBar();
      const { bars } = chart.machines[bar.row];
      const action = {
        ArrowLeft: () => this.goTo(bars[bar.place - 1] ?? bar),
        ArrowRight: () => this.goTo(bars[bar.place + 1] ?? bar),
        ArrowUp: () => this.goTo(this.neighbour(bar, -1)),
        ArrowDown: () => this.goTo(this.neighbour(bar, 1)),
        Home: () => this.goTo(bars[0]),
        End: () => this.goTo(bars.at(-1)),
        "+": () => this.zoom(0.5),
        "=": () => this.zoom(0.5),
        "-": () => this.zoom(2),
        0: () => this.zoom(Infinity),
        Enter: () => this.mark(),
        Escape: () => (chart.current = chart.marked = null),
      }[event.key];
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    }

    firstBar() {
      const { chart } = this;
      const row = chart.machines.findIndex(({ bars }) => bars.length);
      return chart.current ?? chart.marked?.lastBar ?? chart.nearest(row, chart.from);
    }

    // On the next machine that has work: the marked job's bar, or else the nearest in time.
    neighbour(bar, step) {
      const { chart } = this;
      for (let row = bar.row + step; chart.machines[row]; row += step) {
        const own = chart.machines[row].bars.find(({ job }) => job === chart.marked);
        const next = own ?? chart.nearest(row, (bar.start + bar.end) / 2);
        if (next) return next;
      }
      return bar;
    }

    goTo(bar, span = this.chart.to - this.chart.from) {
      const { chart } = this;
      chart.current = bar;
      const isInView = bar.start >= chart.from && bar.end <= chart.to && span === chart.to - chart.from;
      if (!isInView) chart.show((bar.start + bar.end - span) / 2, span);
    }

    find(text) {
      const [wanted, { chart }] = [text.trim().toLowerCase(), this];
      const hits = chart.jobs.filter(({ name }) => name.toLowerCase().includes(wanted));
      const isExact = ({ name }) => name.toLowerCase() === wanted;
      chart.found = wanted ? new Set([...hits.filter(isExact), ...hits]) : null;
      chart.current = chart.marked = null;
      const count = hits.length === 1 ? "1 job" : `${hits.length} jobs`;
      this.part(".gantt-found").textContent = !wanted ? "" : hits.length ? `${count}. Enter goes there.` : "No such job";
    }

    goToNextFound() {
      const { chart } = this;
      const hits = [...(chart.found ?? [])];
      if (!hits.length) return;
      chart.marked = hits[(hits.indexOf(chart.marked) + 1) % hits.length];
      const bar = chart.marked.lastBar;
      this.goTo(bar, Math.min(chart.to - chart.from, 30 * (bar.end - bar.start) || Infinity));
    }
  }

  for (const root of document.querySelectorAll(".gantt")) new Controls(root);
}
