"""Print a pip constraint for the lowest version of each package that pyproject.toml allows."""

import re
from pathlib import Path

import tomllib

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
# The extra "executor" needs a newer runtime than "ibm" does. The newest environment tests it.
skipped = ("test", "dev", "executor")
for needs in (project["dependencies"], *(extras[e] for e in extras if e not in skipped)):
    for need in needs:
        if not need.startswith(project["name"]):
            name, version = re.match(r"([\w-]+)(?:\[\w+\])?>=([\w.]+)", need).groups()
            print(f"{name}=={version}")
