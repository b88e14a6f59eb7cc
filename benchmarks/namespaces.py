"""Two workers that share nothing but a network finish a run: `sudo python -m benchmarks.namespaces`.

Each has its own network namespace, host name, and empty memory file system for its folder, home and
kernel cache. The servers live in a third namespace, which has no route to the machine's own network.
It needs Linux, iproute2 and util-linux.
"""

import os
import subprocess
import sys

from benchmarks.measuring import measure, scratch_folder
from tests.commands import ORCHESTRATE
from tests.processes import Process, Processes, makespans, query
from tests.servers import PostgreSQL, Redis

HUB = "10.77.0.1"
WORKER = """
set -e
hostname "$NAME"
mount -t tmpfs none "$PWD" && cd "$PWD"
export HOME="$PWD" TMPDIR="$PWD" NUMBA_CACHE_DIR="$PWD"
echo isolated
until ip link show "$NAME" >/dev/null 2>&1; do sleep 0.1; done
ip address add "$ADDRESS/24" dev "$NAME"
ip link set "$NAME" up
exec "$0" worker --concurrency 1
"""


def ip(command: str) -> None:
    subprocess.run(["ip", *command.split()], check=True)


def start_worker(processes: Processes, number: int, settings: dict[str, str]) -> Process:
    name, isolated = f"host{number}", ("unshare", "--net", "--mount", "--uts")
    worker = processes.start(
        *isolated, "sh", "-c", WORKER, ORCHESTRATE, NAME=name, ADDRESS=f"10.77.0.{number + 1}", **settings
    )
    worker.wait_for("isolated")
    ip(f"link add port{number} type veth peer name {name} netns {worker.pid}")
    ip(f"link set port{number} master hub up")
    return worker


def main() -> None:
    for command in (
        "link set lo up",
        "link add hub type bridge",
        f"address add {HUB}/24 dev hub",
        "link set hub up",
    ):
        ip(command)
    with PostgreSQL(host=HUB) as database, Redis(host=HUB) as broker, Processes() as processes:
        url = database.new_database()
        settings = {"ORCHESTRATE_DB": url, "ORCHESTRATE_BROKER": broker.url}
        for worker in [start_worker(processes, number, settings) for number in (1, 2)]:
            worker.wait_for("Worker ready")
        measure("submit", "--grid", "full", **settings)
        measure("submit", "--grid", "full")
        hosts = dict(query("SELECT host, count(*) FROM results GROUP BY host ORDER BY host", url))
        same = makespans(url) == makespans()
    print(f"Results by host: {hosts}. The makespans {'equal' if same else 'DIFFER from'} the local pool's.")
    raise SystemExit(0 if same and len(hosts) == 2 else 1)


if __name__ == "__main__":
    if sys.argv[1:] != ["--inside"]:
        os.execvp("unshare", ["unshare", "--net", sys.executable, "-m", "benchmarks.namespaces", "--inside"])
    with scratch_folder():
        main()
