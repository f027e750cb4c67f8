"""Prints the slowest classes and tests of a .trx file, with their seconds on the clock, which include any wait for a core."""
import sys
from collections import Counter
from xml.etree import ElementTree

tests: Counter[str] = Counter()
classes: Counter[str] = Counter()
for result in ElementTree.parse(sys.argv[1]).iterfind(".//{*}UnitTestResult"):
    name = result.attrib["testName"].removeprefix("GpuBridge.Tests.")
    hours, minutes, seconds = map(float, result.get("duration", "0:0:0").split(":"))
    tests[name] += round(3600 * hours + 60 * minutes + seconds)
    classes[name.split(".")[0]] += tests[name]

for title, times in ("classes", classes), ("tests", tests):
    print(f"The slowest {title}:")
    for name, total in times.most_common(12):
        print(f"{total:5} s  {name[:160]}")
