"""The language in which a network's nodes and outcomes are written: Excel's formulas, with random draws.

A formula is parsed into a tree of ``Term``. The same tree is then read in several ways: for its values in many samples,
for the range that it can take, for its density, and for the kind of number that it is.

Reading
    ``parser`` makes the tree, after ``thousands`` has dealt with commas inside numbers. ``foreign_functions`` defines
    the functions of Excel, @RISK and GeNIe by ours. ``states`` puts numbers for the names of states, and
    ``table_nodes`` writes a conditional probability table as a formula.
Evaluating
    ``evaluate`` computes a tree for arrays of samples, with the operators in ``functions``, the quantile functions in
    ``draws``, and the spreadsheet's arithmetic in ``decimals``. ``invalid_values`` decides what becomes of samples in
    which a formula has no value. ``prices`` applies a price that is a formula.
Analysing without samples
    ``bounds`` gives a formula's range by interval arithmetic. ``yes_no`` and ``kinds`` tell whether it is yes or no, a
    count, a whole number or continuous, and ``steps`` whether it moves in steps. ``scaled_counts`` finds a share of a
    count that is used as if it were whole.
Rewriting
    ``basic_events`` makes events of the probabilities in a fault tree's gates, and ``gate_doubts`` warns where that may
    not be what was meant. ``exact_evidence`` makes a likelihood of evidence such as ``wind = 14``, with the density
    that ``densities`` derives.
"""
