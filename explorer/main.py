"""What `panel serve explorer` runs for each visitor.

Its `--args` are the data folders and, if the last of them is a file, the saved run to open.
"""

import sys
from pathlib import Path

from explorer.page import serve_page

paths = [Path(argument) for argument in sys.argv[1:]]
run = paths.pop().absolute() if paths and paths[-1].is_file() else None
serve_page(paths or [Path.cwd()], run)
