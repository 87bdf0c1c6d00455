"""Text whose cells are not yet between plain separators."""

import re
from itertools import pairwise

from xltail.readers.tables.top_rows import holds_data

_RULE = re.compile(rb"^-{2,}(?: +-{2,})+ *$", re.MULTILINE)
_START = 1 << 14


def out_of_first_column(content: bytes) -> bytes | None:
    """Excel, expecting another separator, puts each line into one cell, and saves it quoted or with empty cells."""
    lines = [line for line in content[:_START].split(b"\n")[:50] if line][:-1]
    for outer, inner in ((b";", rb"[,\t]"), (b",", rb"[;\t]")):
        whole = re.compile(rb'(?m)^(?:"((?:[^"\n]|"")*)"|([^"\n%b]*))%b*$' % (outer, outer))
        cells = [quoted or bare for quoted, bare in whole.findall(b"\n".join(lines))]
        split = sum(
            bool(re.search(inner, cell)) and not holds_data(cell.decode()) for cell in cells
        )
        if len(cells) == len(lines) < 2 * split and cells != lines:
            cells = [quoted.replace(b'""', b'"') or bare for quoted, bare in whole.findall(content)]
            if len(cells) == content.count(b"\n") + 1:
                return b"\n".join(cells)
    return None


def cut_by_rule(content: bytes) -> bytes | None:
    """Fixed-width text with dashes under each heading, as Climate Data Online and databases write it."""
    rule = _RULE.search(content, 0, _START)
    if not rule or b"\t" in content:
        return None
    edges = [0, *(dashes.end() for dashes in re.finditer(rb"- +", rule[0].rstrip())), None]
    lines = content.decode().replace('"', "'").split("\n")
    heading = max(content.count(b"\n", 0, rule.start()) - 1, 0)
    for number, line in enumerate(lines[heading:], heading):
        if not any(line[edge - 1 : edge].strip() for edge in edges if edge):
            lines[number] = "\t".join(line[start:stop].strip() for start, stop in pairwise(edges))
        elif number < heading + 3 or re.search(r"\d +-?\d", line):
            return None  # the cells do not keep to the rule
    return "\n".join(lines).encode()
