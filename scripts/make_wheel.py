"""Writes the Python package as a wheel that carries the program. It needs Python 3.11, and nothing else.

usage: make_wheel.py PLATFORM PROGRAM_FOLDER OUT_FOLDER
"""
import base64
import hashlib
import sys
import tomllib
import zipfile
from pathlib import Path

# The oldest systems that .NET 10 supports.
TAGS = {
    "linux-x64": "manylinux_2_27_x86_64",
    "linux-arm64": "manylinux_2_27_aarch64",
    "osx-x64": "macosx_14_0_x86_64",
    "osx-arm64": "macosx_14_0_arm64",
    "win-x64": "win_amd64",
    "win-arm64": "win_arm64",
}
SOURCE = Path(__file__).resolve().parent.parent / "src" / "python"


def fields(pairs: list[tuple[str, str]]) -> bytes:
    return "".join(f"{key}: {value}\n" for key, value in pairs).encode()


def recorded(name: str, content: bytes) -> str:
    return f"{name},sha256={base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip('=')},{len(content)}\n"


def write(platform: str, program: Path, out: Path) -> Path:
    project = tomllib.loads((SOURCE / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    stem, tag = f"{project['name']}-{project['version']}", f"py3-none-{TAGS[platform]}"
    info = f"{stem}.dist-info"
    files = {f"gpubridge/{file.name}": file.read_bytes() for file in sorted((SOURCE / "gpubridge").iterdir()) if file.is_file()}
    files |= {f"gpubridge/bin/{file.name}": file.read_bytes() for file in sorted(program.iterdir())}
    files[f"{info}/LICENSE"] = (SOURCE / "LICENSE").read_bytes()
    files[f"{info}/METADATA"] = fields([
        ("Metadata-Version", "2.1"), ("Name", project["name"]), ("Version", project["version"]), ("Summary", project["description"]),
        ("Author", project["authors"][0]["name"]), ("License", "MIT"), ("Requires-Python", project["requires-python"]),
        *(("Requires-Dist", needed) for needed in project["dependencies"]),
    ])
    files[f"{info}/WHEEL"] = fields([("Wheel-Version", "1.0"), ("Generator", "gpubridge"), ("Root-Is-Purelib", "false"), ("Tag", tag)])
    files[f"{info}/RECORD"] = ("".join(recorded(name, content) for name, content in files.items()) + f"{info}/RECORD,,\n").encode()
    path = out / f"{stem}-{tag}.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)

            # pip makes a file executable if its Unix mode says so, wherever the wheel was written.
            entry.create_system, entry.external_attr = 3, (0o100755 if name.startswith("gpubridge/bin/gpubridge") else 0o100644) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return path


if __name__ == "__main__":
    print(write(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])).as_posix())
