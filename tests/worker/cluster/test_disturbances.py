"""Whatever happens to workers and servers, a run ends with the results of an undisturbed one."""

import os
import signal
import time
from pathlib import Path

import pytest

import orchestrator
from storage.dispatch import BatchKey
from tests.commands import orchestrate, orchestrate_json
from tests.processes import address, is_gone, makespans, query, started_tasks
from tests.servers import wait_until
from tests.shops import EXAMPLE
from tests.worker.cluster.conftest import LEASE, SUBMIT
from tests.worker.cluster.steps import hold_in_mid_run, let_go, wait_for_the_end
from worker.broker import Broker, queue_name
from worker.lanes import SERIES


def test_celery_and_the_pool_agree_on_the_full_grid(cluster, processes, undisturbed):
    processes.worker(concurrency=2)
    output = orchestrate("submit", "--grid", "full").stdout
    assert "ARPD" in output
    assert len(makespans()) == 18_900
    assert makespans() == undisturbed("study", "full")


def test_a_whole_worker_is_killed(cluster, processes, undisturbed):
    first = processes.worker()
    orchestrate(*SUBMIT, "--detach")
    instance, *_ = hold_in_mid_run()
    family = first.descendants()
    first.kill()
    wait_until(lambda: all(map(is_gone, family)), "the worker's processes to end")
    let_go()
    processes.worker()
    wait_for_the_end()
    assert makespans() == undisturbed()
    assert [task[0] for task in started_tasks()].count(instance) == 2


def test_a_solver_process_is_killed(cluster, processes, undisturbed):
    worker = processes.worker()
    orchestrate(*SUBMIT, "--detach")
    _, solver, parent = hold_in_mid_run()
    assert parent == worker.pid
    os.kill(solver, signal.SIGKILL)
    let_go()
    wait_for_the_end()
    assert makespans() == undisturbed()


def test_a_worker_is_paused_past_its_lease(cluster, processes, undisturbed):
    sleeper = processes.worker()
    orchestrate(*SUBMIT, "--detach")
    hold_in_mid_run()
    sleeper.signal_all(signal.SIGSTOP)
    let_go()
    processes.worker()
    wait_for_the_end()
    stored = query("SELECT * FROM results ORDER BY task_number")
    sleeper.signal_all(signal.SIGCONT)
    sleeper.terminate()
    assert sleeper.wait(30) == 0
    assert query("SELECT * FROM results ORDER BY task_number") == stored
    assert makespans() == undisturbed()


def test_redis_restarts_empty(settings, postgresql, own_redis, processes, undisturbed):
    settings(postgresql.new_database(), own_redis.url)
    processes.worker()
    orchestrate(*SUBMIT, "--detach")
    hold_in_mid_run()
    own_redis.stop()
    let_go()
    time.sleep(1)
    own_redis.start()
    wait_for_the_end()
    assert makespans() == undisturbed()
    assert len(started_tasks()) == 18


def test_postgresql_restarts(settings, own_postgresql, redis_server, processes, undisturbed):
    settings(own_postgresql.new_database(), redis_server.url)
    processes.worker()
    submitter = processes.orchestrate(*SUBMIT)
    hold_in_mid_run()
    own_postgresql.stop()
    let_go()
    time.sleep(LEASE + 1)
    own_postgresql.start()
    assert submitter.wait(90) == 0
    assert makespans() == undisturbed()
    assert len(started_tasks()) == 18


def test_the_submitter_is_killed(cluster, processes, undisturbed):
    processes.worker()
    submitter = processes.orchestrate(*SUBMIT)
    hold_in_mid_run()
    submitter.kill()
    let_go()
    wait_for_the_end()
    assert makespans() == undisturbed()


def test_every_message_is_delivered_twice(cluster, processes, undisturbed):
    orchestrate(*SUBMIT, "--detach")
    broker = Broker(None)
    queues = [queue_name(address(), lane) for lane in (SERIES, f"{SERIES}+SLOW")]
    for run_id, first_task, lane in query("SELECT run_id, first_task, lane FROM batches"):
        broker.send(address(), lane, [BatchKey(run_id, first_task)])
    assert [broker.queue_length(queue) for queue in queues] == [36, 36]
    processes.worker(concurrency=2)
    wait_for_the_end()
    wait_until(lambda: not any(map(broker.queue_length, queues)), "the queues to drain")
    assert makespans() == undisturbed()
    assert len(started_tasks()) == 18


