"""One small network, written in each tool's format. P(hit) = Σ P(sky) P(crew) P(hit | sky, crew), worked by hand."""

import random
import re
from xml.sax.saxutils import escape

import pytest
from scipy import stats

import riskcore
from riskcore.base.errors import Problems
from riskcore.catalogue import VIEWS
from riskcore.files.cells import File, UnreadableError
from riskcore.files.child import sheets_of
from riskcore.reading import Upload
from riskcore.views.options import Question
from tests.studies import as_bytes, cell, from_files, saved, workbook

HIT = 0.7 * (0.9 * 0.01 + 0.1 * 0.02) + 0.2 * (0.9 * 0.1 + 0.1 * 0.3) + 0.1 * (0.9 * 0.2 + 0.1 * 0.6)
BIF = """// a comment
network "small" { property author = nobody; }
variable sky { type discrete [ 3 ] { clear, "mist; thin", <50m }; }
variable crew { type discrete [2] { fresh, tired }; property position = (10, 20); }
variable hit { type discrete [ 2 ] { yes, no }; }
probability ( sky ) { table 0.7, 0.2, 0.1; } /* another */
probability ( crew ) { table 0.9 0.1; }
probability ( hit | sky, crew ) {
  (<50m, tired) 0.6, 0.4; (clear, tired) 0.02, 0.98; ("mist; thin", fresh) 0.1, 0.9;
  ("mist; thin", tired) 0.3, 0.7; (<50m, fresh) 0.2, 0.8; default 0.01, 0.99;
}"""
WHOLE_TABLE = BIF[: BIF.index("(<50m, tired)")] + "table .01 .02 .1 .3 .2 .6 .99 .98 .9 .7 .8 .4; }"
NET = """net { node_size = (80 40); } % a comment
node sky { label = "The sky"; position = (0 100); states = ("clear" "mist" "fog"); }
discrete node crew { position=(200 100); states=("fresh" "tired"); }
node hit { position = (100 0); states = ("yes" "no"); }
potential (sky) { data = (0.7 0.2 0.1); }
potential (crew |) { data = (0.9 0.1); }
potential (hit | sky crew) { data = (((0.01 0.99) % sky=clear
  (0.02 0.98)) ((0.1 0.9) (0.3 0.7)) ((0.2 0.8) (0.6 0.4))); }"""
