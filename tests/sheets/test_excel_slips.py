"""Excel formulas that keep their stored value, and were probably meant otherwise."""

import pytest

from tests.sheets.test_live import means, typed

DATA = "0.1;0.2;1500|0;1;=EXP(-C1^2)"


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("=EXP(-Data!A1^2/8)", "minus sign before the power"),
        ("=2*-(Data!A1+1)^2", "minus sign before the power"),
        ("=-LN(Data!A1)^2", "minus sign before the power"),
        ("=Data!C2*3", "Data!C2: its stored value is used"),
        ("=IF(OR(Data!A1,Data!B1),1,0)", "a chance inside AND"),
        ("=1*AND(Data!A1:B1)", "a chance inside AND"),
        ("=1*OR(5%,Data!A2)", "a chance inside AND"),
        ("=IF(Data!A1,10,0)", "a chance inside AND"),
        ("=1*OR(Data!A1*Data!B1,1-(1-Data!A1)*(1-Data!B1))", "a chance inside AND"),
        ("=1*AND(1/10,1/5)", "a chance inside AND"),
        ("=1*NOT(PRODUCT(Data!A1:B1))", "a chance inside AND"),
        ("=1*AND(Data!C1>5,IF(Data!C1>8,0.1,0.01))", "a chance inside AND"),
        ("=1*OR(_xlfn.NORM.S.DIST(-2,TRUE),Data!A2)", "a chance inside AND"),
        ("=SUM(Data!C1,1,200)", "as two arguments"),
        ("=IF(Data!C1>5, 1,200)", "as two arguments"),
        ("=IF(2<Data!C1<5,1,0)", "For a range, write AND"),
        ("=MIN(Data!C1,1,200)", "as two arguments"),
    ],
)
def test_a_likely_slip_keeps_its_value_and_gets_a_warning(formula, words):
    results = typed(Nodes=[["Node", "Formula"], ["y", formula]], Data=DATA)
    assert means(results) == {"y": 7}
    assert words in " ".join(results.warnings())


@pytest.mark.parametrize(
    "formula",
    [
        "=1-Data!A1^2",
        "=EXP(-(Data!A1^2))",
        "=-Data!A1^3",
        "=10^-3*(-Data!A1)^2",
        "=IF(OR(Data!A1>0.5,Data!A2:B2),0.1,0.2)",
        "=IF((Data!A1>0.5)*(Data!B1<0.5),1,2)",
        "=IF(ISNUMBER(Data!A1),1,2)",
        '=IF(AND(IF(Data!A1>0.5,TRUE,FALSE),Data!C1<>"a/b"),0.1,0.2)',
        "=IF(Data!C1>5, 1, 200)",
        "=MAX(1,200)",
        "=MIN(Data!C1,1200)",
    ],
)
def test_a_sound_formula_gets_none_and_neither_does_a_slip_that_nothing_uses(formula):
    assert "stored value" not in " ".join(typed(Nodes=[["Node", "Formula"], ["y", formula]], Data=DATA).warnings())


def test_a_slip_under_a_rate_is_named_and_a_translated_one_is_named_once():
    assert "Events!B2: its stored" in " ".join(typed(Events="Event;Intensity|Fire;=EXP(-2^2)").warnings())
    told = typed(Nodes="Node;Formula|y;=EXP(-RAND()^2)").warnings()
    assert len([each for each in told if "minus sign" in each]) == 1


def test_a_slip_in_a_defined_name_is_found():
    results = typed(
        more=lambda book: book.define_name("g", "=EXP(-Data!$A$1^2/8)"), Nodes="Node;Formula|y;=g", Data=DATA
    )
    assert "minus sign before the power" in " ".join(results.warnings())
