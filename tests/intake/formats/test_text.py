import csv
import io
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nph2ph
from nph2ph.intake.choices import Choices, Findings
from nph2ph.intake.reader import build_trial, open_table
from nph2ph_core.trial import Source
from tests.support import frame_of, simulated

TRIAL = simulated(30, grid=0.05)
PLAIN = frame_of(TRIAL).to_csv(index=False)


def from_bytes(data):
    found = Findings()
    return build_trial(open_table(data, Choices(), found), Choices(), found, Source())


@st.composite
def dialects(draw):
    def pick(*options):
        return draw(st.sampled_from(options))

    separator, mark = pick(",", ";", "\t", "|", " "), pick(".", ",")
    names = pick(
        ["time", "event", "arm"],
        ["OS_MONTHS", "OS_STATUS", "Treatment"],
        ["Überlebenszeit", "Ereignis", "Gruppe"],
        ["Time (days)", "Died", "Study arm"],
    )
    codes = pick(
        "01", "12", ("FALSE", "TRUE"), ("no", "Yes"), ("Alive", "Dead"), ("0:LIVING", "1:DECEASED")
    )
    order, pad, case = draw(st.permutations(range(3))), pick("", " "), pick(str, str.upper)
    rows = [names] + [
        [str(time).replace(".", mark), codes[event], case(arm) if i % 7 == 0 else arm]
        for i, (time, event, arm) in enumerate(frame_of(TRIAL, ("Placebo", "Prüf 10")).to_numpy())
    ]
    rows = [[pad + row[column] + pad for column in order] for row in rows]
    if draw(st.booleans()):
        rows = [[str(number or ""), *row] for number, row in enumerate(rows)]
    rows.insert(draw(st.integers(1, 30)), pick([], [""] * 3))
    buffer, end = io.StringIO(), pick("\n", "\r\n", "\r")
    buffer.write(
        pick("", "Study 12\n\n", "# exported 2024-03-01, by site; final\n").replace("\n", end)
    )
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(buffer, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    return buffer.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"))


@settings(max_examples=300)
@given(dialects())
def test_any_dialect_gives_the_same_trial(data):
    trial = from_bytes(data)
    assert trial.labels == ("Placebo", "Prüf 10")
    for name in ("time", "event", "arm"):
        assert getattr(trial, name).tolist() == getattr(TRIAL, name).tolist()


splinters = st.binary(max_size=6) | st.sampled_from(
    [b'"', b"\n", b",", b"\0", b"#", b"+", b"1e999", b"\xff\xfe"]
)


@settings(max_examples=500)
@given(
    dialects() | st.binary(),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 60), splinters), max_size=5),
)
def test_damaged_bytes_give_a_trial_or_our_own_error(data, damages):
    for place, lost, added in damages:
        at = int(place * len(data))
        data = data[:at] + added + data[at + lost :]
    with suppress(nph2ph.Nph2phError):
        assert isinstance(from_bytes(data), nph2ph.Trial)


@pytest.mark.parametrize(
    ("encoding", "header", "arms"),
    [
        ("cp1251", "время;статус;группа", ("Плацебо", "Препарат")),
        ("cp1251", "time;event;arm", ("Контроль", "Новое лечение")),
        ("cp932", "時間;イベント;群", ("対照群", "治療群")),
        ("gb18030", "时间;状态;组别", ("对照组", "治疗组")),
        ("cp1252", "Durée;Décès;Bras", ("Témoin", "Traité")),
    ],
)
def test_windows_code_pages(read, encoding, header, arms):
    body = frame_of(TRIAL, arms).to_csv(index=False, header=False, sep=";")
    assert read(f"{header}\n{body}".encode(encoding)).labels == arms


@pytest.mark.parametrize(
    "above",
    [
        "Exported,2024-03-01\nRows,30\n\ntime,event,arm",
        "Outcome,,Design\ntime,event,arm",
        "time,event,arm\n(months),,",
        "# time,event,arm",
        "sep=,\ntime,event,arm",
    ],
)
def test_what_surrounds_the_header(read, above):
    trial = read(PLAIN.replace("time,event,arm", above))
    assert (trial.time.tolist(), trial.source.dropped_rows) == (TRIAL.time.tolist(), 0)


def test_r_write_table_has_no_name_for_its_row_names(read):
    header, *rows = PLAIN.replace(",", " ").splitlines()
    text = "\n".join([header, *(f'"{n}" {row}' for n, row in enumerate(rows, start=1))])
    assert read(text).time.tolist() == TRIAL.time.tolist()


def test_a_first_row_without_numbers_is_data_and_not_the_header(read):
    text = "a,b,c\nNA,Dead,Treatment\n" + "1.5,Dead,Treatment\n2.5,Alive,Control\n" * 3
    trial = read(text, time="a", event="b", arm="c")
    assert trial.source.dropped["no time"].tolist() == [2]


def test_a_header_may_hold_the_words_of_its_columns(read):
    text = (
        "Study,twelve,final\ntime,event,Treatment\n" + "1,event,Treatment\n2,censored,Control\n" * 2
    )
    assert read(text).event.tolist() == [True, False] * 2


def test_a_header_with_a_number_and_a_first_row_with_only_an_arm(read):
    trial = read("time,event,arm,2019\n,,A,\n" + "1,1,A,5\n2,0,B,6\n" * 2)
    assert (trial.time.tolist(), trial.source.dropped_rows) == ([1, 2, 1, 2], 1)
    assert read("time,event,arm,2019\n" + "1,1,A,5\n2,0,B,6\n" * 2).patients == 4