def test_a_task_longer_than_the_lease_is_computed_once(cluster, processes):
    processes.worker(concurrency=2)
    orchestrate("submit", "--instances", EXAMPLE, "--methods", f"SLOW:seconds={2.5 * LEASE}")
    assert len(started_tasks()) == 1
    expected = orchestrator.solve(orchestrator.read_instance(EXAMPLE), "SLOW").makespan
    assert [row[-1] for row in makespans()] == [expected]


def test_a_worker_joins_late_and_the_backlog_is_not_sent_again(cluster, processes, undisturbed):
    submitter = processes.orchestrate(*SUBMIT)
    submitter.wait_for("No worker is running")
    assert "orchestrate worker" in submitter.output
    time.sleep(LEASE + 1)
    assert Broker(None).queue_length(queue_name(address(), SERIES)) == 18
    processes.worker()
    assert submitter.wait(60) == 0
    assert makespans() == undisturbed()


def test_two_runs_at_once(cluster, processes, undisturbed):
    processes.worker(concurrency=2)
    submitters = [processes.orchestrate(*SUBMIT, "--seed", seed, "--name", f"seed {seed}") for seed in (0, 1)]
    assert [submitter.wait(90) for submitter in submitters] == [0, 0]
    for seed in (0, 1):
        assert makespans(run=orchestrator.status(f"seed {seed}").id) == undisturbed(seed=seed)


def test_the_database_turns_read_only(settings, postgresql, redis_server, processes, undisturbed):
    db = postgresql.new_database()
    settings(db, redis_server.url)

    def set_read_only(value):
        name = db.rpartition("/")[2]
        postgresql.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = {value}")
        postgresql.execute(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'")

    worker = processes.worker()
    orchestrate(*SUBMIT, "--detach")
    hold_in_mid_run()
    set_read_only("on")
    earlier = makespans()
    let_go()
    worker.wait_for("read-only transaction")
    assert "cannot write to the database" in orchestrate(*SUBMIT, status=2).stderr
    assert makespans() == earlier
    set_read_only("off")
    wait_for_the_end(1)
    assert makespans() == undisturbed()


@pytest.mark.parametrize("whole_group", [False, True])
def test_sigterm_hands_back_the_running_task(cluster, processes, undisturbed, whole_group):
    worker = processes.worker(ORCHESTRATE_LEASE="600")
    orchestrate(*SUBMIT, "--detach")
    hold_in_mid_run()
    status = orchestrate_json("status")
    assert (status["running"], [each["pid"] for each in status["workers"]]) == (1, [worker.pid])
    assert status["rate"] > 0
    assert status["seconds_left"] > 0
    family = worker.descendants()
    worker.signal_all(signal.SIGTERM) if whole_group else worker.terminate()
    assert worker.wait(30) == 0
    wait_until(lambda: all(map(is_gone, family)), "the worker's processes to end")
    status = orchestrate_json("status")
    assert (status["status"], status["running"], status["workers"]) == ("waiting", 0, [])
    let_go()
    processes.worker()
    orchestrate("status", "--wait")
    assert makespans() == undisturbed()


def test_cancel_stops_a_running_task_and_resume_goes_on(cluster, processes, undisturbed):
    processes.worker()
    submitter = processes.orchestrate(*SUBMIT)
    _, solver, _ = hold_in_mid_run()
    submitter.signal_all(signal.SIGINT)
    assert submitter.wait(30) == 130
    assert "orchestrate resume 1" in submitter.output
    orchestrate("cancel", 1)
    wait_until(lambda: not Path(f"/proc/{solver}").exists(), "the running task to be stopped")
    let_go()
    assert orchestrate_json("status", "--wait", status=1)["status"] == "cancelled"
    orchestrate("resume")
    assert makespans() == undisturbed()


def test_a_method_that_kills_its_process_fails_alone(cluster, processes):
    processes.worker()
    status = orchestrate_json("submit", "--grid", "smoke", "--methods", "FAULTY:fault=kill", status=1)
    assert (status["done"], status["failed"]) == (17, 1)
    Path("mended").touch()
    assert orchestrate_json("resume", "--retry-failed")["done"] == 18
