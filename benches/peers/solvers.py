"""Times `Global` against OR-Tools, and `frontier` against lowtime, on the same problems.

    pip install ortools lowtime==0.3.0
    cargo build --release
    python3 benches/peers/solvers.py target/release/simcluster [PROFILE.csv]

Our time is the whole process. The peers' is their solve alone.
"""

import csv
import json
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import Any

import networkx as nx
from lowtime.cost_model import ExponentialModel
from lowtime.graph_utils import add_sink_node, add_source_node
from lowtime.operation import (
    CandidateExecutionOptions,
    ExecutionOption,
    Operation,
    OperationSpec,
)
from lowtime.solver import PhillipsDessouky
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

ORDER, PROCESSORS, IDLE_W, TRANSFER_NS = 141, 32, 0.04, 850_000
# XScale's efficient levels at this idle power, slowest first, as (GHz, W).
LEVELS = [(0.15, 0.08), (0.4, 0.17), (0.6, 0.4), (0.8, 0.9), (1.0, 1.6)]
UNITS_PER_WATT = 10**5
MICROBATCHES = 12


def ours(binary: str, *arguments: str | Path) -> tuple[float, list[dict[str, Any]]]:
    """The median seconds of five runs, and the rows."""
    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        output = subprocess.check_output([binary, *arguments, "--format", "json"])
        seconds.append(time.perf_counter() - start)
    return sorted(seconds)[2], json.loads(output)["results"]


def ortools_bound(tasks: list[dict[str, str]], deadline_s: float) -> tuple[float, float]:
    """Seconds and joules of the dual min-cost flow, built from the baseline's trace."""
    flow, unlimited = SimpleMinCostFlow(), 100 * PROCESSORS * UNITS_PER_WATT
    node = {task["task"]: 2 * index + 1 for index, task in enumerate(tasks)}
    where = {task["task"]: task["processor"] for task in tasks}
    joules = IDLE_W * PROCESSORS * deadline_s

    def arc(tail: int, head: int, nanos: float, capacity: int = unlimited) -> None:
        flow.add_arc_with_capacity_and_unit_cost(tail, head, capacity, -round(nanos))

    queues = defaultdict(list)
    for task in tasks:
        name, start = task["task"], node[task["task"]]
        queues[task["processor"]].append(start)
        cycles = (float(task["end_s"]) - float(task["start_s"])) * 1e9
        joules += (LEVELS[0][1] - IDLE_W) * cycles / LEVELS[0][0] / 1e9
        reached = 0
        for (slow, low), (fast, high) in pairwise(LEVELS):
            price = ((high - IDLE_W) / fast - (low - IDLE_W) / slow) / (1 / slow - 1 / fast)
            units = round(price * UNITS_PER_WATT)
            arc(start, start + 1, cycles / slow, units - reached)
            reached = units
        arc(start, start + 1, cycles)
        row, column = name[1:].split("_")
        for parent in {f"t{row}_{row}", f"t{int(row) - 1}_{column}"} - {name}:
            if where.get(parent, where[name]) != where[name]:
                arc(node[parent] + 1, start, TRANSFER_NS)
    for queue in queues.values():
        arc(0, queue[0], 0)
        for before, after in pairwise(queue):
            arc(before + 1, after, 0)
        arc(queue[-1] + 1, 0, -deadline_s * 1e9)

    began = time.perf_counter()
    if flow.solve() != flow.OPTIMAL:
        sys.exit("OR-Tools found no optimum")
    return time.perf_counter() - began, joules - flow.optimal_cost() / UNITS_PER_WATT / 1e9


def against_ortools(binary: str, folder: Path) -> None:
    scenario, trace = folder / "lu.ron", folder / "trace.csv"
    scenario.write_text(
        f'(workload: Lu(order: {ORDER}), policies: [Global], deadline: "+5%",'
        f'processors: [(count: {PROCESSORS}, model: XScale, idle_power: "{IDLE_W} W")])'
    )
    own, rows = ours(binary, scenario)
    ours(binary, scenario, "--policy", "Baseline", "--trace", trace)
    tasks = list(csv.DictReader(trace.read_text().splitlines()))
    peer, bound = ortools_bound(tasks, rows[0]["deadline_s"])
    print(f"{len(tasks)} tasks: bound {rows[1]['lower_bound_j']:.5f} J, OR-Tools {bound:.5f} J")
    print(f"Global {own:.2f} s, OR-Tools {peer:.2f} s: {peer / own:.1f} times as fast")
    if abs(bound / rows[1]["lower_bound_j"] - 1) > 1e-5:
        sys.exit("the bounds differ")


def lowtime_frontier(profile: Path, tasks: list[dict[str, str]], idle_w: float) -> tuple[float, int]:
    """Seconds and points of lowtime's frontier, in steps of 1 ms."""
    options = defaultdict(list)
    for row in csv.DictReader(profile.read_text().splitlines()):
        seconds, knob = float(row["time"]), int(row["frequency"])
        cost = float(row["energy"]) - idle_w * seconds
        option = ExecutionOption[int](real_time=seconds, unit_time=1e-3, cost=cost, knob=knob)
        options[f"stage{row['stage']}_{row['instruction']}"].append(option)
    specs = {}
    for kind, measured in options.items():
        candidates = CandidateExecutionOptions[int](options=measured)
        specs[kind] = OperationSpec[int](options=candidates, cost_model=ExponentialModel(candidates))

    graph = nx.DiGraph()
    node = {task["task"]: index + 2 for index, task in enumerate(tasks)}
    for name, index in node.items():
        graph.add_node(index, op=Operation(spec=specs[name.rstrip("0123456789")]))
        stage, rest = name.removeprefix("stage").split("_")
        successor = f"stage{int(stage) + (1 if rest.startswith('forward') else -1)}_{rest}"
        if successor in node:
            graph.add_edge(index, node[successor])
    for before, after in pairwise(tasks):
        if before["processor"] == after["processor"]:
            graph.add_edge(node[before["task"]], node[after["task"]])
    add_source_node(graph, 0)
    add_sink_node(graph, 1)
    graph.graph.update(source_node=0, sink_node=1)

    began = time.perf_counter()
    points = sum(1 for _ in PhillipsDessouky(graph).run())
    return time.perf_counter() - began, points


def against_lowtime(binary: str, folder: Path, profile: Path) -> None:
    scenario, trace, idle_w = folder / "pipeline.ron", folder / "trace.csv", 83.64
    stages = len({row["stage"] for row in csv.DictReader(profile.read_text().splitlines())})
    scenario.write_text(
        f"(workload: Pipeline(profile: {json.dumps(str(profile))}, microbatches: {MICROBATCHES}),"
        f'processors: [(count: {stages}, model: Profiled, idle_power: "{idle_w} W",'
        'switch_latency: "0 s")], policies: [Global])'
    )
    ours(binary, scenario, "--policy", "Baseline", "--trace", trace)
    tasks = list(csv.DictReader(trace.read_text().splitlines()))
    peer, points = lowtime_frontier(profile, tasks, idle_w)
    print(f"lowtime: {points} points in {peer:.1f} s")
    for jobs in "12":
        own, _ = ours(binary, "frontier", scenario, "--points", "1000", "--jobs", jobs)
        print(f"frontier, --jobs {jobs}: 1000 points in {own:.2f} s, {peer / own:.1f} times as fast")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        against_ortools(sys.argv[1], Path(scratch))
        if len(sys.argv) > 2:
            against_lowtime(sys.argv[1], Path(scratch), Path(sys.argv[2]).resolve())
