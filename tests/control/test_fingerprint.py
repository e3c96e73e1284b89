import pytest

from orbitsim.control.fingerprint import fingerprint

PRELUDE = "import argparse, dataclasses, functools, numpy\n"
FORMS = {
    "global": "LEVEL, level = {0}, {1}\ndef policy(m): return LEVEL + m.level",
    "closure": "def make(x): return lambda m: x\npolicy = make({0})",
    "default": "def policy(m, x={0}): return x",
    "partial": "policy = functools.partial(lambda m, x: x.level, x=argparse.Namespace(level={0}, resume={1}))",
    "options": "args = argparse.Namespace(level={0}, resume={1})\ndef policy(m): return args.level",
    "dictionary": "CONFIG = dict(level={0}, resume={1})\ndef policy(m): return CONFIG['level']",
    "array": "TABLE = numpy.arange({0})\ndef policy(m): return TABLE[m.slot]",
    "class attribute": "class C: level = {0}\ndef policy(m): return C.level",
    "cached helper": "@functools.cache\ndef level(): return {0}\ndef policy(m): return level()",
    "recursion": "def policy(m): return policy(m - 1) if m else {0}",
    "helper method": (
        "@dataclasses.dataclass(slots=True)\nclass P:\n x: int\n other: int\n"
        " def level(self): return self.x\n def __call__(self, m): return self.level()\npolicy = P({0}, {1})"
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_number_that_the_function_reads_counts_and_an_unrelated_one_does_not(form):
    def digest(used, unrelated):
        exec(PRELUDE + FORMS[form].format(used, unrelated), namespace := {"__name__": "__main__"})
        return fingerprint(namespace["policy"])

    assert digest(24, 0) == digest(24, 1) != digest(60, 0)
