"""The paper's sample average approximation (SAA), and a certificate for its result.

Read `procedure` for the paper's four steps and `certificate` for the proof. `sampling`
evaluates designs on the large sample, and `tolerance` narrows a gap on request.
"""
