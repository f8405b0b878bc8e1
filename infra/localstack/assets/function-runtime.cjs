// Stands in for Lambda's Node runtime. kindling_executor.py sends invocations over a socket. Each
// message, either way, is a line of JSON whose `length` counts the bytes of payload that follow it.
const { existsSync } = require("node:fs");
const { Socket } = require("node:net");
const { join } = require("node:path");

const { LAMBDA_TASK_ROOT, _HANDLER, AWS_LAMBDA_FUNCTION_MEMORY_SIZE } = process.env;
const channel = new Socket({ fd: 0 }).on("close", () => process.exit());
const { stringify, parse } = JSON;

function send(status, value = null) {
  const payload = Buffer.from(stringify(value));
  const peakKb = process.resourceUsage().maxRSS;
  const header = stringify({ status, length: payload.length, pid: process.pid, peakKb });
  return new Promise((sent) => {
    channel.write(`${header}\n`);
    channel.write(payload, sent);
  });
}

function sendError(status, error, errorType = error?.name ?? "Error") {
  return send(status, { errorType, errorMessage: String(error?.message ?? error) });
}

async function* messages() {
  let chunks = [];
  let size = 0;
  let header;
  for await (let chunk of channel) {
    const newline = header ? -1 : chunk.indexOf("\n");
    if (newline >= 0) {
      header = parse(Buffer.concat([...chunks, chunk.subarray(0, newline)]));
      [chunks, size, chunk] = [[], 0, chunk.subarray(newline + 1)];
    }
    chunks.push(chunk);
    size += chunk.length;
    if (size !== header?.length) continue;
    yield { ...header, payload: Buffer.concat(chunks.splice(0)).toString() };
    [size, header] = [0, undefined];
  }
}

function loadHandler() {
  const [file, name] = _HANDLER.split(".");
  const base = join(LAMBDA_TASK_ROOT, file);
  const handler = require(existsSync(`${base}.cjs`) ? `${base}.cjs` : base)[name];
  if (typeof handler !== "function") throw new Error(`${_HANDLER} is not a function`);
  return handler;
}

async function serve() {
  let handler;
  try {
    handler = loadHandler();
  } catch (error) {
    return sendError("fatal", error, "Runtime.ImportModuleError");
  }
  await send("ready");
  for await (const { payload, requestId, deadlineMs } of messages()) {
    const context = {
      awsRequestId: requestId,
      memoryLimitInMB: AWS_LAMBDA_FUNCTION_MEMORY_SIZE,
      getRemainingTimeInMillis: () => deadlineMs - Date.now(),
    };
    try {
      await send("ok", await handler(parse(payload), context));
    } catch (error) {
      await sendError("error", error);
    }
  }
}

// As on Lambda, a stray error ends the environment, whoever else listens for it.
process.on("uncaughtException", (error) => sendError("fatal", error));
process.on("unhandledRejection", (error) =>
  sendError("fatal", error, "Runtime.UnhandledPromiseRejection"),
);
serve();
