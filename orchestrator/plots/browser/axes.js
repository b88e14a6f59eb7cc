// The time axis. It runs in working time, so closed hours are cut out.

const DAY = 86400;
const CLOCK_STEPS = [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200];

const numberText = (value) => String(Number(value.toPrecision(15)));
const dayText = (seconds) => new Date(seconds * 1000).toUTCString().slice(0, 11).replace(/, 0?/, " ");
const clockText = (seconds) => new Date(seconds * 1000).toISOString().slice(11, 19).replace(/:00$/, "");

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
