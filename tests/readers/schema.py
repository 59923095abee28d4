"""Usage: schema.py SWE EXAMPLES. Validates case files with the schema that swe prints."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

import jsonschema

schema = json.loads(subprocess.check_output([sys.argv[1], "schema"]))
jsonschema.Draft202012Validator.check_schema(schema)
validator = jsonschema.Draft202012Validator(schema)
cases = [tomllib.loads(path.read_text()) for path in Path(sys.argv[2]).rglob("*.toml")]
assert len(cases) >= 10
for case in cases:
    validator.validate(case)
    assert not validator.is_valid(case | {"friction": {"maning": 0.03}})
