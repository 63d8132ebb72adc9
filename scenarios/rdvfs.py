"""Rdvfs as an Exec policy: each task at the slowest level that fits its window."""

import json
import sys
from typing import Any


def slowest_that_fits(task: dict[str, Any]) -> int:
    window = task["window"]["end_ns"] - task["window"]["start_ns"]
    durations = [cost["duration_ns"] for cost in task["costs"]]
    return max((time, level) for level, time in enumerate(durations) if time <= window)[1]


request = json.load(sys.stdin)
if request["format"] != 1:
    sys.exit(f"unknown request format {request['format']}")
levels = [slowest_that_fits(task) for task in request["tasks"]]
plans = [{"pieces": [{"level": level, "share": 1}]} for level in levels]
json.dump({"format": 1, "tasks": plans}, sys.stdout)
