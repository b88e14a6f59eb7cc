"""A clean random shop, and the same shop written in a random mixture of the ways that planners write."""

import csv
import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl

from instances.calendar import Calendar, Shift
from instances.instance import Instance
from tests.instances.formats.samples import make_strict

CALENDAR = Calendar(
    datetime(2027, 1, 11, 6),
    "minutes",
    tuple(Shift(day, 360, 870) for day in range(5)),
    (datetime(2027, 1, 13).date(),),
)
SUMS = [
    "Total",
    "TOTAL:",
    "Subtotal",
    "Grand total",
    "Summe",
    "Zwischensumme",
    "Yhteensä",
    "Итого",
    "合計",
    "",
]
MEANS = ["Average", "Promedio", "Ø", "Moyenne"]


@dataclass(frozen=True)
class Styled:
    """A workbook's cell with a number format, and the text that stands for it in CSV."""

    value: object
    number_format: str
    text: str


@dataclass
class Sheet:
    rows: list
    #: As (top, left, bottom, right), from 0.
    merges: list = field(default_factory=list)

    def below(self, titles):
        shift = len(titles)
        return Sheet(
            titles + self.rows,
            [(top + shift, left, low + shift, right) for top, left, low, right in self.merges],
        )


def clean_shop(source):
    """Times are multiples of 3 minutes, so that hours hold them exactly."""
    n, m1, m2 = source.randint(4, 9), source.randint(1, 3), source.randint(1, 3)

    def times(*shape, least=1):
        return np.array([3 * source.randint(least, 90) for _ in range(np.prod(shape))]).reshape(shape)

    families = (
        sorted(["desk", "chair", "shelf"][job % 3] for job in range(n)) if source.random() < 0.6 else []
    )
    groups = np.unique(families, return_inverse=True)[1] if families else np.arange(n)
    between = np.where(times(n + 1, n) < 150, 15, times(n + 1, n)) * (
        1 - np.eye(n + 1, n, -1, int) * (not families)
    )
    parts = times(m1, n)
    parts[source.randrange(m1), source.randrange(n)] = 0
    optional = {
        "due_dates": [None, *times(n - 1) * 9],
        "weights": [source.randint(0, 5) for _ in range(n)],
        "available_from": times(m1 + m2, least=0),
        "calendar": CALENDAR,
        "assembly_times_by_machine": [
            [None if 0 < row == job else time for job, time in enumerate(times(n))] for row in range(m2)
        ],
    }
    return Instance.from_times(
        processing_times=parts,
        assembly_times=times(n),
        release_times=times(n, least=0) * 5,
        setups=between[np.ix_(np.append(0, groups + 1), groups)],
        assembly_machines=m2,
        name="shop",
        job_names=[f"WO-{41 + job:04}" for job in range(n)],
        machine_names=[*["cut", "weld", "paint"][:m1], "AC", *["Bench A", "Bench B", "Robot"][:m2]],
        families=families,
        **{key: value for key, value in optional.items() if source.random() < 0.4},
    )