XDSL = """<?xml version="1.0" encoding="UTF-8"?><smile version="1.0" id="small"><nodes>
<cpt id="sky"><state id="clear"/><state id="mist"/><state id="fog"/><probabilities>0.7 0.2 0.1</probabilities></cpt>
<cpt id="crew"><state id="fresh"/><state id="tired"/><probabilities>0.9 0.1</probabilities></cpt>
<cpt id="hit"><state id="yes"/><state id="no"/><parents>sky crew</parents>
<probabilities>0.01 0.99 0.02 0.98 0.1 0.9 0.3 0.7 0.2 0.8 0.6 0.4</probabilities></cpt>
<deterministic id="blind"><state id="no"/><state id="yes"/><parents>sky</parents>
<resultingstates>no no yes</resultingstates></deterministic>
<noisymax id="delay"><state id="long"/><state id="short"/><state id="none"/><parents>sky crew</parents>
<strengths>2 1 0 1 0</strengths><parameters>0.5 0.3 0.2 0.1 0.4 0.5 0 0 1 0.2 0.2 0.6 0 0 1 0.01 0.04 0.95</parameters>
</noisymax>
<equation id="speed"><parents>sky</parents>
<definition lower="0" upper="20">speed=Choose(sky,Uniform(0,20),5,1)</definition>
<discretization><interval upper="8"/><interval upper="20"/></discretization></equation>
<cpt id="wash"><state id="low"/><state id="high"/><parents>speed</parents>
<probabilities>1 0 0.5 0.5</probabilities></cpt>
<equation id="gap"><definition>gap=TruncNormal(1,2,0)</definition></equation>
<equation id="score"><parents>crew</parents>
<definition>score=2^2+If(crew="tired",10,0)+Switch(sky,"fog",100,0)</definition></equation>
</nodes><extensions><genie><node id="sky"><name>The sky</name><position>0 0 80 40</position></node>
<submodel id="s"><name>People</name><node id="crew"><name>The crew</name></node></submodel>
</genie></extensions></smile>"""
SPACED = re.sub('"mist; thin"', "thin mist", BIF).replace("tired", "dead tired").replace("crew", "the crew")
XMLBIF = """<?xml version="1.0"?><!DOCTYPE BIF [<!ELEMENT BIF (NETWORK)*>]>
<BIF VERSION="0.3"><NETWORK><NAME>small</NAME>
<VARIABLE TYPE="nature"><NAME>sky</NAME>
<OUTCOME>clear</OUTCOME><OUTCOME>thin mist</OUTCOME><OUTCOME>fog</OUTCOME></VARIABLE>
<VARIABLE TYPE="nature"><NAME>crew</NAME><OUTCOME>fresh</OUTCOME><OUTCOME>tired</OUTCOME></VARIABLE>
<VARIABLE TYPE="nature"><NAME>hit</NAME><OUTCOME>yes</OUTCOME><OUTCOME>no</OUTCOME></VARIABLE>
<DEFINITION><FOR>sky</FOR><TABLE>0.7 0.2 0.1</TABLE></DEFINITION>
<DEFINITION><FOR>crew</FOR><TABLE>0.9 0.1</TABLE></DEFINITION>
<DEFINITION><FOR>hit</FOR><GIVEN>sky</GIVEN><GIVEN>crew</GIVEN>
<TABLE>0.01 0.99 0.02 0.98 0.1 0.9 0.3 0.7 0.2 0.8 0.6 0.4</TABLE></DEFINITION></NETWORK></BIF>"""
FILES = {"a.bif": BIF, "spaced.bif": SPACED, "a.xml": XMLBIF, "table.bif": WHOLE_TABLE, "a.net": NET, "a.xdsl": XDSL}


def opened(name, text=None):
    return from_files({name: (text or FILES[name]).encode()}, samples=2**16)


def chance(results, node, state):
    return cell(results, "node_states", "probability", node=node, state=state)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.child_process
def test_each_format_becomes_sheets_that_can_be_saved(name):
    results = opened(name)
    for each in (results, from_files({"s.xlsx": saved(results)})):
        assert chance(each, "hit", "yes") == pytest.approx(HIT, rel=1e-12)
        assert each.warnings(input_only=True) == []
    assert results.figure("nodes").data


def test_genies_other_kinds_of_node():
    results = opened("a.xdsl")
    assert chance(results, "blind", "yes") == pytest.approx(0.1)
    assert chance(results, "delay", "none") == pytest.approx((0.7 + 0.2 * 0.5 + 0.1 * 0.2) * (0.9 + 0.1 * 0.6) * 0.95)
    assert chance(results, "delay", "long") == pytest.approx(
        1 - (0.7 + 0.2 * 0.9 + 0.1 * 0.5) * (0.9 + 0.1 * 0.8) * 0.99
    )
    assert chance(results, "wash", "high") == pytest.approx(0.7 * 0.6 * 0.5, rel=0.02)
    assert cell(results, "nodes", "mean", node="gap") == pytest.approx(stats.truncnorm(-0.5, 99, 1, 2).mean(), rel=0.01)
    assert cell(results, "nodes", "mean", node="score") == pytest.approx(4 + 1 + 10)
    rows = results.sheets()["Nodes"].set_index("Node")
    assert (rows.Description.crew, rows.Submodel.crew, rows.Across.sky) == ("The crew", "People", 40)


def genie(*equations, settings="", bounds=""):
    nodes = "".join(
        f'<equation id="{each.partition("=")[0]}"><definition {bounds}>{escape(each)}</definition></equation>'
        for each in equations
    )
    return opened("e.xdsl", f"<smile {settings}><nodes>{nodes}</nodes></smile>")


