"""Run the commands that the manual's pages name in their comments, and put their output below them.

usage: python scripts/regenerate.py [WORD ...]    only the commands that hold one of these words
"""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def blocks(text: str) -> dict[str, str]:
    """Each command, and its block of the page."""
    return {found[1]: found[0] for found in re.finditer(r"<!-- python (.+?) -->\n.*?<!-- end -->", text, re.DOTALL)}


def regenerate(page: Path, command: str) -> None:
    output = subprocess.check_output([sys.executable, "-Xutf8", *command.split()], cwd=ROOT, encoding="utf-8")
    print(output, flush=True)
    text = page.read_text(encoding="utf-8")
    block = f"<!-- python {command} -->\n\n{output.strip()}\n\n<!-- end -->"
    page.write_text(text.replace(blocks(text)[command], block), encoding="utf-8")


if __name__ == "__main__":
    for page in sorted((ROOT / "docs").glob("*.md")):
        for command in blocks(page.read_text(encoding="utf-8")):
            if any(word in command for word in sys.argv[1:] or [""]):
                regenerate(page, command)
