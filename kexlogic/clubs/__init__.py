"""Clubs and operation frames (Farina, Dickerson and Sandholm, 2017).

`task` is the problem in arrays, and `program` its integer program on some of the frames and transplants.
`starts` and `bounds` give CP-SAT a plan and a bound, and `search` improves the plan by neighbourhoods.
"""
