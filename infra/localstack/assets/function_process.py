"""A Node process that is held to the limits of a Lambda execution environment."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

RUNTIME = str(Path(__file__).resolve().with_name("function-runtime.cjs"))
NODE = json.loads(os.environ["KINDLING_NODE_COMMAND"])
WATCH_SECONDS = 0.02
MB = 2**20

# The shell applies Lambda's descriptor limit. It also stays as Node's parent, because a direct
# child would inherit LocalStack's peak memory as its own.
SHELL = ["/bin/sh", "-c", 'ulimit -n 1024; "$@"; exit $?', "function"]


class Ended(Exception):
    """The process is no longer usable. The arguments are Lambda's error type and message."""


class FunctionProcess:
    def __init__(self, code_folder, temp_folder, variables, memory_mb):
        self.memory_limit = memory_mb * MB
        self.peak_memory = 0
        self._node = None
        self._log = tempfile.TemporaryFile(mode="a+b")
        self._channel, far_end = socket.socketpair()
        confinement = [
            # Lambda's own runtime divides the heap like this.
            f"--max-old-space-size={memory_mb * 9 // 10}",
            f"--max-semi-space-size={memory_mb // 20}",
            f"--allow-fs-read={RUNTIME}",
            f"--allow-fs-read={code_folder}",
            f"--allow-fs-read={temp_folder}",
            f"--allow-fs-write={temp_folder}",
        ]
        with far_end:
            self._shell = subprocess.Popen(
                [*SHELL, *NODE, *confinement, RUNTIME],
                cwd=code_folder,
                env={
                    **variables,
                    "PATH": os.pathsep.join([os.path.dirname(NODE[0]), os.environ["PATH"]]),
                    "LANG": "C.UTF-8",
                    "TMPDIR": temp_folder,
                    "LAMBDA_TASK_ROOT": code_folder,
                    "AWS_EC2_METADATA_DISABLED": "true",
                },
                stdin=far_end,
                stdout=self._log,
                stderr=self._log,
                # A group in our session: if LocalStack is killed, the system hangs up on frozen ones.
                process_group=0,
            )

    def send(self, header, payload, deadline):
        self._channel.settimeout(max(deadline - time.time(), WATCH_SECONDS))
        line = json.dumps({**header, "length": len(payload)}).encode() + b"\n"
        # If this fails, `receive` finds out why.
        with contextlib.suppress(OSError):
            self._channel.sendall(line + payload)

    def receive(self, deadline):
        """Gives the status and payload of the next message, watching memory and time meanwhile."""
        self._channel.settimeout(WATCH_SECONDS)
        data = bytearray()
        while b"\n" not in data:
            data += self._read(deadline)
        line, _, payload = data.partition(b"\n")
        header = json.loads(line)
        while len(payload) < header["length"]:
            payload += self._read(deadline)
        with contextlib.suppress(psutil.Error):
            self._node = self._node or psutil.Process(header["pid"])
        self._check_memory(header["peakKb"] * 1024)
        return header["status"], bytes(payload[: header["length"]])

    def take_log(self):
        self._log.seek(0)
        text = self._log.read().decode(errors="replace")
        self._log.truncate(0)
        return text if text.endswith("\n") or not text else text + "\n"

    def freeze(self):
        self._signal(signal.SIGSTOP)

    def thaw(self):
        self._signal(signal.SIGCONT)

    def kill(self):
        self._signal(signal.SIGKILL)
        self._shell.wait()

    def close(self):
        self._channel.close()
        self._log.close()

    def _signal(self, number):
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._shell.pid, number)

    def _read(self, deadline):
        while time.time() < deadline:
            try:
                chunk = self._channel.recv(MB)
            except TimeoutError:
                self._sample_memory()
                continue
            except OSError:
                chunk = b""
            if not chunk:
                raise Ended("Runtime.ExitError", self._exit_reason())
            return chunk
        raise Ended("Sandbox.Timedout", "Task timed out")

    def _sample_memory(self):
        if self._node:
            with contextlib.suppress(psutil.Error):
                self._check_memory(self._node.memory_info().rss)

    def _check_memory(self, used):
        self.peak_memory = max(self.peak_memory, min(used, self.memory_limit))
        if used > self.memory_limit:
            raise Ended("Runtime.OutOfMemory", "Runtime exited with error: signal: killed")

    def _exit_reason(self):
        status = self._shell.wait()
        # The shell reports Node's death by a signal as 128 plus its number.
        number = -status if status < 0 else status - 128
        if number in signal.valid_signals():
            return f"Runtime exited with error: signal: {signal.strsignal(number).lower()}"
        if status == 0:
            return "Runtime exited without providing a reason"
        return f"Runtime exited with error: exit status {status}"
