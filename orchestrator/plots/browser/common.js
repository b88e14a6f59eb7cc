// What the chart's scripts share. `interactive.py` joins them into one scope.

const [INK, QUIET, GRID, SETUP, DOWN, CUT, LATE, NOW] =
  ["#1c2530", "#566270", "#e7eaee", "#4d4d4d", "#d9dde2", "#b4bdc7", "#c1121f", "#17608f"];
const FONT = "12px system-ui, sans-serif";
const [AXIS, MARGIN] = [38, 8];

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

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