class Dresser:
    def __init__(self, shop, source):
        self.shop, self.source = shop, source
        self.form = source.choice(["csv", "semicolons", "xlsx", "xlsx", "strict"])
        self.is_book = self.form in ("xlsx", "strict")
        self.names_units = self.maybe()
        self.settings = [["assembly machine names", *shop.machine_names[shop.m1 + 1 :]]]
        self.columns = {}
        self.job_cells = [
            Styled(int(name[3:]), '"WO-"0000', name) if numbered else name
            for numbered in [self.maybe()]
            for name in shop.job_names
        ]

    def maybe(self, share=0.5):
        return self.source.random() < share

    def write(self):
        """The file, and the options to read it with."""
        jobs, setups = self._jobs(), self._setup_list() if self.maybe() else self._matrix()
        self._machine_settings()
        above_header = self.maybe()
        jobs = jobs.below([["Week 2"], []] * self.maybe() + self.settings * above_header)
        sheets = {"jobs": jobs, "setups": setups} | (
            {} if above_header else {"settings": Sheet(self.settings)}
        )
        return self._save_book(sheets) if self.is_book else self._save_csv(sheets), {"columns": self.columns}

    def _way(self, point=False):
        """A header's ending, and how minutes are written under it."""
        ways = [("", lambda minutes: minutes)]
        if self.names_units:
            ways = [(self.source.choice([" (min)", " [Minutes]", " in min"]), lambda minutes: minutes)]
            ways += [(self.source.choice([" (h)", " [hours]"]), lambda minutes: minutes / 60)]
            ways += [("", duration)] * (not point)
        return self.source.choice(ways)

    def _point(self, minutes, write, due=False):
        if not self.shop.calendar or not minutes:
            return write(minutes)
        moment = self.shop.calendar.moment_at(Fraction(int(minutes)), ending=due)
        text = moment.strftime(
            self.source.choice(["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "%a %d %b %Y %I:%M %p"])
        )
        return Styled(moment, "dd/mm/yyyy hh:mm", text) if self.maybe() else text

    def _work_columns(self):
        shop = self.shop
        work = {
            f"p_{name}": times for name, times in zip(shop.machine_names, shop.processing_times, strict=False)
        }
        if shop.assembly_times_by_machine is None:
            return work | {"assembly": shop.assembly_times}
        machines = shop.machine_names[shop.m1 + 1 :]
        return work | {
            f"assembly@{name}": row
            for name, row in zip(machines, shop.assembly_times_by_machine, strict=True)
        }

    def _jobs(self):
        shop, work, ways = self.shop, self._work_columns(), {}
        columns = {"job": self.job_cells} | ({"family": list(shop.families)} if shop.families else {})
        for name, times in work.items():
            ways[name] = _, write = self._way()
            nothing = "-" if self.maybe() else 0
            columns[name] = [write(int(each)) if each > 0 else "-" if each else nothing for each in times]
        for name, times in (("release", shop.release_times), ("due", shop.due_dates)):
            if times is not None:
                ways[name] = _, write = self._way(point=True)
                columns[name] = [
                    None if each > 10**15 else self._point(int(each), write, name == "due") for each in times
                ]
        if shop.weights is not None:
            columns["weight"] = shop.weights.tolist()
        if self.maybe():
            columns["remark"] = ["ok"] * shop.n
        rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]

        def summary(label, jobs, mean=False):
            sums = {name: sum(max(int(times[job]), 0) for job in jobs) for name, times in work.items()}
            return {"job": label} | {
                name: ways[name][1](total / (len(jobs) if mean else 1)) for name, total in sums.items()
            }

        rows = self._with_summaries(rows, summary)
        order = self.source.sample(list(columns), len(columns))
        for kind in ("p_", "assembly@"):  # The machines keep their order.
            own = iter([name for name in columns if name.startswith(kind)])
            order = [next(own) if name.startswith(kind) else name for name in order]
        header = self._header(order, {name: ending for name, (ending, _) in ways.items()})
        sheet = Sheet(header.rows + [[row.get(name) for name in order] for row in rows], header.merges)
        if self.is_book and shop.families and self.maybe():
            merge_repeats(sheet, order.index("family"), len(header.rows))
        return sheet

    def _with_summaries(self, rows, summary):
        jobs, cut = range(self.shop.n), self.source.randint(2, self.shop.n - 2)
        first, second = (summary(self.source.choice(SUMS), part) for part in (jobs[:cut], jobs[cut:]))
        rows = self.source.choice(
            [rows, [*rows[:cut], first, *rows[cut:], second], [first, *rows[:cut], second, *rows[cut:]]]
        )
        for labels in (SUMS, MEANS):
            row = summary(self.source.choice(labels), jobs, labels is MEANS)
            rows = self.source.choice([rows, rows, [row, *rows], [*rows, row]])
        return rows

    def _header(self, order, endings):
        titles = {name: name.capitalize() if "@" not in name and self.maybe() else name for name in order}
        for number, name in enumerate(order):
            if name != "remark" and self.maybe(0.15):
                titles[name] = f"Spalte {'ABCDEFGHIJKLMN'[number] * 2}"
                if self.maybe():
                    self.columns[name] = titles[name]
                else:
                    self.settings.append(["column", name, titles[name]])
        if any(endings.values()) and self.maybe(0.3):
            units = [endings.get(name, "").strip() or None for name in order]
            merges = [(0, at, 1, at) for at, unit in enumerate(units) if not unit]
            return Sheet([list(titles.values()), units], merges)
        texts = [titles[name] + endings.get(name, "") for name in order]
        if self.maybe(0.3):
            is_part = [name.startswith("p_") for name in order]
            upper = ["Parts" if part else text for part, text in zip(is_part, texts, strict=True)]
            lower = [text if part else None for part, text in zip(is_part, texts, strict=True)]
            return Sheet([upper, lower], [(0, at, 1, at) for at, part in enumerate(is_part) if not part])
        return Sheet([texts])

    def _groups(self):
        """Each label of the setups with a job that it stands for, in any order."""
        labels = dict(zip(self.shop.families or self.job_cells, range(self.shop.n), strict=True))
        return self.source.sample(list(labels.items()), len(labels))

    def _matrix(self):
        (ending, write), setups = self._way(), self.shop.setups
        origins, targets = [("start", -1), *self._groups()], self._groups()
        cells = [[write(int(setups[job + 1, other])) for _, other in targets] for _, job in origins]
        rows = [
            [None, *(name for name, _ in targets)],
            *([name, *row] for (name, _), row in zip(origins, cells, strict=True)),
        ]
        down, across = "From", "To"
        if self.maybe():
            rows, down, across = list(map(list, zip(*rows, strict=True))), across, down
        if self.maybe():
            rows[0][0] = f"{down} \\ {across}{ending}"
            return Sheet(rows)
        rows = [[f"Setups{ending}"], [None, None, across], *([None, *row] for row in rows)]
        rows[3][0] = down
        return Sheet(rows, [(1, 2, 1, len(rows[2]) - 1), (3, 0, len(rows) - 1, 0)])

    def _setup_list(self):
        (ending, write), setups, starred = self._way(), self.shop.setups, self.maybe()
        lines = [
            [origin, target, write(int(setups[job + 1, other]))]
            for origin, job in [("start", -1), *self._groups()]
            for target, other in self._groups()
            if (job != other or self.shop.families) and not (starred and setups[job + 1, other] == 15)
        ] + [["*", "*", write(15)]] * starred
        rows = [["From", "To", f"Setup time{ending}"], *self.source.sample(lines, len(lines))]
        order = self.source.sample(range(3), 3)
        return Sheet([[row[at] for at in order] for row in rows])

    def _machine_settings(self):
        shop = self.shop
        if shop.calendar or self.names_units:
            self.settings.append(["Time unit", "minutes"])
        if shop.calendar:
            self.settings.append(["plan start", Styled(shop.calendar.start, "d/m/yy h:mm", "11.1.2027 6:00")])
            hours = self.source.choice(
                [["Mon-Fri 06:00-14:30"], ["Monday to Thursday", "6-14:30", "fri 6am-2:30pm"]]
            )
            self.settings += [["working hours", *hours], ["holidays", "13/01/2027"]]
        names = shop.machine_names[: shop.m1] + shop.machine_names[shop.m1 + 1 :]
        for name, minutes in zip(names, shop.machine_availability.tolist(), strict=True):
            self.settings += [["available from", name, self._point(minutes, int)]] * bool(minutes)

    def _save_csv(self, sheets):
        def text(cell):
            if isinstance(cell, float):
                return f"{cell:.4f}".replace(".", "," if self.form == "semicolons" else ".")
            return cell.text if isinstance(cell, Styled) else cell

        Path("shop.settings.csv").unlink(missing_ok=True)
        for title, sheet in sheets.items():
            with Path("shop.csv" if title == "jobs" else f"shop.{title}.csv").open(
                "w", encoding="utf-8", newline=""
            ) as file:
                csv.writer(file, delimiter="," if self.form == "csv" else ";").writerows(
                    map(text, row) for row in sheet.rows
                )
        return Path("shop.csv")

    def _save_book(self, sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, (rows, merges) in ((title, (each.rows, each.merges)) for title, each in sheets.items()):
            sheet = book.create_sheet(title)
            for number, row in enumerate(rows, 1):
                for column, cell in enumerate(row, 1):
                    written = sheet.cell(number, column, cell.value if isinstance(cell, Styled) else cell)
                    written.number_format = cell.number_format if isinstance(cell, Styled) else "General"
            for top, left, low, right in merges:
                sheet.merge_cells(None, top + 1, left + 1, low + 1, right + 1)
        book.save("shop.xlsx")
        return make_strict("shop.xlsx") if self.form == "strict" else Path("shop.xlsx")


def duration(minutes):
    whole, seconds = divmod(round(minutes * 60), 60)
    text = f"{whole // 60}:{whole % 60:02}" + f":{seconds:02}" * bool(seconds)
    return Styled(timedelta(minutes=minutes), "[h]:mm", text)


def merge_repeats(sheet, column, first):
    for number in range(first + 1, len(sheet.rows)):
        if sheet.rows[number][column] and sheet.rows[number][column] == sheet.rows[number - 1][column]:
            goes_on = sheet.merges and sheet.merges[-1][1:3] == (column, number - 1)
            sheet.merges.append((sheet.merges.pop()[0] if goes_on else number - 1, column, number, column))


def dressed(seed):
    """The clean shop, its file, and the options to read it with."""
    source = random.Random(seed)
    shop = clean_shop(source)
    return shop, *Dresser(shop, source).write()
