"""Frame times of the dashboard's Gantt chart while it is panned and zoomed in headless Chromium.

python -m benchmarks.gantt [--operations 5000]
"""

import argparse
import shutil
import statistics
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from playwright.sync_api import sync_playwright

import shopplan
from benchmarks.generated_shops import generated_shop
from shopplan.report import report_page
from shopplan_contracts import parse_plant
from shopplan_shared.ledger import fold

# One step for each frame, through the same events that a reader's wheel sends.
_GESTURE = """async ([gesture, frames]) => {
    const chart = document.querySelector(".chart");
    const { left, top, width } = chart.getBoundingClientRect();
    const steps = {
        pan: (way) => chart.scrollBy(24 * way, 6 * way),
        zoom: (way) => chart.dispatchEvent(new WheelEvent("wheel", {
            ctrlKey: true, deltaY: -10 * way, clientX: left + width / 2, clientY: top + 100,
        })),
    };
    const times = [];
    for (let frame = 0; frame <= frames; frame++) {
        await new Promise(requestAnimationFrame);
        times.push(performance.now());
        steps[gesture](frame % 120 < 60 ? 1 : -1);
    }
    return times.slice(1).map((time, frame) => time - times[frame]);
}"""
# The whole schedule cannot be panned in time, but its machines can be scrolled.
_CASES = (
    ("Pan, as it opens", None, "pan"),
    ("Scroll, all in view", "Fit", "pan"),
    ("Zoom, from all in view", "Fit", "zoom"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--operations", type=int, default=5000, help="(default: 5000)")
    parser.add_argument("--frames", type=int, default=360, help="for each case (default: 360)")
    parser.add_argument("--chromium", default=shutil.which("chromium"), help="(default: on PATH)")
    options = parser.parse_args()
    if not options.chromium:
        parser.error("there is no chromium on the PATH; name the program with --chromium")
    plant = parse_plant(generated_shop(options.operations, seed=1))
    plan = shopplan.solve("scheduling", plant, time_limit=5)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "report.html"
        path.write_text(report_page(fold(plant, [], datetime.now(UTC)), [plan]), encoding="utf-8")
        print(f"{len(plan.result.operations)} operations on {len(plant.machines)} machines")
        _measure(path, options.chromium, options.frames)


def _measure(path: Path, program: str, frames: int) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy_seconds() -> float:
            metrics = tools.send("Performance.getMetrics")["metrics"]
            return float(next(one["value"] for one in metrics if one["name"] == "TaskDuration"))

        page.goto(path.as_uri())
        page.locator("canvas[width]").wait_for()
        print(f"Chromium {browser.version}, 1920 x 1080; 16.7 ms is 60 frames a second")
        print(f"{'Milliseconds a frame':24}{'median':>8}{'95th':>8}{'worst':>8}{'page CPU':>10}")
        for name, button, gesture in _CASES:
            if button:
                page.get_by_role("button", name=button, exact=True).click()
            began = busy_seconds()
            times = sorted(page.evaluate(_GESTURE, [gesture, frames]))
            busy = 1000 * (busy_seconds() - began) / frames
            figures = statistics.median(times), times[int(0.95 * len(times))], times[-1]
            print(f"{name:24}{''.join(f'{figure:8.1f}' for figure in figures)}{busy:10.1f}")
        browser.close()


if __name__ == "__main__":
    main()
