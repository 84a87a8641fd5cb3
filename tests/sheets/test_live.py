"""Excel's own formulas: translated where a formula belongs, and refused where they are random and a number does."""

import re

import pytest

import riskcore
from tests.files.habits import as_bytes
from tests.studies import cell, from_files, rows, saved

OUTCOMES = [["Outcome", "Frequency", "Fatalities"], ["o", 1, 1]]


def typed(stored=7, more=lambda book: None, **sheets):
    """Each formula has the same stored value, which is never the right one."""

    def fill(book):
        book.calc_on_load = False
        for title, sheet in sheets.items():
            page = book.add_worksheet(title)
            for number, row in enumerate(rows(sheet)):
                for column, value in enumerate(row):
                    page.write(number, column, *((value, None, stored) if str(value).startswith("=") else (value,)))
        more(book)

    return from_files({"s.xlsx": as_bytes(fill)}, samples=2**14)


def means(results):
    return results.table("nodes").set_index("node")["mean"].to_dict()


def test_a_formula_that_is_not_live_keeps_its_stored_value():
    assert means(typed(Nodes='Node;Formula|a;=VLOOKUP("x",Data!A:B,2,0)', Data="x;1")) == {"a": 7}


def test_a_chain_of_cells_leads_to_a_node_in_either_direction():
    results = typed(
        Nodes="Node;Formula|a;3|b;=Sums!A1",
        Sums="=A2+1|=A3*2|=Nodes!B2+C1",
        Outcomes=[OUTCOMES[0], ["o", 1, "=Nodes!B3"]],
    )
    assert means(results) == {"a": 3, "Sums_A3": 3, "Sums_A2": 6, "Sums_A1": 7, "b": 7}
    assert means(from_files({"s.xlsx": saved(results)})) == means(results)


def test_two_cells_of_an_outcome_share_a_draw_even_without_nodes():
    results = typed(Outcomes=[OUTCOMES[0], ["o", "=RAND()", "=10*B2"]])
    assert cell(results, "outcomes", "expected_fatalities") == pytest.approx(10 / 3, rel=0.01)


def test_a_column_of_an_excel_table_is_followed():
    def table(book):
        book.get_worksheet_by_name("Nodes").add_table(
            "A1:C3", {"name": "Model", "columns": [{"header": each} for each in ("Node", "Formula", "Comment")]}
        )

    assert means(typed(more=table, Nodes="Node;Formula;Comment|a;3;1|b;=B2*Model[[#This Row],[Comment]];5"))["b"] == 15


def test_an_events_toll_may_be_a_live_draw():
    results = typed(Events=[["Event", "Intensity", "Fatalities"], ["A", 2, "=RiskPoisson(C3)"], ["B", 0, 4]])
    assert cell(results, "outcomes", "expected_fatalities") == pytest.approx(8)


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"Events": "Event;Intensity|A;=RAND()/10"}, "Events!B2: the formula “=RAND()/10” is random"),
        ({"Events": "Event;Intensity|A;=SUM(Sums!A:A)", "Sums": "1|=_xll.RiskNormal(1,2)"}, "Events!B2"),
        ({"Events": "Event;Intensity|A;1|B;1", "Pi1": "0;=RAND()|0;0"}, "Pi1!B1"),
        ({"Events": "Event;Intensity|A;1", "Settings": "Setting;Value|horizon;=RANDBETWEEN(1,5)"}, "Settings!B2"),
        ({"Events": "Event;Intensity;Fatalities|A;1;=Sums!A1", "Sums": "=RAND()"}, "Events!C2"),
        ({"Nodes": "Node;Formula|a;3|b;=VLOOKUP(B2,Data!A1:B1,2)", "Data": "1;2"}, "Nodes!B3"),
        ({"Nodes": 'Node;Formula|a;3|b;=INDIRECT("B2")'}, "Nodes!B3"),
        ({"Nodes": "Node;Formula|a;=RiskNormal(1,2,RiskTruncate(0,3))"}, "RiskTruncate"),
        ({"Nodes": "Node;Formula|a;3|b;=MIN(B2,D9)"}, "D9 is empty"),
        ({"Events": 'Event;Intensity|A;=INDIRECT("Sums!A1")', "Sums": "=RAND()"}, "Events!B2"),
        ({"Nodes": "Node;Formula|a;=RAND()*A2"}, "holds “a” and no number"),
        ({"Nodes": "Node;Formula|a;=B3+1|b;=Sums!A1", "Sums": "=Nodes!B2"}, "loop"),
    ],
)
def test_what_cannot_be_translated_is_refused_with_its_cell(sheets, words):
    with pytest.raises(riskcore.InputError, match=re.escape(words)):
        typed(**sheets)


