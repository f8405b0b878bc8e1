"""Lets LocalStack run Node functions as processes, on a machine with no Docker engine.

LocalStack still does the API, the warm pool, throttling and the role's credentials. This adds what a
container would: limits on memory and time, a private temporary folder, freezing between
invocations, and Lambda's own errors and REPORT line.
"""

import contextlib
import json
import math
import os
import shutil
import tempfile
import threading
import time

from function_process import MB, Ended, FunctionProcess
from localstack import config
from localstack.services.lambda_.invocation.assignment import AssignmentService
from localstack.services.lambda_.invocation.lambda_models import InvocationResult
from localstack.services.lambda_.invocation.plugins import RuntimeExecutorPlugin
from localstack.services.lambda_.invocation.runtime_executor import RuntimeExecutor

LOOPBACK = "127.0.0.1"
INIT_SECONDS = 60
MAX_REPLY_BYTES = 6 * MB


class ProcessExecutor(RuntimeExecutor):
    """One execution environment. Its process starts with the first invocation after any crash."""

    def __init__(self, id, function_version):
        super().__init__(id, function_version)
        self._function = function_version.config
        self._process = None
        self._invoking = threading.Lock()

    def start(self, env_vars):
        self._variables = {name: str(value) for name, value in env_vars.items()}
        self._temp_folder = os.path.realpath(tempfile.mkdtemp(prefix="function-"))

    def stop(self):
        if process := self._process:
            process.kill()
        with self._invoking:
            self._discard_process()
        shutil.rmtree(self._temp_folder, ignore_errors=True)

    def invoke(self, payload):
        request_id = payload["invoke-id"]
        with self._invoking:
            began = invoked = time.time()
            cold = self._process is None
            try:
                status, reply = self._start_process() if cold else ("ready", b"")
                if status == "ready":
                    invoked = time.time()
                    status, reply = self._run(request_id, payload["payload"].encode())
            except Ended as ended:
                status, reply = "fatal", error_payload(request_id, *ended.args)
            init_ms = (invoked - began) * 1000 if cold else None
            log = self._process.take_log()
            report = self._report(request_id, (time.time() - invoked) * 1000, init_ms)
            if status == "fatal":
                self._discard_process()
            else:
                self._process.freeze()
        logs = f"START RequestId: {request_id} Version: $LATEST\n{log}{report}"
        return InvocationResult(request_id, reply, is_error=status != "ok", logs=logs)

    def _start_process(self):
        code_folder = os.path.realpath(self._function.code.get_unzipped_code_location())
        self._process = FunctionProcess(
            code_folder, self._temp_folder, self._variables, self._function.memory_size
        )
        return self._process.receive(time.time() + INIT_SECONDS)

    def _run(self, request_id, event):
        deadline = time.time() + self._function.timeout
        self._process.thaw()
        header = {"requestId": request_id, "deadlineMs": int(deadline * 1000)}
        self._process.send(header, event, deadline)
        status, reply = self._process.receive(deadline)
        if len(reply) <= MAX_REPLY_BYTES:
            return status, reply
        message = "Response payload size exceeded maximum allowed payload size"
        return "error", error_payload(request_id, "Function.ResponseSizeTooLarge", message)

    def _discard_process(self):
        process, self._process = self._process, None
        if process:
            process.kill()
            process.close()

    def _report(self, request_id, duration_ms, init_ms):
        fields = [
            f"REPORT RequestId: {request_id}",
            f"Duration: {duration_ms:.2f} ms",
            f"Billed Duration: {math.ceil(duration_ms + (init_ms or 0))} ms",
            f"Memory Size: {self._function.memory_size} MB",
            f"Max Memory Used: {self._process.peak_memory // MB} MB",
        ]
        if init_ms is not None:
            fields.append(f"Init Duration: {init_ms:.2f} ms")
        return f"END RequestId: {request_id}\n" + "\t".join(fields) + "\t\n"

    def get_logs(self):
        return ""  # Each invocation's result carries its own.

    def get_address(self):
        return LOOPBACK

    def get_endpoint_from_executor(self):
        return LOOPBACK

    def get_runtime_endpoint(self):
        return f"http://{LOOPBACK}:{config.GATEWAY_LISTEN[0].port}"

    @classmethod
    def prepare_version(cls, function_version):
        function_version.config.code.prepare_for_execution()

    @classmethod
    def cleanup_version(cls, function_version):
        """LocalStack deletes the unzipped code itself."""


def error_payload(request_id, error_type, message):
    error = {"errorType": error_type, "errorMessage": f"RequestId: {request_id} Error: {message}"}
    return json.dumps(error).encode()


def with_lock(get_environment):
    """LocalStack picks from its pool with no lock, so a burst of cold starts can get a stray 500."""
    lock = threading.Lock()

    @contextlib.contextmanager
    def locked(*args, **kwargs):
        with contextlib.ExitStack() as stack:
            with lock:
                environment = stack.enter_context(get_environment(*args, **kwargs))
            yield environment

    return locked


AssignmentService.get_environment = with_lock(AssignmentService.get_environment)


class Plugin(RuntimeExecutorPlugin):
    name = "kindling"

    def load(self):
        return ProcessExecutor
