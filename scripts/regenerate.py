"""Run the commands that docs/verification.md names in its comments, and put their output below them.

usage: python scripts/regenerate.py [WORD ...]    only the commands that hold one of these words
"""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "verification.md"


def blocks(text: str) -> dict[str, str]:
    """Each command, and its block of the page."""
    return {found[1]: found[0] for found in re.finditer(r"<!-- python (.+?) -->\n.*?<!-- end -->", text, re.DOTALL)}


if __name__ == "__main__":
    for command in blocks(PAGE.read_text(encoding="utf-8")):
        if any(word in command for word in sys.argv[1:] or [""]):
            output = subprocess.check_output([sys.executable, "-Xutf8", *command.split()], cwd=ROOT, encoding="utf-8")
            print(output, flush=True)
            text = PAGE.read_text(encoding="utf-8")
            block = f"<!-- python {command} -->\n\n{output.strip()}\n\n<!-- end -->"
            PAGE.write_text(text.replace(blocks(text)[command], block), encoding="utf-8")