def test_formulas_that_all_store_zero_get_a_warning():
    assert "Events!B2: every formula" in " ".join(typed(0, Events="Event;Intensity|A;=1/4|B;=B2").warnings())
    assert "every formula" not in " ".join(typed(Events="Event;Intensity|A;=1/4|B;=B2").warnings())


@pytest.mark.parametrize(
    ("sheet", "place", "value", "code", "words"),
    [
        ("Outcomes", "B2", "=Nodes!B2", '"1 in "0" years"', "shows its formula's value"),
        ("Outcomes", "B2", "=RAND()", '0" per month"', "shows its formula's value"),
        ("Nodes", "B2", 20, '0"%"', "shows another number"),
        ("Nodes", "B2", 20, '0" people"', ""),
    ],
)
def test_a_format_must_not_change_what_a_live_formula_holds_or_uses(sheet, place, value, code, words):
    def style(book):
        cell_format, page = book.add_format({"num_format": code}), book.get_worksheet_by_name(sheet)
        page.write(place, value, cell_format, *([7] if isinstance(value, str) else []))

    sheets = {"Nodes": "Node;Formula|a;250|b;=B2/2", "Outcomes": OUTCOMES}
    if words:
        with pytest.raises(riskcore.InputError, match=words):
            typed(more=style, **sheets)
    else:
        assert means(typed(more=style, **sheets))["b"] == 10


def test_a_name_belongs_to_its_sheet():
    def names(book):
        for name, cells in {"crew": "Data!$A$1", "Summer!crew": "Summer!$A$1", "Nodes!own": "Data!$A$2"}.items():
            book.define_name(name, f"={cells}")

    nodes = "Node;Formula|n;2|a;=B2*Summer!crew|b;=B2*crew|c;=B2*own|d;=B2*Data!crew"
    assert means(typed(more=names, Nodes=nodes, Data="10|30", Summer="20")) == {
        "n": 2,
        "a": 40,
        "b": 20,
        "c": 60,
        "d": 20,
    }
    with pytest.raises(riskcore.InputError, match=r"Nodes!B3.*another file"):
        typed(more=names, Nodes="Node;Formula|n;2|a;=B2*[1]!crew", Data="10|30", Summer="20")


@pytest.mark.parametrize(
    ("reference", "expected"),
    {
        "Ships[[Crew '#]:[Guests '[max']]]": 33,
        "Ships[Crew '#]": 3,
        "Ships[Owner''s]": 300,
        "Ships[]": 333,
        "Ships[[#Totals],[Owner''s]]": 5000,
        "Ships[[#Data],[#Totals],[Owner''s]]": 5300,
        "Ships[#All]": 5333,
    }.items(),
)
def test_a_reference_to_a_table_takes_the_cells_that_it_names(reference, expected):
    def table(book):
        page, columns = book.add_worksheet("Data"), [{"header": each} for each in ("Crew #", "Guests [max]", "Owner's")]
        page.add_table(
            "B2:D5", {"name": "Ships", "columns": columns, "total_row": True, "data": [[1, 10, 100], [2, 20, 200]]}
        )
        page.write("D5", 5000)

    assert means(typed(more=table, Nodes=f"Node;Formula|n;1|a;=B2*SUM({reference})"))["a"] == expected


@pytest.mark.parametrize(
    "formula",
    ['=RiskOutput(A2&" (t)")+RiskUniform(4,6,RiskName(TRIM(A2)))', "=RiskUniform(4,6,RiskUnits(Z9))+RiskOutput(,A1)"],
)
def test_a_label_may_point_to_a_cell(formula):
    assert means(typed(Nodes=[["Node", "Formula"], ["a", formula]])) == {"a": pytest.approx(5, rel=0.001)}


