import difflib

from contract import signatures


def test_the_public_signatures_are_the_pinned_ones():
    pinned = signatures.PINNED.read_text(encoding="utf-8").splitlines()
    changes = [line for line in difflib.ndiff(pinned, list(signatures.lines())) if line[0] in "+-"]
    assert not changes, "\n".join(
        [
            "The public interface changed. Released names, arguments and defaults must stay; "
            "for an addition, run `python tests/contract/signatures.py`.",
            *changes,
        ]
    )