@pytest.mark.parametrize(
    ("equation", "expected"),
    {  # x is 3. Those without it are the examples of GeNIe's and SMILE's manuals.
        "Choose(4,1,2,3,4,5)": 5,
        "Choose(7,1,2,3,4,5)": 0,
        "Switch(8,1,111,2,222,999)": 999,
        "Switch(8,1,111,2,222)": 0,
        "Xor(0,1,2,-3,0)": 1,
        "Xor(1,1,0,2,2)": 0,
        "And(1=1,2,3)": 1,
        "Choose(-x,1,2)": 0,
        "Switch(x+1,4,x>2,9)": 1,
        "1-x^2": -8,
        "(2^x)^2*2^-1": 32,
        "x>5?1:x>2?x+1:7": 4,
        "2*(x=3?x<1?5:6:7)": 12,
    }.items(),
)
def test_genies_equations_follow_its_manual(equation, expected):
    results = genie("x=3", f"y={equation}")
    assert (cell(results, "nodes", "mean", node="y"), results.warnings(input_only=True)) == (expected, [])


@pytest.mark.parametrize(
    ("equation", "expected", "remedy"),
    [
        ("Min(x,1,200)", 1, "two arguments"),
        ("Sum(x,1,050)", 54, "two arguments"),
        ("Choose(x-3,1,200,2,500)", 1, "two arguments"),
        ("If(x>2, 1,200)", 1, "two arguments"),
        ("And(0.5,x)+If(0.1,10,20)", 11, "Bernoulli"),
        ("Not(If(x>2,0.3,0))", 0, "Bernoulli"),
        ("And(Normal(0.1,0.05),x)", 1, "Bernoulli"),
        ("Or(1-x/10,0)", 1, "Bernoulli"),
        ("-x^2", 9, "-(x^2)"),
        ("2^x^2", 64, "(a^b)^c"),
        ("5>x>2", 0, "And("),
        ("5<x<2", 1, "And("),
        ("x=3<2", 1, "And("),
    ],
)
def test_genies_surprising_rules_are_followed_with_a_warning(equation, expected, remedy):
    results = genie("x=3", f"y={equation}")
    assert cell(results, "nodes", "mean", node="y") == expected
    assert [remedy in each for each in results.warnings(input_only=True)] == [True]


@pytest.mark.parametrize(
    ("test", "mean", "is_told"),
    [
        ("hit", 1 - HIT, True),
        ("2*hit=2", 1 - HIT, True),
        ('hit="yes"', HIT, False),
        ("Choose(hit,1,0)", HIT, False),
        ("0.5>hit", HIT, False),
    ],
)
def test_a_table_whose_first_state_is_yes_is_doubted_as_a_condition(test, mean, is_told):
    equation = f'<equation id="y"><parents>hit</parents><definition>y=If({test},1,0)</definition></equation>'
    results = opened("a.xdsl", XDSL.replace("</nodes>", f"{equation}</nodes>"))
    assert cell(results, "nodes", "mean", node="y") == pytest.approx(mean)
    assert ("hit counts as 0, or no, when it is “yes”" in " ".join(results.warnings())) == is_told


def test_genies_bounds_hold_only_if_it_rejects_outliers():
    bounded = genie("x=Exponential(1)", settings='rejectoutliers="true"', bounds='lower="1" upper="2"')
    for results in (bounded, from_files({"s.xlsx": saved(bounded)})):
        assert cell(results, "nodes", "mean") == pytest.approx(1 + stats.truncexpon(1).mean(), rel=0.005)
    assert cell(genie("x=Uniform(0,8)", bounds='lower="1" upper="2"'), "nodes", "mean") == pytest.approx(4, rel=0.005)


