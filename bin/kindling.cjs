#!/usr/bin/env node
"use strict";

require("../dist/driver.cjs").commandLine().main(process.argv.slice(2));
