"""The plots that `nullsteer solve --plot` draws."""

from pathlib import Path

from service.cli.main import main

ROOT = Path(__file__).parents[2]

for name in ("cosecant", "ring"):
    (request,) = (ROOT / "examples" / "requests").glob(f"weights-*-{name}-*.json")
    image = ROOT / "docs" / "images" / f"{name}.png"
    assert main(["solve", "weights", str(request), "--plot", str(image)]) == 0
