"""What the tests of formulas share."""

from tests.studies import cell, study

FEW = {"samples": 2**16}


STORM = "Node;Formula|storm;Bernoulli(0.1)|"


def mean(results, node):
    return cell(results, "nodes", "mean", node=node)


def given(nodes, *conditions, **sheets):
    return study(FEW, Nodes=nodes, Evidence=[["Condition"], *([each] for each in conditions)], **sheets)
