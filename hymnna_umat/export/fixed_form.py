"""Free-form Fortran to fixed form, which every Abaqus release accepts."""

import re
import textwrap
from collections.abc import Iterator

WIDTH = 72
_CODE = " " * 6
_CONTINUED = "     &"
_LITERAL = re.compile(r'"[^"]*"')
_LITERAL_PIECE = 40


def to_fixed_form(source: str) -> str:
    """Wrap to 72 columns. No character literal is continued, so 132 columns read the same."""
    lines: list[str] = []
    for indent, code, comment in _statements(source):
        if not code:
            lines += _comment(indent, comment) if comment else [""]
            continue
        wrapped = _wrap(indent, code)
        if comment and len(wrapped) == 1 and len(wrapped[0]) + len(comment) + 4 <= WIDTH:
            wrapped[0] += f"  ! {comment.strip()}"
        elif comment:
            lines += _comment(indent, comment.strip())
        lines += wrapped
    return "\n".join(lines) + "\n"


def _statements(source: str) -> Iterator[tuple[int, str, str]]:
    """Indent, code and comment of each statement. Comment lines are joined into paragraphs."""
    held: tuple[int, str, str] | None = None
    for line in source.splitlines():
        start = _LITERAL.sub(lambda literal: "x" * len(literal[0]), line).find("!")
        code = (line if start < 0 else line[:start]).strip()
        comment = "" if start < 0 else re.sub(r"^![<>]? ?", "", line[start:]).rstrip()
        if held and held[1].endswith("&"):
            held = (held[0], f"{held[1][:-1].rstrip()} {code}", held[2] + comment)
        elif held and not held[1] and not code and _continues(held[2], comment):
            held = (held[0], "", f"{held[2]} {comment.strip()}")
        else:
            if held:
                yield held
            held = (len(line) - len(line.lstrip()), code, comment)
    if held:
        yield held


def _hang(paragraph: str) -> int:
    """The indent of a paragraph's later lines."""
    return len(re.findall(r"^ *(?:\d\. )?", paragraph)[0])


def _continues(paragraph: str, line: str) -> bool:
    is_equation = paragraph.startswith(" ") and _hang(paragraph) == len(paragraph) - len(paragraph.lstrip())
    indent = len(line) - len(line.lstrip())
    return bool(paragraph and line) and not is_equation and indent == _hang(line) == _hang(paragraph)


def _comment(indent: int, paragraph: str) -> list[str]:
    lead = "C" + " " * (5 + indent)
    return textwrap.wrap(
        paragraph,
        WIDTH,
        initial_indent=lead,
        subsequent_indent=lead + " " * _hang(paragraph),
        break_on_hyphens=False,
    )


def _wrap(indent: int, code: str) -> list[str]:
    lead, lines = _CODE + " " * indent, []
    if len(lead + code) > WIDTH:
        code = _LITERAL.sub(_split_literal, code)
    while len(lead + code) > WIDTH:
        cut = _best_cut(code, WIDTH - len(lead))
        lines.append(lead + code[:cut].rstrip())
        lead, code = _CONTINUED + " " * (indent + 4), code[cut:].lstrip()
    return [*lines, lead + code]


def _split_literal(literal: re.Match[str]) -> str:
    pieces = textwrap.wrap(literal[0][1:-1], _LITERAL_PIECE, drop_whitespace=False, break_on_hyphens=False)
    return "// ".join(f'"{piece}"' for piece in pieces) or literal[0]


def _best_cut(code: str, room: int) -> int:
    """Late in the line, but in few parentheses, and after a comma or before a sign where possible."""
    masked = _LITERAL.sub(lambda literal: "x" * len(literal[0]), code)
    depth, scores = 0, []
    for at, character in enumerate(masked[: room + 1]):
        if character == " ":
            natural = masked[at - 1] in ",/=" or masked[at + 1] in "+-."
            scores.append((at - 14 * depth + 10 * natural, at))
        elif at and masked[at - 1] == "(" and character != ")":
            scores.append((at - 14 * depth - 8, at))
        depth += (character in "([") - (character in ")]")
    return max(scores)[1]