def test_lines_are_counted_through_titles_blanks_and_quoted_line_breaks(read):
    text = 'Title\n\ntime,event,arm,note\n1,1,A,"two\nlines"\n\n2,1,B,\n3x,0,A,\n'
    with pytest.raises(nph2ph.Nph2phError, match="“time” has “3x” on line 8"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,event,arm\n" + "7,2,1,A\n7,5,0,B\n" * 3, "Line 2 has more values"),
        (
            'time,event,arm,note\n1,1,A,"tall\n2,1,B,x\n3,1,A,y"\n4,0,B,\n',
            "quotation mark .* line 2",
        ),
        ("time;event;arm\n1.234;1;A\n987;1;B\n", "decimal="),
        ("time;event;arm\n1,234;1;A\n987;1;B\n", "decimal="),
        ("time,event,arm\n1_0,1,A\n2.5,1,B\n", "“1_0” on line 2"),
        ("time,event,arm\n1.2.3,1,A\n2.5,1,B\n", "“1.2.3” on line 2"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, message):
    with pytest.raises(nph2ph.Nph2phError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("first", "second", "choices", "expected"),
    [
        ("1.234", "987", {"decimal": "comma"}, [1234, 987]),
        ("1.234", "987", {"decimal": "point"}, [1.234, 987]),
        ("1.234,5", "987", {}, [1234.5, 987]),
        ("1 234", "0,5", {}, [1234, 0.5]),
        ("1.234", "12.500", {}, [1.234, 12.5]),
        ("1,234", "12,500", {}, [1.234, 12.5]),
    ],
)
def test_thousands_and_decimals(read, first, second, choices, expected):
    assert read(f"time;event;arm\n{first};1;A\n{second};1;B\n", **choices).time.tolist() == expected


@pytest.mark.parametrize(
    "footer",
    [
        "Total,30,",
        "\nSource: registry, wave 2, final, unaudited",
        "Mean,0.6,\nExported,2024-03-01",
        "(30 rows affected)",
        ",,* lost to follow-up",
    ],
)
def test_a_footer_is_skipped_and_named(read, footer):
    trial = read(PLAIN + footer)
    assert (trial.time.tolist(), trial.source.dropped_rows) == (TRIAL.time.tolist(), 0)
    assert "Skipped a footer" in trial.source.warnings[0]


@pytest.mark.parametrize("last", ["l2,1,Drug", "twelve,1,Drug", "1O.5,1,"])
def test_a_typo_in_the_last_row_is_no_footer(read, last):
    with pytest.raises(nph2ph.Nph2phError, match="on line 32, which is not a number"):
        read(PLAIN + last)


def test_a_last_row_with_only_an_id_is_dropped_as_a_patient(read):
    rows = [f"P{n},{row}" for n, row in enumerate(PLAIN.splitlines()[1:])]
    trial = read("\n".join(["id,time,event,arm", *rows, "P99,,,"]))
    assert trial.source.dropped["no time"].tolist() == [32]


def test_lines_keep_their_numbers_after_many_empty_ones(read):
    with pytest.raises(nph2ph.Nph2phError, match="“x” on line 200032"):
        read(PLAIN + "\n,,\n" * 100_000 + "x,1,Drug")


@pytest.mark.parametrize("has_header", [True, False])
def test_among_very_many_columns_the_named_ones_are_found(read, has_header):
    genes = [f"g{i}" for i in range(12_000)]
    rows = [[*genes, "time", "status", "x", *(f"h{gene}" for gene in genes)]] * has_header
    for patient in (["3", "1", "A"], ["5", "0", "B"], ["8", "1", "B"], ["9", "1", "A"]):
        rows.append(["2"] * 12_000 + patient + ["2"] * 12_000)
    numbered = {"time": "Column 12001", "event": "Column 12002", "arm": "Column 12003"}
    choices = {"arm": "x"} if has_header else numbered | {"event_value": "1"}
    trial = read("\n".join(map(",".join, rows)), **choices)
    assert (trial.time.tolist(), trial.event.tolist()) == ([3, 5, 8, 9], [1, 0, 1, 1])
    assert trial.arm.tolist() == [0, 1, 1, 0]
    assert any("Of 24,003 columns, 403 were" in note for note in trial.source.notes)


@pytest.mark.parametrize("note", ["", "left; grade 2", "a, b, c"])
@pytest.mark.parametrize("count", [3, 30])
def test_r_write_table_with_any_last_column(read, note, count):
    rows = (
        f'"{n}" {n}.5 "Dead" "{"Placebo" if n % 2 else "Drug"}" "{note if n > 1 else "x"}"'
        for n in range(1, count + 1)
    )
    trial = read("\n".join(['"time" "status" "arm" "note"', *rows]))
    assert trial.time.tolist() == [n + 0.5 for n in range(1, count + 1)]


def test_names_with_spaces_do_not_make_the_space_a_separator(read):
    text = "Days from treatment to event,Vital state,Given drug\n" + "5,Dead,Yes\n7,Alive,No\n" * 3
    trial = read(text, time="Days from treatment to event", event="Vital state", arm="Given drug")
    assert trial.time.tolist() == [5, 7] * 3


@pytest.mark.parametrize("names", ["fu,dd,rg", "time,status,arm"])
def test_descriptions_under_the_names_are_labels(read, names):
    text = f"{names}\nTime in months,State at the end,As drawn by lot\n" + "5,1,0\n7,0,1\n" * 3
    time, event, arm = names.split(",")
    for name in (time, "Time in months"):
        trial = read(text, time=name, event=event, arm=arm)
        assert (trial.time.tolist(), trial.unit) == ([5, 7] * 3, "months")
