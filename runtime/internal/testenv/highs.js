#!/usr/bin/env node
// The part of HiGHS's command line that the highs profile uses, on top of the npm package.
const fs = require("node:fs");
const path = require("node:path");
const { parseArgs } = require("node:util");

const text = { type: "string" };
const { values: flags } = parseArgs({
  options: { model_file: text, solution_file: text, options_file: text, time_limit: text },
});

require("highs")().then((highs) => {
  const model = highs.createModel({
    format: path.extname(flags.model_file).slice(1),
    data: fs.readFileSync(flags.model_file, "utf8"),
  });
  model.options.set("time_limit", Number(flags.time_limit));
  model.options.read(fs.readFileSync(flags.options_file, "utf8"));
  model.run();
  fs.writeFileSync(flags.solution_file, model.exportSolution());
});