@pytest.mark.parametrize(
    "sheets", [{"Nodes": "Node;Formula|a;=Data!A1*2"}, {"Events": "Event;Intensity;Fatalities|A;1;=Data!A1"}]
)
def test_the_stored_value_of_an_unknown_function_is_no_constant(sheets):
    with pytest.raises(riskcore.InputError, match=r"Data!A1.*random"):
        typed(Data="=_xll.SimDraw(3)", **sheets)


def test_where_a_number_belongs_an_unknown_function_gets_a_warning():
    results = typed(Events="Event;Intensity|A;=_xlfn.XLOOKUP(1,Data!A:A,Data!A:A)|B;=MyRate(3)", Data="1")
    assert [each[:10] for each in results.warnings(input_only=True) if "MyRate" in each] == ["Events!B3:"]


def test_the_values_of_cells_are_not_run_together():
    results = typed(Nodes="Node;Formula|n;50|a;=MIN(B2,Data!A1,Data!A2)", Data="1|200")
    assert (means(results)["a"], results.warnings(input_only=True)) == (1, [])


@pytest.mark.parametrize("reference", ["first:last", "Data!A1:Data!A3", "Data!A1:last"])
def test_a_range_between_two_references_holds_the_cells_between_them(reference):
    def names(book):
        book.define_name("first", "=Data!$A$1")
        book.define_name("last", "=Data!$A$3")

    results = typed(700, names, Nodes=f"Node;Formula|a;=SUM({reference})", Data="1|=RAND()*10|1")
    assert means(results)["a"] == pytest.approx(7, rel=0.001)


def test_a_range_with_a_computed_end_is_refused():
    with pytest.raises(riskcore.InputError, match="Nodes!B2"):
        typed(Nodes="Node;Formula|a;=SUM(Data!A1:INDEX(Data!B:B,3))", Data="1;1|=RAND();1|1;1")


@pytest.mark.parametrize(("cells", "expected"), [("Data!$A1", 5), ("Data!$A1048576", 1), ("Data!XFD2", 100)])
def test_a_name_without_dollar_signs_moves_with_the_cell_that_uses_it(cells, expected):
    """Such a name is stored as seen from A1, and wraps round the sheet's edges."""
    results = typed(
        700,
        lambda book: book.define_name("v", f"={cells}"),
        Nodes="Node;Formula|a;=v+0*RAND()",
        Data="1|=RAND()*10|100",
    )
    assert means(results)["a"] == pytest.approx(expected, rel=0.001)


@pytest.mark.parametrize(("function", "expected"), [("SUM", 3), ("AND", 0.5)])
def test_only_a_gate_counts_the_logical_cells_of_a_range(function, expected):
    results = typed(True, Nodes=f"Node;Formula|a;={function}(Data!A1:A2)", Data="=RAND()<0.5|3")
    assert means(results)["a"] == pytest.approx(expected, rel=0.001)


def test_a_fixed_number_that_leads_to_a_node_and_a_chain_that_excel_reads_otherwise_are_named():
    results = typed(
        stored=0.1,
        Nodes="Node;Formula|p;0.1|within;=IF(0<B2<5,1,0)|apart;=IF(10*B2<>5,1,0)",
        Events="Event;Intensity|A;1|B;0",
        Links="Cause;Effect;Probability|A;B;=Nodes!B2",
    )
    assert [each.split(":")[0] for each in results.warnings(input_only=True)] == ["Links!C2", "Nodes!B3"]


def test_a_total_that_leaves_out_its_tables_name_follows_the_random_cells_above_it():
    def table(book):
        page = book.add_worksheet("Data")
        page.add_table("A1:A4", {"name": "T", "columns": [{"header": "Draw"}], "total_row": True})
        for address, formula in (("A2", "=15*RAND()"), ("A3", "=15*RAND()"), ("A4", "=SUM([Draw])")):
            page.write_formula(address, formula, None, 7)

    assert means(typed(more=table, Nodes="Node;Formula|a;=T[[#Totals],[Draw]]"))["a"] == pytest.approx(15, rel=0.01)


