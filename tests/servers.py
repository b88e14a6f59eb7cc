"""Private Redis and PostgreSQL servers on free loopback ports, for tests and benchmarks."""

import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

import psycopg
import redis

PASSWORD = "sesame-7Qx"


class MissingProgramError(Exception):
    pass


def find_program(name, package):
    debian_folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    search = os.pathsep.join([os.environ["PATH"], *map(str, debian_folders)])
    if found := shutil.which(name, path=search):
        return found
    raise MissingProgramError(f"{name} is missing; install it, on Debian with `apt-get install {package}`")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, timeout=60):
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout} s in vain for {what}")
        time.sleep(0.05)
    return value


class Server:
    stop_signal = signal.SIGKILL

    def __init__(self, options, host):
        self.options, self.host, self.port = list(options), host, free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="orchestrate-test-"))
        self.process, self.identity = None, {}

    def start(self):
        log = self.folder / "server.log"
        with log.open("ab") as output:
            self.process = subprocess.Popen(
                self.command(), stdout=output, stderr=output, cwd=self.folder, **self.identity
            )
        wait_until(lambda: self.process.poll() is not None or self.answers(), "the server to start")
        assert self.process.poll() is None, log.read_text()

    def stop(self):
        if self.process:
            self.process.send_signal(self.stop_signal)
            self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)


class Redis(Server):
    """It keeps nothing on disk, so it restarts empty."""

    def __init__(self, *options, host="127.0.0.1"):
        self.program = find_program("redis-server", "redis-server")
        super().__init__(options, host)

    @property
    def url(self):
        return f"redis://:{PASSWORD}@{self.host}:{self.port}/0"

    def client(self):
        return redis.Redis.from_url(self.url)

    def command(self):
        own = ["--bind", self.host, "--port", str(self.port), "--save", "", "--requirepass", PASSWORD]
        return [self.program, *own, *self.options]

    def answers(self):
        try:
            socket.create_connection((self.host, self.port)).close()
        except OSError:
            return False
        return True


class PostgreSQL(Server):
    # An immediate shutdown, which is a crash to its clients and its files.
    stop_signal = signal.SIGQUIT

    def __init__(self, *options, host="127.0.0.1", user="tester", password=PASSWORD):
        self.program, initdb = (find_program(name, "postgresql") for name in ("postgres", "initdb"))
        super().__init__(options, host)
        self.user, self.password = user, password
        (self.folder / "password").write_text(password)
        if os.geteuid() == 0:
            # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            self.identity = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            self.hand_over(self.folder, self.folder / "password")
        settings = [
            "-U",
            user,
            "--pwfile=password",
            "--auth=scram-sha-256",
            "-E",
            "UTF8",
            "--no-locale",
            "--no-sync",
        ]
        subprocess.run(
            [initdb, "-D", "data", *settings],
            cwd=self.folder,
            check=True,
            capture_output=True,
            **self.identity,
        )
        with (self.folder / "data" / "pg_hba.conf").open("a") as rules:
            rules.write("host all all samenet scram-sha-256\n")

    def hand_over(self, *paths):
        for path in paths if self.identity else ():
            os.chown(path, self.identity["user"], self.identity["group"])

    def url(self, database="postgres"):
        return f"postgresql://{self.user}:{self.password}@{self.host}:{self.port}/{database}"

    def execute(self, statement, database="postgres"):
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            connection.execute(statement)

    def new_database(self, name=None):
        """The URL of a new, empty database."""
        name = name or f"test_{uuid.uuid4().hex[:12]}"
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def command(self):
        return [self.program, "-D", "data", "-h", self.host, "-p", str(self.port), "-k", "", *self.options]

    def answers(self):
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True
