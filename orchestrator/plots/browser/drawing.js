// Draws a chart on its canvas: only what is in view and at least a pixel apart. So the drawing of a frame
// depends on the chart's size, and not on the number of jobs.

const MOST_DUE_MARKS = 150;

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
