"""Write and read the records. Run as a program, it records the genecircuit that it imports."""

import hashlib
import json
import re
import shutil
import sys
import tempfile
import textwrap
from pathlib import Path

import genecircuit
from promises import interface, usage
from promises.contents import contents

HERE = Path(__file__).parent
SAMPLES = HERE.parent / "io/samples"
RELEASES = sorted(path.parent for path in HERE.glob("releases/*/signatures.json"))


def read(path):
    return json.loads(path.read_text("utf-8"))


def checksum(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def record(folder):
    _write(folder / "signatures.json", interface.signatures())
    _write(folder / "flags.json", interface.flags())
    _write(folder / "results.json", usage.results())
    _write(folder / "outputs.json", usage.outputs())
    _record_samples(folder)
    checkout = Path(genecircuit.__file__).parents[1]
    _freeze_scripts(checkout, folder / "docs")
    _freeze_descriptions(checkout, folder / "docs")


def _record_samples(folder):
    samples = sorted(SAMPLES.iterdir())
    _write(folder / "checksums.json", {path.name: checksum(path) for path in samples})
    for path in samples:
        if path.suffix in (".h5", ".toml", ".fly"):
            _write(folder / "samples" / f"{path.name}.json", contents(path))


def _freeze_scripts(checkout, folder):
    """A script for each page and language. The examples come from the package."""
    folder.mkdir()
    for page in [checkout / "README.md", *sorted(checkout.glob("docs/*/*.md"))]:
        for language, suffix in (("sh", ".sh"), ("python", ".py")):
            if blocks := _blocks(page, language):
                (folder / page.with_suffix(suffix).name).write_text("\n".join(blocks), "utf-8")


def _freeze_descriptions(checkout, folder):
    for table in ("expression.csv", "mutant.xlsx", "data.xlsx"):
        shutil.copy(HERE / "inputs" / table, folder)
    for number, text in enumerate(_blocks(checkout / "docs/reference/description.md", "toml"), 1):
        description = folder / f"data-{number}.toml"
        description.write_text(text, "utf-8")
        _write(folder / f"{description.name}.json", contents(description))


def _blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def _write(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(_json(data) + "\n", "utf-8")


def _json(data):
    """JSON with one entry on a line, but with short parts and plain arrays kept together."""
    line = json.dumps(data, ensure_ascii=False)
    if len(line) <= 90 or not isinstance(data, dict | list):
        return line
    if isinstance(data, dict):
        entries = [f"{_json(key)}: {_json(value)}" for key, value in data.items()]
    elif '"' in line:
        entries = [_json(item) for item in data]
    else:
        entries = [textwrap.fill(line[1:-1], 90, break_on_hyphens=False)]
    return "\n".join([line[0], textwrap.indent(",\n".join(entries), "  "), line[-1]])


def main(name):
    target = HERE / "releases" / name
    if target.exists():
        sys.exit(f"{name} is already recorded, and a record is never changed")
    with tempfile.TemporaryDirectory() as scratch:  # so that a failure leaves no half of a record
        record(Path(scratch, name))
        shutil.move(Path(scratch, name), target)
    print(f"Recorded {Path(genecircuit.__file__).parent} in {target}")


if __name__ == "__main__":
    main(*sys.argv[1:])