def test_a_file_is_read_beside_a_workbook_that_has_nodes_and_chances_of_its_own():
    book = workbook(
        Nodes="Node;Formula|calls;300",
        Chances=[
            ["Node", "Given", "State", "Probability (%)"],
            ["sinks", "hit", "yes", 5],
            ["sinks", "hit", "no", 95],
            ["sinks", "", "no", 100],
        ],
        Outcomes="Outcome;Frequency;Fatalities|Sinking;calls * sinks;2",
    )
    results = from_files({"a.net": NET.encode(), "b.xlsx": as_bytes(book)})
    assert cell(results, "outcomes", "expected_fatalities") == pytest.approx(300 * HIT * 0.05 * 2)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("a.xdsl", "deterministic", "decision", "decision nodes .“blind”"),
        ("a.xdsl", "noisymax", "noisyadder", "noisy-adder nodes .“delay”"),
        ("a.xdsl", '<cpt id="crew"', '<cpt dynamic="plate" id="crew"', "dynamic nodes .“crew”"),
        ("a.xdsl", "TruncNormal", "CustomPDF", "“gap” uses the function “CustomPDF”"),
        ("a.xdsl", "<genie>", '<genie app="aGrUM 3.3.1">', "pyAgrum wrote it"),
        ("a.xdsl", "<smile", '<!DOCTYPE a [<!ENTITY b "c">]><smile', "entities"),
        ("a.xdsl", "TruncNormal(1,2,0)", "(" * 500 + "1" + ")" * 500, "nested"),
        ("a.xdsl", "0.9 0.1</prob", "0.9 0.2</prob", "a.xdsl, node crew: .*sum to 1.1"),
        ("a.net", "discrete node", "continuous node", "“crew” is a continuous node"),
        ("a.net", "(0.6 0.4)", "", "“hit” has 10 chances, and needs 12"),
        ("a.xml", '"nature"><NAME>crew', '"decision"><NAME>crew', "“crew” is a decision node"),
        ("a.xml", "BIF", "PMML", "neither XMLBIF nor"),
        ("a.bif", "default 0.01, 0.99;", "", "clear, fresh"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(name, old, new, words):
    with pytest.raises(riskcore.InputError, match=words):
        opened(name, FILES[name].replace(old, new))


@pytest.mark.parametrize("name", FILES)
def test_a_mutated_file_is_read_or_refused(name):
    """The readers are called here in this process, where a fault of theirs cannot pass for a damaged file."""
    rng, words, read = random.Random(name), re.findall(r"[\w.]+|\s+|.", FILES[name]), 0
    for _ in range(400):
        changed = list(words)
        for at in rng.sample(range(len(words)), rng.choice([1, 1, 3])):
            changed[at] = rng.choice(["", rng.choice(words), words[at] * 2, "-1", "1e999", "nan", '"', "\0", "0"])
        file = File(name, "".join(changed[: rng.choice([None] * 9 + [rng.randrange(1, len(words))])]).encode())
        try:
            study = Upload(sheets_of(file, [file], len, Problems()), ()).read({"samples": 256})
            sums = VIEWS["node_states"].table(Question(study)).groupby("node").probability.sum()
        except (UnreadableError, riskcore.InputError):
            continue
        assert list(sums) == pytest.approx([1] * len(sums))
        read += 1
    assert 10 < read < 390


@pytest.mark.parametrize(
    ("states", "is_told"),
    [("Fire NoFire", True), ("Leak Tight", True), ("State0 State1", False), ("NoFire Fire", False)],
)
def test_a_table_whose_first_state_may_be_what_occurs_is_doubted_as_a_condition(states, is_told):
    table = "".join(f'<state id="{each}"/>' for each in states.split())
    nodes = f'<cpt id="c">{table}<probabilities>0.5 0.5</probabilities></cpt>'
    nodes += '<equation id="y"><parents>c</parents><definition>y=If(c,100,0)</definition></equation>'
    results = opened("a.xdsl", f'<smile version="1.0" id="n"><nodes>{nodes}</nodes></smile>')
    assert ("c counts as 0, or no" in " ".join(results.warnings())) == is_told
