"""Take the pictures of the README and of docs/explorer.md from the live app.

python -m scripts.make_screenshots
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from phapcompass import Simulation, simulate_dataset
from tests.browser.driver import Visitor, running_chromium, running_server

FOLDER = Path(__file__).parents[1] / "assets" / "screenshots"
DEMO = {
    "variants": "@demo/calls.vcf",
    "reads": "@demo/reads.bam",
    "reference": "@demo/ref.fa",
    "genes": "@demo/genes.gff3",
}
CONTIGS, LENGTH = 4, 60_000
GENOME = Simulation(length=LENGTH, contigs=CONTIGS, depth=60, seed=1, sequences=False)
SHARPNESS = 1.5  # device pixels a CSS pixel
PAUSE = 2_000  # milliseconds, for every view to finish drawing


def save(visitor: Visitor, name: str, height: int = 900) -> None:
    """Save the top of the page."""
    path = FOLDER / f"{name}.png"
    visitor.page.mouse.move(0, 0)
    visitor.page.wait_for_timeout(PAUSE)
    visitor.page.screenshot(path=path, clip={"x": 0, "y": 0, "width": 1440, "height": height})


def walk(visitor: Visitor) -> None:
    """From the demo's first doubtful junction to an export, and then a comparison."""
    page = visitor.open().page
    save(visitor, "region")
    page.keyboard.press("n")
    visitor.selection("junction")
    save(visitor, "explorer")

    page.keyboard.press("0")
    visitor.until(lambda: visitor.x_range()[0] == 0)
    visitor.click_at("tracks", 2_000, visitor.lane("Blocks"))
    visitor.selection("block")
    visitor.button("Export").click()
    page.get_by_role("radio", name="Selected block").check()
    save(visitor, "export", height=605)

    looks = {"columns": "equal", "colours": "dark", "tab": 4, "view": "12001-17000"}
    visitor.open(**DEMO, **looks, compare_model="short")
    visitor.until(lambda: visitor.text("comparison"))
    save(visitor, "compare")


def show_other_demos(visitor: Visitor) -> None:
    """The deletion of the second demo, and the family."""
    visitor.open().button("Paralog").click()
    for _ in range(2):
        visitor.settle().page.keyboard.press("n")
    visitor.selection("range")
    visitor.page.keyboard.press("0")
    save(visitor, "warnings", height=605)
    visitor.button("Family").click()
    save(visitor.settle(), "samples", height=480)


def show_genome(visitor: Visitor, folder: Path) -> None:
    """A saved run of a few simulated contigs, with genes."""
    simulate_dataset(folder, GENOME)
    genes = (
        f"chr{contig}\t{start}\t{start + 1_500}\tGENE{contig}.{number}\n"
        for contig in range(1, CONTIGS + 1)
        for number, start in enumerate(range(2_000, LENGTH - 2_000, 9_000), 1)
    )
    (folder / "genes.bed").write_text("".join(genes))
    command = "phase calls.vcf reads.bam -o phased.vcf --save night.phap"
    subprocess.run([sys.executable, "-m", "phapcompass", *command.split()], cwd=folder, check=True)
    save(visitor.open(run="night.phap", genes="genes.bed"), "genome", height=605)


def main() -> None:
    """Serve a scratch folder, and take every picture."""
    FOLDER.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as scratch,
        running_server(scratch, Path(scratch) / "log") as address,
        running_chromium() as browser,
    ):
        visitor = Visitor(browser, address, scale=SHARPNESS)
        walk(visitor)
        show_other_demos(visitor)
        show_genome(visitor, Path(scratch))


if __name__ == "__main__":
    main()