def test_random_tests_that_a_range_passes_over_are_named():
    results = typed(stored=True, Nodes="Node;Formula|a;=RAND()<0.2|b;=RAND()<0.2|c;1|vote;=SUM(B2:B4)")
    assert "passed over in a range" in results.warnings(input_only=True)[0]


def test_a_draw_is_found_across_sheets_of_which_only_one_is_quoted():
    with pytest.raises(riskcore.InputError, match="several sheets"):
        typed(Nodes="Node;Formula|y;=SUM(Calc:'Old calc'!A1)", Calc="=RAND()", **{"Old calc": "1"})


@pytest.mark.parametrize(("formula", "is_unused"), [("='Old calc'!A1", False), ("=Calc!A1", True)])
def test_a_sheet_that_a_formula_draws_on_is_not_called_unused(formula, is_unused):
    results = typed(Nodes=f"Node;Formula|y;{formula}", Calc="1", **{"Old calc": "1;2|3;4|5;6"})
    assert ("Old calc: the sheet is not used" in " ".join(results.warnings())) == is_unused


@pytest.mark.parametrize(("header", "expected"), [("Spill", 0.5), ("Spill ", 4)])
def test_two_headers_of_a_table_that_differ_in_a_space_are_kept_apart(header, expected):
    def table(book):
        columns = [{"header": "Spill"}, {"header": "Spill "}]
        book.get_worksheet_by_name("Calc").add_table("A1:B2", {"name": "T", "columns": columns})

    results = typed(
        more=table,
        Nodes=[["Node", "Formula"], ["y", f"=SUM(T[{header}])+0*RAND()"]],
        Calc=[["Spill", "Spill "], ["=RAND()", 4]],
    )
    assert means(results)["y"] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("calc", ["=_xlfn._xlws.PY(0,0)", '=INDIRECT("A2")|=MyDraw(3)'])
def test_what_may_hide_a_draw_does_not_become_a_constant(calc):
    with pytest.raises(riskcore.InputError, match="Calc!A1"):
        typed(Nodes="Node;Formula|y;=Calc!A1", Calc=calc)


def test_a_node_may_be_true_or_false():
    assert (
        means(typed(Nodes=[["Node", "Formula"], ["on", True], ["off", False], ["y", "If(on, 5, 9) + off"]]))["y"] == 5
    )


@pytest.mark.parametrize("common", ["Calc!A1", "Calc!A1:A2"])
def test_a_cell_that_two_gates_use_is_one_event(common):
    gates = [["a", f"=OR({common},B2)"], ["b", f"=OR({common},B3)"], ["y", "=AND(B4,B5)"]]
    results = typed(Nodes=[["Node", "Formula"], ["p", 0.02], ["q", 0.02], *gates], Calc=[[0.01], [0]])
    expected = pytest.approx(0.01 + 0.99 * 0.02**2)
    assert means(results)["y"] == expected
    assert means(from_files({"s.xlsx": saved(results)}))["y"] == expected
    assert "such as Calc_A1, is the same event each time" in " ".join(results.warnings())


@pytest.mark.parametrize(
    ("first", "formula", "is_doubted"),
    [
        ("=IF(RAND()<0.5,10)", "=MIN(Calc!A1:A2)", True),
        ("=IF(RAND()<0.5,10,FALSE)", "=AVERAGE(Calc!A1,Calc!A2)", True),
        (False, "=MIN(Calc!A1,Calc!A2)+RAND()", True),
        ("=IF(RAND()<0.5,10,99)", "=MIN(Calc!A1:A2)", False),
        ("=IF(RAND()<0.5,10)", "=SUM(Calc!A1:A2)", False),
        ("=IF(RAND()<0.5,10)", "=MIN(1*Calc!A1,Calc!A2)", False),
    ],
)
def test_a_false_that_excel_would_pass_over_is_pointed_out(first, formula, is_doubted):
    results = typed(Nodes=[["Node", "Formula"], ["y", formula]], Calc=[[first], [30]])
    assert ("Calc!A1 can be TRUE or FALSE" in " ".join(results.warnings())) == is_doubted
