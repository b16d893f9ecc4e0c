"""What `panel serve explorer` runs for each visitor. Its `--args` are the data folders."""

import sys
from pathlib import Path

from explorer.page import serve_page

serve_page([Path(folder) for folder in sys.argv[1:]] or [Path.cwd()])
