#!/usr/bin/env node
"use strict";

const args = process.argv.slice(2);
const driver = require("../dist/code-cache.cjs").loadBundle("driver.cjs");
// A job that ran to its end has compiled the code that the next one will need.
if (args[0] === "run") process.on("exit", (code) => code === 0 && driver.saveCache());
driver.exports.commandLine().main(args);
